import type { Line } from "../../core/record.ts";
import type { Reading } from "./segment.ts";

function contentOf({ text, level, time }: Line): string {
  return `${time} ${level} ${text}`;
}

/** Where each of `left`, or the line that it is a copy of, stands among `lines`. Nothing, unless all are found. */
export function findAmong(lines: readonly Line[], left: readonly Line[]): Set<number> | undefined {
  const places = new Set<number>();
  if (left.length === 0) return places;
  const unmatched = new Set(left);
  lines.forEach((line, at) => unmatched.delete(line) && places.add(at));
  if (places.size === left.length) return places;

  const copies = new Map<string, number>();
  for (const content of [...unmatched].map(contentOf)) copies.set(content, (copies.get(content) ?? 0) + 1);
  // From the end, since what a transport hands back is usually the tail.
  for (let at = lines.length - 1; at >= 0; at--) {
    const content = contentOf(lines[at]);
    if (places.has(at) || !copies.get(content)) continue;
    copies.set(content, copies.get(content)! - 1);
    places.add(at);
  }
  return places.size === left.length ? places : undefined;
}

/** The records of one take that are not done yet. */
export class OutBatch {
  /** How many of them the queue holds. */
  count: number;
  bytes: number;

  #open: Reading;

  constructor(reading: Reading) {
    this.#open = reading;
    this.count = reading.lines.length;
    this.bytes = reading.sizes.reduce((sum, size) => sum + size, 0);
  }

  /** Keeps `left`, and gives the places in the segment of the others. */
  keep(left: readonly Line[]): readonly number[] {
    const { lines, indexes, sizes } = this.#open;
    const stays = findAmong(lines, left);
    this.count = left.length;
    // Lines that a transport has changed could be any, so all stay until the last has gone.
    if (!stays) return [];
    const staying = <T>(all: T[]): T[] => stays.size === 0 ? [] : all.filter((_, at) => stays.has(at));
    this.#open = { lines: staying(lines), indexes: staying(indexes), sizes: staying(sizes) };
    this.bytes = this.#open.sizes.reduce((sum, size) => sum + size, 0);
    return stays.size === 0 ? indexes : indexes.filter((_, at) => !stays.has(at));
  }
}
