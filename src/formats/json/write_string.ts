import { cutString } from "../../core/values.ts";
import { MAX_PIECE, offsetOf, rewind, room, scratch, writeText } from "../bytes/scratch.ts";
import { dataJson } from "./encode.ts";

const { bytes, view } = scratch;

const QUOTE = 34;
const BACKSLASH = 92;
// Past this, the runtime's own escaping and encoding make up for the cost of calling them.
const MAX_SHORT = MAX_PIECE / 4;

function writeLong(at: number, given: string, maxLength: number): number {
  const text = cutString(given, maxLength);
  const json = JSON.stringify(text);
  if (json.includes("\x7f")) return writeText(at, dataJson(text));
  const start = offsetOf(at);
  at = writeText(at, json);
  // As many bytes as characters means ASCII, which saves a search for the rest that JSON leaves raw.
  return offsetOf(at) - start === json.length ? at : writeText(rewind(start), dataJson(text));
}

/** Goes on from the first character that is not plain ASCII. `start` is the place of the opening quote. */
function writeMixed(start: number, text: string, index: number): number {
  let at = start + 1 + index;
  for (; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === QUOTE || code === BACKSLASH || code === 10) {
      bytes[at++] = BACKSLASH;
      bytes[at++] = code === 10 ? 110 : code;
    } else if (code >= 32 && code < 127) bytes[at++] = code;
    else if (code < 0xa0 || (code | 1) === 0x2029 || (code >= 0xd800 && code < 0xe000)) {
      return writeLong(start, text, text.length);
    } else {
      if (code >= 0x800) bytes[at++] = 0xe0 | code >> 12;
      bytes[at++] = code < 0x800 ? 0xc0 | code >> 6 : 0x80 | code >> 6 & 63;
      bytes[at++] = 0x80 | code & 63;
    }
  }
  bytes[at] = QUOTE;
  return at + 1;
}

/** Four characters as the bytes of one number, or 0 unless they are ASCII. */
function asciiWord(text: string, index: number): number {
  const a = text.charCodeAt(index);
  const b = text.charCodeAt(index + 1);
  const c = text.charCodeAt(index + 2);
  const d = text.charCodeAt(index + 3);
  return (a | b | c | d) > 127 ? 0 : a | b << 8 | c << 16 | d << 24;
}

/** Each term sets the top bit of a byte that is a control, DEL, a quote or a backslash, in that order. */
function needsCare(word: number): boolean {
  const marks = word - 0x20202020 | word + 0x01010101 | (word ^ 0x22222222) - 0x01010101 |
    (word ^ 0x5c5c5c5c) - 0x01010101;
  return (marks & 0x80808080) !== 0;
}

/** Writes any string as JSON, within the limit. A short one is checked and copied in one loop. */
export function writeString(at: number, text: string, maxLength: number): number {
  const { length } = text;
  if (length > MAX_SHORT || length > maxLength) return writeLong(at, text, maxLength);
  bytes[at = room(at)] = QUOTE;
  let index = 0;
  for (; index + 4 <= length; index += 4) {
    const word = asciiWord(text, index);
    if (needsCare(word)) break;
    view.setInt32(at + 1 + index, word, true);
  }
  for (; index < length; index++) {
    const code = text.charCodeAt(index);
    if (code < 32 || code > 126 || code === QUOTE || code === BACKSLASH) return writeMixed(at, text, index);
    bytes[at + 1 + index] = code;
  }
  bytes[at + 1 + length] = QUOTE;
  return at + 2 + length;
}
