import { type Fields, NO_FIELDS } from "../../core/fields.ts";
import type { Formatter } from "../../core/handler.ts";
import { layersOf, withLayers } from "../../core/layered_record.ts";
import { LIMIT_RULES, type Limits } from "../../core/limits.ts";
import { callback, check, flag, isObject, label, oneOf, readOptions, rule } from "../../core/options.ts";
import type { LogRecord } from "../../core/record.ts";
import { toData, toDataFields } from "../../core/values.ts";
import { hostName } from "../../runtime/host.ts";
import { levelChunks } from "../bytes/level_chunks.ts";
import { writeIsoTime } from "../bytes/numbers.ts";
import { chunkOf, dropStart, put, writeText } from "../bytes/scratch.ts";
import { pathSplitter } from "../field_paths.ts";
import { byteFormatter } from "../formatter.ts";
import { type LevelStyle, levelStyleRule, levelWriter } from "../level_style.ts";
import type { OptionRules } from "../option_rules.ts";
import { type TimeStyle, timeStyleRule, timeWriter } from "../time/style.ts";
import { logfmtStyle } from "./encode.ts";
import { pairsOf, type PairStyle, pairsWriter, writeTextValue } from "./pairs.ts";
import { type Serializer, withSerializer } from "./serializer.ts";

/** A part of a logfmt line. `"fields.<name>"` is one field, by name or path, and `"fields"` is all the others. */
export type LogfmtPart = "time" | "level" | "message" | "logger" | "host" | "fields" | `fields.${string}`;

/** Options of {@link logfmt}. */
export interface LogfmtOptions extends Partial<Limits> {
  /**
   * The parts of the line, in order. `{ ts: "time" }` writes a part under another name. Default
   * `["time", "level", "message", "logger", "fields"]`.
   */
  keys?: readonly (LogfmtPart | Readonly<Record<string, Exclude<LogfmtPart, "fields">>>)[];
  /** What stands between pairs: spaces, tabs or any of `, ; | &`. Default `" "`. */
  delimiter?: string;
  /** What stands between a key and its value: punctuation such as `":"`, with a space on either side or not. Default `"="`. */
  separator?: string;
  /** How the record's time is written. Default `"iso"`. */
  timeStyle?: TimeStyle;
  /** Whether the time styles that name no zone are in UTC, rather than local time. Default `true`. */
  utc?: boolean;
  /** How the level is written. A function is called once for each level, at construction. Default `"lower"`. */
  levelStyle?: LevelStyle;
  /** Leaves out the message's key when the message is empty. Default `false`. */
  omitEmptyMessage?: boolean;
  /**
   * How a Date in a field is written. `"epoch"` gives whole seconds, or the unit of a key that ends
   * in `_ms`, `_us` or `_ns`. Default `"iso"`.
   */
  dates?: "iso" | "epoch";
  /** The value of `host`. Default: the machine's name, where that may be read; otherwise `host` is left out. */
  hostname?: string;
  /**
   * Gives what to write for an object among the fields, at any depth of plain objects and arrays, or
   * `undefined` for the usual. Behind `child` or `redact` it is given a copy of the same class, without
   * private members. Default: none.
   */
  serialize?: Serializer;
}

const PARTS: readonly unknown[] = ["time", "level", "message", "logger", "host", "fields"];

/** Writes one part. `picked` are the fields that `keys` names, and `record` has the others. */
type PartWriter = (at: number, record: LogRecord, limits: Limits, picked: Fields) => number;

/** The field that `part` names, if it names one. */
function fieldOf(part: unknown): string | undefined {
  return typeof part === "string" ? /^fields\.(.+)/s.exec(part)?.[1] : undefined;
}

/** Each part with its name. */
function readKeys(keys: readonly unknown[], clean: (name: string) => string): Map<string, LogfmtPart> {
  const parts = new Map<string, LogfmtPart>();
  for (
    const [name, part] of keys.flatMap((key) => isObject(key) ? Object.entries(key) : [[fieldOf(key) ?? key, key]])
  ) {
    check(
      PARTS.includes(part) || fieldOf(part),
      "logfmt",
      "a part in keys",
      `one of ${PARTS.join(", ")} or fields.<name>`,
      part,
    );
    const valid = typeof name === "string" && name !== "" && clean(name) === name;
    check(valid, "logfmt", "a name in keys", 'text without a space, the delimiter, the separator, = or "', name);
    check(part !== "fields" || name === part, "logfmt", 'the name of "fields"', "left as it is", name);
    check(!fieldOf(part) || !/^fields(\.|$)/.test(name), "logfmt", "a field's name in keys", "outside fields", name);
    check(!parts.has(name), "logfmt", "a name in keys", "one that is not there yet", name);
    parts.set(name, part as LogfmtPart);
  }
  return parts;
}

