import { type Fields, NO_FIELDS } from "../../core/fields.ts";
import type { Formatter } from "../../core/handler.ts";
import { rankOf } from "../../core/levels.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { check, flag, isObject, label, oneOf, readOptions, rule } from "../../core/options.ts";
import { type LogRecord, withFields } from "../../core/record.ts";
import { toData, toDataFields } from "../../core/values.ts";
import { hostName, processId } from "../../runtime/host.ts";
import { pathSplitter } from "../field_paths.ts";
import { formatter } from "../formatter.ts";
import { dataJson, fieldsWriter, stringJson } from "../json/encode.ts";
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

/** Gives JSON, or `undefined` to leave the key out. */
type Writer = (context: Context) => string | undefined;

const NESTED: LayoutSpec = { keys: ["time", { severity: "level" }, "message", "logger", { metadata: "rest" }] };
const OTEL_NUMBERS = ["1", "5", "9", "10", "13", "17", "21", "22", "23"];

function fieldWriter(field: string): Writer {
  return ({ picked, limits }) => {
    const data = Object.hasOwn(picked, field) ? toData(picked[field], limits) : undefined;
    return data === undefined ? undefined : dataJson(data);
  };
}

/** Writes one object. A group with nothing in it is left out, unless it is there for `rest` or `all`. */
function objectWriter(shape: Shape, writerOf: (token: LayoutToken) => Writer): Writer {
  const members = [...shape].map(([name, content]): (context: Context) => string => {
    if (name === undefined) {
      const fieldsJson = fieldsWriter((key) => shape.has(key));
      return (context) => fieldsJson(content === "all" ? context.record : context.rest, context.limits);
    }
    const prefix = `,${stringJson(name, Infinity)}:`;
    const write = content instanceof Map ? objectWriter(content, writerOf) : writerOf(content);
    return (context) => {
      const value = write(context);
      return value === undefined ? "" : prefix + value;
    };
  });
  const empty = shape.has(undefined) ? "{}" : undefined;
  return (context) => {
    let text = "";
    for (const member of members) text += member(context);
    return text === "" ? empty : `{${text.slice(1)}}`;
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
  const levelJson = levelWriter("layout", settings.levelStyle, dataJson);

  function writerOf(token: LayoutToken): Writer {
    switch (token) {
      case "time":
        return settings.timeStyle.startsWith("epoch")
          ? ({ record }) => `${timeValue(record.time)}`
          : ({ record }) => `"${timeValue(record.time)}"`;
      case "level":
        return ({ record }) => levelJson(record.level);
      case "severity_number":
        return ({ record }) => OTEL_NUMBERS[rankOf(record.level)];
      case "message":
        return ({ record, limits, embedded }) => {
          if (embedded) return dataJson(toDataFields(embedded, limits));
          const omitted = record.message === "" && settings.omitEmptyMessage;
          return omitted ? undefined : stringJson(record.message, limits.maxStringLength);
        };
      case "logger":
        return ({ record, limits }) => record.logger ? stringJson(record.logger, limits.maxStringLength) : undefined;
      case "host":
      case "pid": {
        const value = token === "host" ? settings.hostname ?? hostName() : processId();
        const text = value === undefined ? undefined : dataJson(value);
        return () => text;
      }
      default:
        return fieldWriter(fieldOf(token)!);
    }
  }

  return formatter("layout", settings, () => {
    const split = pathSplitter(placed);
    const write = objectWriter(shape, writerOf);
    return (given, limits) => {
      const embedded = embeds && given.message === "" && given.fields !== NO_FIELDS ? given.fields : undefined;
      const record = embedded ? withFields(given, NO_FIELDS, given.bound) : given;
      const { picked, rest } = split(record);
      return write({ record, limits, picked, rest, embedded }) ?? "{}";
    };
  });
}
