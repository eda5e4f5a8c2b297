import { type Fields, NO_FIELDS } from "../../core/fields.ts";
import type { Formatter } from "../../core/handler.ts";
import { layersOf, withLayers } from "../../core/layered_record.ts";
import { rankOf } from "../../core/levels.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { check, flag, isObject, label, oneOf, readOptions, rule } from "../../core/options.ts";
import type { LogRecord } from "../../core/record.ts";
import { toData, toDataFields } from "../../core/values.ts";
import { hostName, processId } from "../../runtime/host.ts";
import { levelChunks } from "../bytes/level_chunks.ts";
import { writeIsoTime } from "../bytes/numbers.ts";
import { writeByte } from "../bytes/plain_text.ts";
import { chunkOf, offsetOf, put, replaceByte, rewind, writeAscii } from "../bytes/scratch.ts";
import { pathSplitter } from "../field_paths.ts";
import { byteFormatter } from "../formatter.ts";
import { dataJson, keyJson } from "../json/encode.ts";
import { jsonFields } from "../json/write_fields.ts";
import { writeString } from "../json/write_string.ts";
import { closeObject, writeData } from "../json/write_value.ts";
import { type LevelStyle, levelStyleRule, levelWriter } from "../level_style.ts";
import type { OptionRules } from "../option_rules.ts";
import { type TimeStyle, timeStyleRule, timeWriter } from "../time/style.ts";
import { fieldOf, type LayoutKey, type LayoutToken, readShape, type Shape, tokensOf } from "./keys.ts";

/** What {@link layout} writes. */
export interface LayoutSpec extends Partial<Limits> {
  /** The keys, in order. Default `["time", "level", "message", "logger", "rest"]`, as in `json()`. */
  keys?: readonly LayoutKey[];
  /** Default `"iso"`. */
  timeStyle?: TimeStyle;
  /** Whether the time styles that name no zone are in UTC, rather than local time. Default `true`. */
  utc?: boolean;
  /** A function is called once for each level, at construction. Default `"lower"`. */
  levelStyle?: LevelStyle;
  /** Leaves out the message's key when the message is empty. Default `false`. */
  omitEmptyMessage?: boolean;
  /** Whether an object logged alone joins the fields, or stands under the message's key. Default `"merge"`. */
  objectMessage?: "merge" | "embed";
  /** The value of `host`. Default: the machine's name, where that may be read; otherwise `host` is left out. */
  hostname?: string;
}

/** One record, while its line is written. */
interface Context {
  readonly record: LogRecord;
  readonly limits: Limits;
  /** The fields that the layout names, and the record without them. */
  readonly picked: Fields;
  readonly rest: LogRecord;
  /** The object that stands for the message, if any. */
  readonly embedded: Fields | undefined;
}

/** Writes JSON at `at` and gives the place after it, or else gives {@link LEFT_OUT}. */
type Writer = (at: number, context: Context) => number;

const LEFT_OUT = -1;
const [QUOTE, OPEN_OBJECT] = [34, 123];
const NESTED: LayoutSpec = { keys: ["time", { severity: "level" }, "message", "logger", { metadata: "rest" }] };
const OTEL_NUMBERS = ["1", "5", "9", "10", "13", "17", "21", "22", "23"];

function fieldWriter(field: string): Writer {
  return (at, { picked, limits }) => {
    const data = Object.hasOwn(picked, field) ? toData(picked[field], limits) : undefined;
    return data === undefined ? LEFT_OUT : writeData(at, data);
  };
}

/** Writes one object. A group with nothing in it is left out, unless it is there for `rest` or `all`. */
function objectWriter(shape: Shape, writerOf: (token: LayoutToken) => Writer): Writer {
  const members = [...shape].map(([name, content]): Writer => {
    if (name === undefined) {
      const fields = jsonFields((key) => shape.has(key));
      return (at, context) => fields.write(at, content === "all" ? context.record : context.rest, context.limits);
    }
    const key = chunkOf(keyJson(name));
    const write = content instanceof Map ? objectWriter(content, writerOf) : writerOf(content);
    return (at, context) => {
      const start = offsetOf(at);
      const end = write(put(at, key), context);
      return end === LEFT_OUT ? rewind(start) : end;
    };
  });
  const isKeptEmpty = shape.has(undefined);
  return (at, context) => {
    const start = offsetOf(at);
    for (const member of members) at = member(at, context);
    if (offsetOf(at) === start) return isKeptEmpty ? writeAscii(at, "{}") : LEFT_OUT;
    // Each member began with a comma.
    replaceByte(start, OPEN_OBJECT);
    return closeObject(at);
  };
}

