import { type Fields, NO_FIELDS, placeFields } from "../../core/fields.ts";
import type { Formatter } from "../../core/handler.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { check, isObject, readOptions, rule } from "../../core/options.ts";
import { type DataObject, ErrorData, isString, toDataFields } from "../../core/values.ts";
import { hostName, processId } from "../../runtime/host.ts";
import type { Write } from "../bytes/fields_writer.ts";
import { levelChunks } from "../bytes/level_chunks.ts";
import { chunkOf, put } from "../bytes/scratch.ts";
import { byteFormatter } from "../formatter.ts";
import { keyJson } from "../json/encode.ts";
import { members } from "../json/mapped_fields.ts";
import { jsonFields } from "../json/write_fields.ts";
import { writeString } from "../json/write_string.ts";
import { closeObject, writeData, writeDataMembers } from "../json/write_value.ts";
import { take } from "../known_fields.ts";
import { splitter } from "../split.ts";
import { pinoError } from "./error.ts";
import { toPinoLevel } from "./levels.ts";

/** Options of {@link pinoFormat}. */
export interface PinoFormatOptions extends Partial<Limits> {
  /** What every line has after its time, or `null` for nothing. Default: `pid` and `hostname`, where they can be read. */
  base?: Fields | null;
}

const OWN_KEYS = ["level", "time", "msg"];
// Both parts of a shortened record can be cut, and each is then marked.
const CUT_KEY = "[Truncated]";

/** Writes the fields, `err`, `msg` and the end of the line. */
function bodyWriter(reserved: readonly string[]): Write {
  const movesAside = (key: string): boolean => reserved.includes(key) || key === CUT_KEY;
  const split = splitter((key) => key === "err" || key === "error" || movesAside(key) || key.startsWith("fields."));
  const others = jsonFields(() => false);
  const messageKey = chunkOf(keyJson("msg"));
  return (at, record, limits) => {
    const { picked, rest } = split(record);
    let { message } = record;
    at = others.write(at, rest, limits);
    if (picked !== NO_FIELDS) {
      const fields = toDataFields(picked, limits);
      message ||= take(fields, "msg", isString) ?? "";
      renameError(fields, picked);
      at = writeDataMembers(at, placeFields(fields, movesAside));
    }
    return closeObject(message ? writeString(put(at, messageKey), message, limits.maxStringLength) : at);
  };
}

/** Gives `err` pino's shape. Our `error` becomes `err` if there is none. */
function renameError(fields: DataObject, originals: Fields): void {
  const key = fields.err === undefined && fields.error instanceof ErrorData ? "error" : "err";
  const data = fields[key];
  if (data === undefined) return;
  delete fields[key];
  fields.err = pinoError(data, originals[key]);
}

/**
 * Writes pino's lines: `level` as a number, `time` in milliseconds, `pid`, `hostname`, `name` for a
 * named logger, the fields, the error as `err`, and `msg`. A field that has one of the line's own
 * keys is written as `fields.<key>`.
 *
 * @example
 * ```ts
 * import { createLogger, pipe, stdout } from "@logpipe/logpipe";
 * import { pinoFormat } from "@logpipe/logpipe/pino";
 *
 * createLogger(pipe(pinoFormat(), stdout())).info("order placed", { orderId: 42 });
 * // {"level":30,"time":1772529300007,"pid":7,"hostname":"web-1","orderId":42,"msg":"order placed"}
 * ```
 */
export function pinoFormat(options?: PinoFormatOptions): Formatter {
  const settings = readOptions("pinoFormat", options, {
    ...LIMIT_RULES,
    base: rule<PinoFormatOptions["base"]>(undefined, "an object or null", (value) => value === null || isObject(value)),
  });
  const base = toDataFields(
    settings.base === undefined ? { pid: processId(), hostname: hostName() } : settings.base ?? {},
  );
  for (const key in base) {
    check(![...OWN_KEYS, "err"].includes(key), "pinoFormat", "a key of base", "none of level, time, msg and err", key);
  }
  const { name: _name, ...baseBesideName } = base;
  const [unnamedBase, namedBase] = [members(base), members(baseBesideName) + keyJson("name")].map(chunkOf);
  const head = levelChunks((level) => `{"level":${toPinoLevel(level)},"time":`);
  const reserved = [...OWN_KEYS, ...Object.keys(base)];

  return byteFormatter("pinoFormat", settings, () => {
    const unnamedBody = bodyWriter(reserved);
    // To pino, `name` is a field like any other, so it moves aside only for a logger's name.
    const namedBody = bodyWriter([...reserved, "name"]);
    return (at, record, limits) => {
      const { logger, time } = record;
      at = writeData(put(at, head(record.level)), Number.isFinite(time) ? time : null);
      // The last resort of a line that is too long has no room for a long base.
      if (limits.maxLineBytes === 0) return unnamedBody(at, record, limits);
      if (!logger) return unnamedBody(put(at, unnamedBase), record, limits);
      return namedBody(writeString(put(at, namedBase), logger, limits.maxStringLength), record, limits);
    };
  });
}
