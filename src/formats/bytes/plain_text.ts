/** Copies the text that a format need not escape, which is most of it. */

import { MAX_PIECE, room, scratch } from "./scratch.ts";

const { bytes } = scratch;

/** Which ASCII characters may stand as they are, by their codes. */
export type PlainSet = Uint8Array;

/** The printable ASCII characters that `special` does not match. */
export function plainSet(special: RegExp): PlainSet {
  return new Uint8Array(127).map((_, code) => Number(code >= 32 && !special.test(String.fromCharCode(code))));
}

/** Writes `text` if it is short and all in `plain`. Otherwise gives a negative number, and `at` is still the place. */
export function writePlain(at: number, text: string, plain: PlainSet): number {
  const { length } = text;
  if (length > MAX_PIECE) return -1;
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index);
    if (code > 126 || plain[code] === 0) return -1;
    bytes[at + index] = code;
  }
  return at + length;
}

/** As {@link writePlain}, between double quotes. */
export function writeQuotedPlain(at: number, text: string, plain: PlainSet): number {
  bytes[at] = 34;
  const end = writePlain(at + 1, text, plain);
  return end < 0 ? end : writeByte(end, 34);
}

/** Writes one ASCII character, by its code. */
export function writeByte(at: number, code: number): number {
  bytes[at = room(at)] = code;
  return at + 1;
}