/** The rules behind {@link LayoutSpec}. */
export function layoutRules(): OptionRules<LayoutSpec, "hostname"> {
  return {
    ...LIMIT_RULES,
    keys: rule<readonly LayoutKey[]>(
      ["time", "level", "message", "logger", "rest"],
      "an array that is not empty",
      (value) => Array.isArray(value) && value.length > 0,
    ),
    timeStyle: timeStyleRule(),
    utc: flag(true),
    levelStyle: levelStyleRule(),
    omitEmptyMessage: flag(false),
    objectMessage: oneOf("merge", "embed"),
    hostname: label(undefined),
  };
}

/**
 * Writes each record as JSON in a shape of your own: keys in your order, renamed or gathered in
 * groups. A field with the name of a key beside it is written as `fields.<name>`.
 *
 * @example
 * ```ts
 * import { createLogger, pipe, stdout } from "@logpipe/logpipe";
 * import { layout } from "@logpipe/logpipe/formats";
 *
 * const shape = layout({
 *   keys: [{ date: "time", status: "level" }, "message", { http: ["fields.method", "fields.path"] }, "rest"],
 *   timeStyle: "epoch_ms",
 * });
 * createLogger(pipe(shape, stdout())).info("served", { method: "GET", path: "/", user: 7 });
 * // {"date":1772529300007,"status":"info","message":"served","http":{"method":"GET","path":"/"},"user":7}
 * ```
 *
 * @param spec The shape, or `"nested"` for `{ time, severity, message, metadata: { … } }`.
 */
export function layout(spec: LayoutSpec | "nested"): Formatter {
  check(spec === "nested" || isObject(spec), "layout", "the argument", 'an object or "nested"', spec);
  const settings = readOptions("layout", spec === "nested" ? NESTED : spec, layoutRules());
  const shape = readShape(settings.keys);
  const tokens = tokensOf(shape);
  const embeds = settings.objectMessage === "embed";
  check(!embeds || tokens.includes("message"), "layout", "objectMessage", '"merge" when keys has no message', "embed");
  const placed = tokens.flatMap((token) => fieldOf(token) ?? []);
  const timeValue = timeWriter("layout", settings.timeStyle, settings.utc);
  const level = levelChunks(levelWriter("layout", settings.levelStyle, dataJson));

  function writerOf(token: LayoutToken): Writer {
    switch (token) {
      case "time":
        return settings.timeStyle === "iso"
          ? (at, { record }) => writeByte(writeIsoTime(writeByte(at, QUOTE), record.time), QUOTE)
          : (at, { record }) => writeData(at, toData(timeValue(record.time))!);
      case "level":
        return (at, { record }) => put(at, level(record.level));
      case "severity_number":
        return (at, { record }) => {
          const number = OTEL_NUMBERS[rankOf(record.level)];
          return number ? writeAscii(at, number) : LEFT_OUT;
        };
      case "message":
        return (at, { record, limits, embedded }) => {
          if (embedded) return writeData(at, toDataFields(embedded, limits));
          const omitted = record.message === "" && settings.omitEmptyMessage;
          return omitted ? LEFT_OUT : writeString(at, record.message, limits.maxStringLength);
        };
      case "logger":
        return (at, { record: { logger }, limits }) =>
          logger ? writeString(at, logger, limits.maxStringLength) : LEFT_OUT;
      case "host":
      case "pid": {
        const value = token === "host" ? settings.hostname ?? hostName() : processId();
        const chunk = value === undefined ? undefined : chunkOf(dataJson(value));
        return (at) => chunk ? put(at, chunk) : LEFT_OUT;
      }
      default:
        return fieldWriter(fieldOf(token)!);
    }
  }

  return byteFormatter("layout", settings, () => {
    const split = placed.length > 0 ? pathSplitter(placed) : undefined;
    const write = objectWriter(shape, writerOf);
    return (at, given, limits) => {
      const embedded = embeds && given.message === "" && given.fields !== NO_FIELDS ? given.fields : undefined;
      const record = embedded ? withLayers(given, NO_FIELDS, layersOf(given)) : given;
      const { picked = NO_FIELDS, rest = record } = split?.(record) ?? {};
      const end = write(at, { record, limits, picked, rest, embedded });
      return end === LEFT_OUT ? writeAscii(at, "{}") : end;
    };
  });
}
