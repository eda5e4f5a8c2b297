/** pino's `redact` option, done by our `redact` stage. */

import { type Fields, NO_FIELDS } from "../../core/fields.ts";
import { leaf } from "../../core/handler.ts";
import { check, flag, readOptions, rule } from "../../core/options.ts";
import { createRecord, type LogRecord } from "../../core/record.ts";
import { type DataObject, type LogData, put, toDataFields } from "../../core/values.ts";
import { redact, type RedactOptions } from "../../stages/redact.ts";
import type { PinoOptions } from "./types.ts";

/** Gives `fields`, or a copy without their secrets. */
export type Mask = (fields: Fields) => Fields;

// Stands in for a secret until its key is removed.
const REMOVED = "\0[Removed]";
const REDACTED = "[Redacted]";

function dropRemoved(data: LogData): void {
  if (typeof data !== "object" || data === null) return;
  for (const [key, value] of Object.entries(data)) {
    if (value === REMOVED) delete (data as DataObject)[key];
    // A secret inside a text has no key to remove.
    else if (typeof value === "string") put(data as DataObject, key, value.replaceAll(REMOVED, REDACTED));
    else dropRemoved(value);
  }
}

/** Checks the option, and compiles it. */
export function createMask(who: string, option: NonNullable<PinoOptions["redact"]>): Mask {
  const { paths, censor, remove } = readOptions(who, Array.isArray(option) ? { paths: option } : option, {
    paths: rule<string[] | undefined>(undefined, "an array of keys and paths", Array.isArray),
    censor: rule<RedactOptions["censor"]>(REDACTED, "any value", () => true),
    remove: flag(false),
  });
  check(paths, who, "redact.paths", "an array of keys and paths", paths);
  let masked = NO_FIELDS;
  const replacement = remove ? REMOVED : /^(string|function)$/.test(typeof censor) ? censor : (): unknown => censor;
  const stage = redact(paths, { censor: replacement });
  const masker = stage(leaf({ accepts: "records" }, (record: LogRecord) => void (masked = record.fields)));

  return (fields) => {
    masker.handle(createRecord({ time: 0, fields }));
    const result = masked;
    masked = NO_FIELDS;
    if (!remove || result === fields) return result;
    const copy = toDataFields(result);
    dropRemoved(copy);
    return copy;
  };
}
