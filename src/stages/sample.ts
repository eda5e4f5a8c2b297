import { report } from "../core/diagnostics.ts";
import { mergeFields } from "../core/fields.ts";
import { recordStage, type Stage } from "../core/handler.ts";
import { type LevelName, parseThreshold, rankOf } from "../core/levels.ts";
import { callback, check, integer, label, readOptions, rule, synchronous } from "../core/options.ts";
import { type LogRecord, withFields } from "../core/record.ts";

/** Options of {@link sample}. Give `rate`, `first` or both. */
export interface SampleOptions {
  /** The share of records to keep at random, from 0 to 1. With `first`, the share of the later repeats. */
  rate?: number;
  /** How many repeats to keep in each interval. The next one kept tells how many went, in `suppressed`. */
  first?: number;
  /** The interval for `first`, by the records' own time. Default 1,000. */
  intervalMs?: number;
  /** Records with the same key are repeats. Default: the level, the logger's name and the message. */
  key?: (record: LogRecord) => string;
  /** Records from this level up are always kept. `"off"` samples them all. Default `"error"`. */
  keep?: LevelName | "off";
  /** The source of numbers from 0 up to 1. Default `Math.random`. */
  random?: () => number;
}

interface Repeats {
  start: number;
  seen: number;
  suppressed: number;
}

// Past these, keys are forgotten, which lets more through, or cut, which makes long twins one key.
const MAX_KEYS = 10_000;
const MAX_KEY_LENGTH = 1024;

function messageKey(record: LogRecord): string {
  return `${record.level} ${record.logger ?? ""} ${record.message}`;
}

/**
 * Keeps a share of the records, or the first few repeats of each message. Errors are all kept.
 *
 * @example
 * ```ts
 * import { sample } from "@logpipe/logpipe";
 *
 * const oneInTen = sample(0.1);
 * const fivePerSecond = sample({ first: 5, intervalMs: 1000 });
 * ```
 */
export function sample(options: number | SampleOptions): Stage<LogRecord> {
  const given = typeof options === "number" ? { rate: options } : options;
  const { rate, first, intervalMs, key, keep, random } = readOptions("sample", given, {
    rate: rule(0, "a number from 0 to 1", (value) => typeof value === "number" && value >= 0 && value <= 1),
    first: integer(0, 1),
    intervalMs: integer(1000, 1),
    key: callback(messageKey),
    keep: label("error"),
    random: callback(() => Math.random()),
  });
  check(first > 0 || given?.rate !== undefined, "sample", "the argument", "a rate, { rate } or { first }", options);
  const keptRank = rankOf(parseThreshold(keep, "sample()"));

  function keyOf(record: LogRecord): string {
    try {
      return String(synchronous(key(record)));
    } catch (error) {
      report("sample", "its key function failed, so the default key is used", { error });
      return messageKey(record);
    }
  }

  return recordStage("sample", (next) => {
    const byKey = new Map<string, Repeats>();

    function repeatsOf(record: LogRecord): Repeats {
      const name = keyOf(record).slice(0, MAX_KEY_LENGTH);
      let repeats = byKey.get(name);
      if (!repeats) {
        if (byKey.size >= MAX_KEYS) byKey.clear();
        // A copy, since a slice keeps alive the whole of the string that it was cut from.
        byKey.set(JSON.parse(JSON.stringify(name)), repeats = { start: record.time, seen: 0, suppressed: 0 });
      } else if (Math.abs(record.time - repeats.start) >= intervalMs) {
        repeats.start = record.time;
        repeats.seen = 0;
      }
      return repeats;
    }

    return (record) => {
      if (rankOf(record.level) >= keptRank) return next.handle(record);
      if (first === 0) return random() < rate ? next.handle(record) : undefined;
      const repeats = repeatsOf(record);
      if (++repeats.seen > first && random() >= rate) return void repeats.suppressed++;
      const { suppressed } = repeats;
      repeats.suppressed = 0;
      next.handle(suppressed ? withFields(record, mergeFields({ suppressed }, record.fields), record.bound) : record);
    };
  });
}
