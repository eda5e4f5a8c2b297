/** What every format shares: limits, a line that fits, and the record as log data. */

import { checkHandler, type Formatter, type Handler, type Traits, wrap } from "../core/handler.ts";
import { takesLayers } from "../core/layered_record.ts";
import { LIMIT_RULES, type Limits } from "../core/limits.ts";
import { passBytesTo } from "../core/line_bytes.ts";
import { checkFunction, readOptions, synchronous } from "../core/options.ts";
import { allFields, createRecord, type Line, type LogRecord } from "../core/record.ts";
import { utf8Length } from "../core/text.ts";
import { cutString, type DataObject, toDataFields } from "../core/values.ts";
import type { Write } from "./bytes/fields_writer.ts";
import { compose } from "./bytes/scratch.ts";

/** Writes one record. It must show less as `limits` shrink. */
export type Render = (record: LogRecord, limits: Limits) => string;

/** The message of a record of which nothing else fits. */
export const NOTHING_FITS = "[Truncated]";

/** A record's merged fields as log data: a new object that the formatter may change. */
export function fieldData(record: LogRecord, limits: Limits): DataObject {
  return toDataFields(allFields(record), limits);
}

/** Whether `text` takes at most `maxBytes`. Most lines are too short to need counting. */
export function fits(text: string, maxBytes: number): boolean {
  return text.length * 3 <= maxBytes || (text.length <= maxBytes && utf8Length(text) <= maxBytes);
}

/** Gives a record's line, or `undefined` if that takes more than `maxBytes`. */
type Attempt<Result> = (record: LogRecord, limits: Limits, maxBytes: number) => Result | undefined;

/** Tries ever tighter limits until the line fits. Cutting values, not text, keeps the line valid. */
function shorten<Result>(attempt: Attempt<Result>, record: LogRecord, limits: Limits): Result {
  const { maxLineBytes } = limits;
  for (let size = maxLineBytes; (size = Math.floor(size * 0.7)) > 0;) {
    const line = attempt(record, {
      maxDepth: Math.min(limits.maxDepth, size >> 3),
      maxEntries: Math.min(limits.maxEntries, (size >> 3) + 1),
      maxStringLength: Math.min(limits.maxStringLength, size + 1),
      maxLineBytes: size,
    }, maxLineBytes);
    if (line !== undefined) return line;
  }
  // Even the markers are too long, so one stands for them all.
  const marker = createRecord({ time: record.time, level: record.level, message: NOTHING_FITS });
  const least = { maxDepth: 0, maxEntries: 1, maxStringLength: NOTHING_FITS.length, maxLineBytes: 0 };
  return attempt(marker, least, Infinity)!;
}

/** Checks `next`, and gives `settings` within its own limit. */
function limitsFor(who: string, settings: Limits, next: Handler<Line>): Limits {
  checkHandler(who, next, "lines");
  const { maxDepth, maxEntries, maxStringLength } = settings;
  const maxLineBytes = Math.min(settings.maxLineBytes, next.traits?.maxLineBytes ?? Infinity);
  return { maxDepth, maxEntries, maxStringLength, maxLineBytes };
}

/**
 * A formatter whose lines keep to `settings` and to the destination's own limit. `prepare` runs
 * once for each destination.
 */
export function formatter(who: string, settings: Limits, prepare: (destination: Traits) => Render): Formatter {
  return (next) => {
    const limits = limitsFor(who, settings, next);
    const render = prepare(next.traits ?? {});
    const attempt: Attempt<string> = (record, limits, maxBytes) => {
      const text = render(record, limits);
      return fits(text, maxBytes) ? text : undefined;
    };
    return wrap(next, "records", (record: LogRecord) => {
      const text = attempt(record, limits, limits.maxLineBytes) ?? shorten(attempt, record, limits);
      next.handle({ text, level: record.level, time: record.time });
    });
  };
}

/** As {@link formatter}, for a format that writes bytes. It must not spread its records, or show them to users. */
export function byteFormatter(who: string, settings: Limits, prepare: () => Write): Formatter {
  return (next) => {
    const limits = limitsFor(who, settings, next);
    const write = prepare();
    const pass = passBytesTo(next);
    const attempt: Attempt<Uint8Array> = (record, limits, maxBytes) => compose(write, record, limits, maxBytes);
    return takesLayers(wrap(next, "records", (record: LogRecord) => {
      const line = compose(write, record, limits, limits.maxLineBytes) ?? shorten(attempt, record, limits);
      pass(line, record.level, record.time);
    }));
  };
}

/**
 * Makes a formatter of a function. Its text is passed on as it is, so escaping is up to the function.
 *
 * @example
 * ```ts
 * import { createLogger, format, pipe, stdout } from "@logpipe/logpipe";
 *
 * const brief = format((record) => `${record.level} ${JSON.stringify(record.message)}`);
 * createLogger(pipe(brief, stdout())).info("ready");
 * ```
 */
export function format(
  render: (record: LogRecord) => string,
  options?: Partial<Pick<Limits, "maxLineBytes">>,
): Formatter {
  checkFunction("format", "the first argument", render);
  const { maxLineBytes } = readOptions("format", options, { maxLineBytes: LIMIT_RULES.maxLineBytes });
  const settings = { ...readOptions("format", {}, LIMIT_RULES), maxStringLength: maxLineBytes, maxLineBytes };
  return formatter("format", settings, () => (record, limits) => {
    const text: unknown = synchronous(render(record));
    if (typeof text !== "string") throw new TypeError(`the function given to format() returned ${typeof text}`);
    return cutString(text, limits.maxStringLength);
  });
}
