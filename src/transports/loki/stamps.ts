/**
 * Gives lines their times in nanoseconds. Loki orders a stream by time alone, and silently drops a
 * line whose time and text it has already. So the digits below the millisecond count the lines.
 */

import type { Line } from "../../core/record.ts";

const NANOSECONDS_PER_MS = 1_000_000;
// The count starts below this, which leaves as much room again for the lines of one millisecond.
const LATEST_START = NANOSECONDS_PER_MS / 2;

/** Makes the clock of one transport. A line keeps its stamp, so Loki stores it once however often it is sent. */
export function stamper(): (line: Line) => string {
  const stamps = new WeakMap<Line, string>();
  let count = LATEST_START;
  let lastMs: number | undefined;
  return (line) => {
    const known = stamps.get(line);
    if (known !== undefined) return known;
    const ms = Math.floor(line.time);
    // At random, since processes with the same labels may log the same text in the same millisecond.
    if (ms !== lastMs && count >= LATEST_START) count = Math.floor(Math.random() * LATEST_START);
    lastMs = ms;
    const stamp = ms + String(count++ % NANOSECONDS_PER_MS).padStart(6, "0");
    stamps.set(line, stamp);
    return stamp;
  };
}
