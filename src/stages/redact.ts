import { perBound } from "../core/bound.ts";
import { type Fields, NO_FIELDS } from "../core/fields.ts";
import { recordStage, type Stage } from "../core/handler.ts";
import { readOptions, rule } from "../core/options.ts";
import type { LogRecord } from "../core/record.ts";
import { toDataFields } from "../core/values.ts";
import { type Censor, FILTERED, Redaction, type RedactRule } from "./redaction.ts";

/** Options of {@link redact}. */
export interface RedactOptions {
  /** What replaces a secret. If a function throws, the value is withheld. Default `"[FILTERED]"`. */
  censor?: Censor;
}

const MESSAGE_PATH = ["message"];

/**
 * Masks secrets, in a copy: the caller's objects are never changed.
 *
 * - A key, such as `"password"`, is masked at any depth and in any case.
 * - A path, such as `"users.*.card"`, starts at the top of the fields. `*` is any one key or index.
 * - A RegExp is masked wherever it matches: in the message, in values and in keys.
 *
 * @example
 * ```ts
 * import { redact } from "@logpipe/logpipe";
 *
 * const urlPassword = /(?<=:\/\/[^\s:@/]*:)[^\s/]+(?=@)/;
 * const safe = redact(["password", "authorization", "users.*.card", urlPassword]);
 * ```
 */
export function redact(rules: readonly RedactRule[], options?: RedactOptions): Stage<LogRecord> {
  const { censor } = readOptions("redact", options, {
    censor: rule<Censor>(FILTERED, "a string or a function", (value) => /^(string|function)$/.test(typeof value)),
  });
  const redaction = new Redaction("redact", rules, censor);

  /** Flat fields need no deep copy. Gives `undefined` for any others. */
  function maskFlat(fields: Fields): Fields | undefined {
    let masked: Record<string, unknown> | undefined;
    try {
      for (const key in fields) {
        const value = fields[key];
        if (value === undefined || redaction.isClean(key, value)) continue;
        const text = redaction.replacement(key);
        if (text === undefined || !Object.hasOwn(fields, key)) return undefined;
        (masked ??= { ...fields })[key] = text;
      }
      return masked ?? fields;
    } catch {
      return undefined;
    }
  }
  const mask = (fields: Fields): Fields =>
    fields === NO_FIELDS ? fields : maskFlat(fields) ?? redaction.maskFields(toDataFields(fields));
  const maskBound = perBound((bound) => {
    const masked = mask(bound);
    return masked === bound ? bound : Object.freeze(masked);
  });

  return recordStage("redact", (next) => (record) => {
    const message = redaction.maskText(record.message, MESSAGE_PATH);
    const fields = mask(record.fields);
    const bound = maskBound(record.bound);
    const unchanged = message === record.message && fields === record.fields && bound === record.bound;
    next.handle(
      unchanged ? record : { time: record.time, level: record.level, message, logger: record.logger, fields, bound },
    );
  });
}
