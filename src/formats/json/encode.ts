/** JSON text that is also safe to print: beyond what JSON demands, DEL, C1 and line separators are escaped. */

import { unicodeEscape } from "../../core/text.ts";
import { cutString, type LogData } from "../../core/values.ts";

const LEFT_RAW_BY_JSON = /[\x7f-\x9f\u2028\u2029]/g;

/** Log data as JSON, where it is needed as a string. Lines are written by `write_value.ts`. */
export function dataJson(data: LogData): string {
  return JSON.stringify(data).replace(LEFT_RAW_BY_JSON, unicodeEscape);
}

/** Any string as JSON, within the limit. */
export function stringJson(text: string, maxLength: number): string {
  return dataJson(cutString(text, maxLength));
}

/** A key as `,"key":`. */
export function keyJson(name: string): string {
  return `,${stringJson(name, Infinity)}:`;
}
