import type { Formatter, Traits } from "../core/handler.ts";
import type { Limits } from "../core/limits.ts";
import { createRecord } from "../core/record.ts";
import { formatter, type Render } from "./formatter.ts";

/** The message of a record of which nothing else fits. */
export const NOTHING_FITS = "[Truncated]";

/** Like {@link formatter}, and where even the markers of a cut record are too long, one marker stands for it all. */
export function fittedFormatter(who: string, settings: Limits, prepare: (destination: Traits) => Render): Formatter {
  return formatter(who, settings, (destination) => {
    const render = prepare(destination);
    return (record, limits) => {
      if (limits.maxLineBytes > 0) return render(record, limits);
      const marker = createRecord({ time: record.time, level: record.level, message: NOTHING_FITS });
      return render(marker, { ...limits, maxStringLength: NOTHING_FITS.length });
    };
  });
}
