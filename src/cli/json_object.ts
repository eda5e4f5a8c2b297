/** Reads JSON that other programs wrote. */

import type { DataObject } from "../core/values.ts";

const BACKSLASH = 0x5c;
const QUOTE = 0x22;
// The shortest integer that a double may round has 16 digits.
const LONG_DIGITS = 16;
const LONG_NUMBER = /[:,[]\s*-?\d{16}/;
// Python writes these, which JSON lacks.
const NOT_FINITE = /NaN|Infinity/;

/** The index of the quote that closes the one at `open`, passing over backslash escapes, or -1. */
export function closingQuote(text: string, open: number): number {
  for (let index = open + 1; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === QUOTE) return index;
    if (code === BACKSLASH) index++;
  }
  return -1;
}

function isOddNumber(text: string): boolean {
  if (!/^-?\d+$/.test(text)) return /[Ny]$/.test(text);
  return !Number.isSafeInteger(Number(text)) && String(Number(text)) !== text;
}

/** Puts quotes around the numbers that `JSON.parse` would round or refuse. */
function quoteOddNumbers(json: string): string {
  const token = /"|NaN|-?Infinity|-?\d[\d.eE+-]*/g;
  let quoted = "";
  let copied = 0;
  for (let match; (match = token.exec(json));) {
    const [text] = match;
    if (text === '"') token.lastIndex = closingQuote(json, match.index) + 1 || json.length;
    else if (isOddNumber(text)) {
      quoted += `${json.slice(copied, match.index)}"${text}"`;
      copied = token.lastIndex;
    }
  }
  return quoted + json.slice(copied);
}

function isDigit(code: number): boolean {
  return code >= 0x30 && code <= 0x39;
}

/** Looks backwards from the end of each possible run, and so skips most characters. A pattern reads them all. */
function hasLongDigits(text: string): boolean {
  for (let end = LONG_DIGITS - 1; end < text.length; end += LONG_DIGITS) {
    const start = end - LONG_DIGITS;
    while (end > start && isDigit(text.charCodeAt(end))) end--;
    if (end === start) return true;
  }
  return false;
}

function parsed(json: string): DataObject | undefined {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

/** `text` as a JSON object, if it is one. A long integer, such as a 64-bit id, becomes its exact text, as does NaN. */
export function parseJsonObject(text: string): DataObject | undefined {
  const json = text.trim();
  if (!json.startsWith("{") || !json.endsWith("}")) return undefined;
  if (hasLongDigits(json) && LONG_NUMBER.test(json)) return parsed(quoteOddNumbers(json));
  return parsed(json) ?? (NOT_FINITE.test(json) ? parsed(quoteOddNumbers(json)) : undefined);
}