/** Applies `serialize` to a record's fields, and once to each set of bound ones. */
function serializing(serialize: Serializer): (record: LogRecord) => LogRecord {
  const applyNow = (fields: Fields): Fields => toDataFields(withSerializer(fields, serialize));
  return (record) => withLayers(record, withSerializer(record.fields, serialize), layersOf(record).map(applyNow));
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
    spell: (data, name) => style.spell(data instanceof Date ? epoch(name, data.getTime()) : data, name),
  };
}

/** The rules behind {@link LogfmtOptions}. */
export function logfmtRules(): OptionRules<LogfmtOptions, "hostname" | "serialize"> {
  return {
    ...LIMIT_RULES,
    keys: rule<Required<LogfmtOptions>["keys"]>(
      ["time", "level", "message", "logger", "fields"],
      "an array that is not empty",
      (value) => Array.isArray(value) && value.length > 0,
    ),
    delimiter: rule(
      " ",
      "spaces, tabs or any of , ; | &",
      (value) => typeof value === "string" && /^[ \t,;|&]+$/.test(value),
    ),
    separator: rule(
      "=",
      'punctuation such as "=", ":" or " => "',
      (value) => typeof value === "string" && /^ ?[!#$%&*+,/:;<=>?@^|]+ ?$/.test(value),
    ),
    timeStyle: timeStyleRule(),
    utc: flag(true),
    levelStyle: levelStyleRule(),
    omitEmptyMessage: flag(false),
    dates: oneOf("iso", "epoch"),
    hostname: label(undefined),
    serialize: callback<Serializer | undefined>(undefined),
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
  const settings = readOptions("logfmt", options, logfmtRules());
  const { delimiter, separator, serialize } = settings;
  const distinct = [...separator.trim()].every((character) => !delimiter.includes(character));
  check(distinct, "logfmt", "separator", "made of other characters than the delimiter", separator);
  const plain = logfmtStyle(() => false, delimiter, separator);
  const style = settings.dates === "epoch" ? withEpochDates(plain) : plain;
  const parts = readKeys(settings.keys, style.clean);
  // A chosen field may be an object, whose members then have these names.
  const prefixes = [...parts].filter(([, part]) => fieldOf(part)).map(([name]) => name + ".");
  const isInChosen = (name: string): boolean => prefixes.some((prefix) => name.startsWith(prefix));
  for (const name of parts.keys()) check(!isInChosen(name), "logfmt", "a name in keys", "outside the others", name);
  const isReserved = (name: string): boolean => (name !== "fields" && parts.has(name)) || isInChosen(name);
  const timeValue = timeWriter("logfmt", settings.timeStyle, settings.utc);
  const levelText = levelWriter("logfmt", settings.levelStyle, String);

  const writesBareIso = settings.timeStyle === "iso" && !separator.includes(":");

  function writerOf(name: string, part: LogfmtPart): PartWriter {
    const lead = chunkOf(style.lead(name));
    const text = (at: number, value: string, { maxStringLength }: Limits): number =>
      writeTextValue(put(at, lead), value, maxStringLength, style);
    switch (part) {
      case "time":
        return writesBareIso
          ? (at, { time }) => writeIsoTime(put(at, lead), time)
          : (at, { time }) => writeText(put(at, lead), style.spell(timeValue(time), name));
      case "level": {
        const level = levelChunks((level) => style.lead(name) + style.spell(levelText(level), name));
        return (at, record) => put(at, level(record.level));
      }
      case "message":
        return (at, { message }, limits) =>
          message === "" && settings.omitEmptyMessage ? at : text(at, message, limits);
      case "logger":
        return (at, { logger }, limits) => logger ? text(at, logger, limits) : at;
      case "host": {
        const host = settings.hostname ?? hostName();
        const pair = chunkOf(host ? style.lead(name) + style.spell(host.toWellFormed(), name) : "");
        return (at) => put(at, pair);
      }
      case "fields": {
        const fields = pairsWriter({ ...style, isReserved });
        return (at, record, limits) => fields.write(at, record, limits);
      }
      default: {
        const field = fieldOf(part)!;
        return (at, _, limits, picked) => {
          const data = Object.hasOwn(picked, field) ? toData(picked[field], limits) : undefined;
          return data === undefined ? at : writeText(at, pairsOf(name, data, style));
        };
      }
    }
  }

  return byteFormatter("logfmt", settings, () => {
    const writers = [...parts].map(([name, part]) => writerOf(name, part));
    const serialized = serialize && serializing(serialize);
    const chosen = [...parts.values()].flatMap((part) => fieldOf(part) ?? []);
    const split = chosen.length > 0 ? pathSplitter(chosen) : undefined;
    return (at, given, limits) => {
      const record = serialized?.(given) ?? given;
      const divided = split?.(record);
      for (const write of writers) at = write(at, divided?.rest ?? record, limits, divided?.picked ?? NO_FIELDS);
      // Each pair began with a delimiter.
      return dropStart(at, delimiter.length);
    };
  });
}
