/** What every format shares: limits, a line that fits, and the record as log data. */

import { checkHandler, type Formatter, type Traits, wrap } from "../core/handler.ts";
import { LIMIT_RULES, type Limits } from "../core/limits.ts";
import { checkFunction, readOptions, synchronous } from "../core/options.ts";
import { allFields, createRecord, type LogRecord } from "../core/record.ts";
import { utf8Length } from "../core/text.ts";
import { cutString, type DataObject, toDataFields } from "../core/values.ts";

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

/** Renders under ever tighter limits until the line fits. Cutting values, not text, keeps the line valid. */
function shorten(render: Render, record: LogRecord, limits: Limits): string {
  const { maxLineBytes } = limits;
  for (let size = maxLineBytes; (size = Math.floor(size * 0.7)) > 0;) {
    const text = render(record, {
      maxDepth: Math.min(limits.maxDepth, size >> 3),
      maxEntries: Math.min(limits.maxEntries, (size >> 3) + 1),
      maxStringLength: Math.min(limits.maxStringLength, size + 1),
      maxLineBytes: size,
    });
    if (fits(text, maxLineBytes)) return text;
  }
  // Even the markers are too long, so one stands for them all.
  const marker = createRecord({ time: record.time, level: record.level, message: NOTHING_FITS });
  return render(marker, { maxDepth: 0, maxEntries: 1, maxStringLength: NOTHING_FITS.length, maxLineBytes: 0 });
}

/**
 * A formatter whose lines keep to `settings` and to the destination's own limit. `prepare` runs
 * once for each destination.
 */
export function formatter(who: string, settings: Limits, prepare: (destination: Traits) => Render): Formatter {
  return (next) => {
    checkHandler(who, next, "lines");
    const render = prepare(next.traits ?? {});
    const { maxDepth, maxEntries, maxStringLength } = settings;
    const maxLineBytes = Math.min(settings.maxLineBytes, next.traits?.maxLineBytes ?? Infinity);
    const limits = { maxDepth, maxEntries, maxStringLength, maxLineBytes };
    return wrap(next, "records", (record: LogRecord) => {
      let text = render(record, limits);
      if (!fits(text, maxLineBytes)) text = shorten(render, record, limits);
      next.handle({ text, level: record.level, time: record.time });
    });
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
