/** Reads JSON that other programs wrote. */

import type { DataObject } from "../core/values.ts";

const BACKSLASH = 0x5c;
const QUOTE = 0x22;
// The shortest integer that a double may round has 16 digits. Python writes NaN and Infinity, which JSON lacks.
const MAY_HOLD_ODD_NUMBER = /[:,[]\s*-?(\d{16}|NaN|Infinity)/;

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

/** `text` as a JSON object, if it is one. A long integer, such as a 64-bit id, becomes its exact text, as does NaN. */
export function parseJsonObject(text: string): DataObject | undefined {
  const json = text.trim();
  if (!json.startsWith("{") || !json.endsWith("}")) return undefined;
  try {
    return JSON.parse(MAY_HOLD_ODD_NUMBER.test(json) ? quoteOddNumbers(json) : json);
  } catch {
    return undefined;
  }
}
