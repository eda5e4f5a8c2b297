/** How logfmt spells names and values. */

import { printable, unicodeEscape } from "../../core/text.ts";
import type { LogData } from "../../core/values.ts";
import { writeNumber } from "../bytes/numbers.ts";
import { plainSet, writePlain, writeQuotedPlain } from "../bytes/plain_text.ts";
import { writeAscii } from "../bytes/scratch.ts";
import { type PairStyle, valueText } from "./pairs.ts";

const SPECIAL = /[\0-\x20"=\\\x7f-\x9f\s\u2028-\u202e\u2066-\u2069\ufffd]/;
const NEEDS_ESCAPE = /[\0-\x1f"\\\x7f-\x9f\u2028-\u202e\u2066-\u2069]/;

/** Well-formed `text` in double quotes, with JSON's escapes, and nothing in it that steers a terminal. */
export function quoted(text: string): string {
  return NEEDS_ESCAPE.test(text) ? printable(JSON.stringify(text)) : `"${text}"`;
}

/** logfmt's pairs, each after a `delimiter` and with a `separator` inside. The characters of both are special too. */
export function logfmtStyle(
  isReserved: (name: string) => boolean,
  delimiter: string = " ",
  separator: string = "=",
): PairStyle {
  const special = new RegExp(`${SPECIAL.source.slice(0, -1)}${(delimiter + separator).replace(/./gs, unicodeEscape)}]`);
  const everySpecial = new RegExp(special, "g");

  function spell(data: LogData): string {
    if (typeof data === "boolean" || data === null) return String(data);
    const text = valueText(data);
    // A bare null is read as no value at all.
    return text === "" || text === "null" || special.test(text) ? quoted(text) : text;
  }

  const [bare, inQuotes] = [plainSet(special), plainSet(NEEDS_ESCAPE)];

  function writeQuickly(at: number, value: unknown): number {
    if (typeof value === "string") {
      const end = value === "" || value === "null" ? -1 : writePlain(at, value, bare);
      return end < 0 ? writeQuotedPlain(at, value, inQuotes) : end;
    }
    // Past this, a number has a plus sign, which may be a separator.
    if (typeof value === "number") return Math.abs(value) < 1e21 ? writeNumber(at, value) : -1;
    return typeof value === "boolean" ? writeAscii(at, value ? "true" : "false") : -1;
  }

  return {
    maxNameLength: Infinity,
    clean: (path) => path.replace(everySpecial, "_"),
    isReserved,
    lead: (name) => delimiter + name + separator,
    spell,
    writeQuickly,
  };
}
