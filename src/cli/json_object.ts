/** Reads JSON that other programs wrote. */

import type { DataObject } from "../core/values.ts";

const BACKSLASH = 0x5c;
const QUOTE = 0x22;
// The shortest integer that a double may round has 16 digits.
const MAY_HOLD_LONG_INTEGER = /[:,[]\s*-?\d{16}/;

/** The index of the quote that closes the one at `open`, passing over backslash escapes, or -1. */
export function closingQuote(text: string, open: number): number {
  for (let index = open + 1; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === QUOTE) return index;
    if (code === BACKSLASH) index++;
  }
  return -1;
}

/** Puts quotes around the integers of valid JSON that a double would round. */
function quoteLongIntegers(json: string): string {
  const token = /"|-?\d[\d.eE+-]*/g;
  let quoted = "";
  let copied = 0;
  for (let match; (match = token.exec(json));) {
    const [text] = match;
    if (text === '"') token.lastIndex = closingQuote(json, match.index) + 1;
    else if (/^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text)) && String(Number(text)) !== text) {
      quoted += `${json.slice(copied, match.index)}"${text}"`;
      copied = token.lastIndex;
    }
  }
  return quoted + json.slice(copied);
}

/** `text` as a JSON object, if it is one. A long integer, such as a 64-bit id, becomes its exact text. */
export function parseJsonObject(text: string): DataObject | undefined {
  const json = text.trim();
  if (!json.startsWith("{") || !json.endsWith("}")) return undefined;
  try {
    const parsed = JSON.parse(json);
    return MAY_HOLD_LONG_INTEGER.test(json) ? JSON.parse(quoteLongIntegers(json)) : parsed;
  } catch {
    return undefined;
  }
}
