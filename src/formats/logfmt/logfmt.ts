import type { Formatter } from "../../core/handler.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { callback, check, isObject, label, oneOf, readOptions, rule } from "../../core/options.ts";
import { withFields } from "../../core/record.ts";
import { cutString } from "../../core/values.ts";
import { hostName } from "../../runtime/host.ts";
import { formatter, type Render } from "../formatter.ts";
import { type TimeStyle, timeStyleRule, timeWriter } from "../time/style.ts";
import { logfmtStyle } from "./encode.ts";
import { type PairStyle, pairsWriter } from "./pairs.ts";
import { type Serializer, withSerializer } from "./serializer.ts";

/** A part of a logfmt line. `"fields"` stands for all of the record's fields. */
export type LogfmtPart = "time" | "level" | "message" | "logger" | "host" | "fields";

/** Options of {@link logfmt}. */
export interface LogfmtOptions extends Partial<Limits> {
  /**
   * The parts of the line, in order. `{ ts: "time" }` writes a part under another name. Default
   * `["time", "level", "message", "logger", "fields"]`.
   */
  keys?: readonly (LogfmtPart | Readonly<Record<string, Exclude<LogfmtPart, "fields">>>)[];
  /** What stands between pairs: spaces, tabs or any of `, ; | &`. Default `" "`. */
  delimiter?: string;
  /** How the record's time is written. Default `"iso"`. */
  timeStyle?: TimeStyle;
  /**
   * How a Date in a field is written. `"epoch"` gives whole seconds, or the unit of a key that ends
   * in `_ms`, `_us` or `_ns`. Default `"iso"`.
   */
  dates?: "iso" | "epoch";
  /** The value of `host`. Default: the machine's name, where that may be read; otherwise `host` is left out. */
  hostname?: string;
  /**
   * Gives what to write for an object among the call's fields, at any depth of plain objects and arrays,
   * or `undefined` for the usual. Bound fields, and those that `redact` has copied, are plain data by
   * then: give their types a `toJSON()`. Default: none.
   */
  serialize?: Serializer;
}

const PARTS: readonly unknown[] = ["time", "level", "message", "logger", "host", "fields"];

/** Each part with its name. */
function readKeys(keys: readonly unknown[], clean: (name: string) => string): Map<string, LogfmtPart> {
  const parts = new Map<string, LogfmtPart>();
  for (const [name, part] of keys.flatMap((key) => isObject(key) ? Object.entries(key) : [[key, key]])) {
    check(PARTS.includes(part), "logfmt", "a part in keys", `one of ${PARTS.join(", ")}`, part);
    const valid = typeof name === "string" && name !== "" && clean(name) === name;
    check(valid, "logfmt", "a name in keys", 'text without a space, the delimiter, = or "', name);
    check(part !== "fields" || name === part, "logfmt", 'the name of "fields"', "left as it is", name);
    check(!parts.has(name), "logfmt", "a name in keys", "one that is not there yet", name);
    parts.set(name, part as LogfmtPart);
  }
  return parts;
}

function withEpochDates(style: PairStyle): PairStyle {
  function epoch(name: string, ms: number): string | number {
    if (name.endsWith("_ms")) return ms;
    // Nanoseconds are past what a number holds exactly.
    if (/_[un]s$/.test(name)) return String(BigInt(ms) * (name.endsWith("_us") ? 1000n : 1_000_000n));
    return Math.floor(ms / 1000);
  }
  return {
    ...style,
    pair: (name, data) => style.pair(name, data instanceof Date ? epoch(name, data.getTime()) : data),
  };
}

/**
 * Writes each record as `key=value` pairs. Nested objects become `a.b=1`, and arrays JSON. A field
 * with the name of one of the line's own keys is written as `fields.<name>`.
 *
 * @example
 * ```ts
 * import { createLogger, logfmt, pipe, stdout } from "@logpipe/logpipe";
 *
 * createLogger(pipe(logfmt(), stdout())).info("order placed", { order: { id: 42 } });
 * // time=2026-03-03T09:15:00.007Z level=info message="order placed" order.id=42
 * ```
 */
export function logfmt(options?: LogfmtOptions): Formatter {
  const settings = readOptions("logfmt", options, {
    ...LIMIT_RULES,
    keys: rule<readonly unknown[]>(
      ["time", "level", "message", "logger", "fields"],
      "an array that is not empty",
      (value) => Array.isArray(value) && value.length > 0,
    ),
    delimiter: rule(
      " ",
      "spaces, tabs or any of , ; | &",
      (value) => typeof value === "string" && /^[ \t,;|&]+$/.test(value),
    ),
    timeStyle: timeStyleRule(),
    dates: oneOf("iso", "epoch"),
    hostname: label(undefined),
    serialize: callback<Serializer | undefined>(undefined),
  });
  const { delimiter, serialize } = settings;
  const style = logfmtStyle((name) => name !== "fields" && parts.has(name), delimiter);
  const parts: Map<string, LogfmtPart> = readKeys(settings.keys, style.clean);
  const timeValue = timeWriter("logfmt", settings.timeStyle);

  function writerOf(name: string, part: LogfmtPart): Render {
    switch (part) {
      case "time":
        return (record) => style.pair(name, timeValue(record.time));
      case "level":
        return (record) => style.pair(name, record.level);
      case "message":
        return (record, limits) => style.pair(name, cutString(record.message, limits.maxStringLength));
      case "logger":
        return ({ logger }, limits) => logger ? style.pair(name, cutString(logger, limits.maxStringLength)) : "";
      case "host": {
        const host = settings.hostname ?? hostName();
        const text = host ? style.pair(name, host.toWellFormed()) : "";
        return () => text;
      }
      case "fields": {
        const pairs = pairsWriter(settings.dates === "epoch" ? withEpochDates(style) : style);
        if (!serialize) return pairs;
        return (record, limits) =>
          pairs(withFields(record, withSerializer(record.fields, serialize), record.bound), limits);
      }
    }
  }

  return formatter("logfmt", settings, () => {
    const writers = [...parts].map(([name, part]) => writerOf(name, part));
    return (record, limits) => {
      let text = "";
      for (const write of writers) text += write(record, limits);
      return text.slice(delimiter.length);
    };
  });
}
