/** Parses a line of logfmt. It never throws, and takes linear time. */

import { type DataObject, type LogData, put, putUnique } from "../../../core/values.ts";
import { closingQuote, parseJsonObject } from "../../json_object.ts";
import { matchAt } from "../../timestamps.ts";

const KEY = /[ \t]*([^\0- ="]+)(=?)/y;
const BARE = /[^ \t]*/y;
// structlog's KeyValueRenderer quotes as Python does. On other lines an apostrophe is only text.
const PYTHON_LINE = /(^| )event='/;
const PYTHON_TEXT = /'([^'\\]*(?:\\.[^'\\]*){0,1000})'/y;
const NUMBER = /^-?\d[\d.e+-]{0,30}$/;
const WORDS = new Map<string, LogData>([["true", true], ["false", false], ["null", null]]);
const ESCAPES: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t" };
const MAX_NESTING = 32;

/** An escape that JSON lacks stays as it is written, which keeps a path such as `C:\users` whole. */
function unescape(text: string): string {
  return text.replace(
    /\\(?:u([\da-fA-F]{4})|([bfnrt"'\\/]))/g,
    (_, hex, letter) => hex ? String.fromCharCode(parseInt(hex, 16)) : ESCAPES[letter] ?? letter,
  );
}

/** Only text that would be written back the same way gets a type, so `007` and `1.10` stay text. */
function typed(text: string, wasQuoted: boolean): LogData {
  if (text === "{}" || (text.startsWith("[") && text.endsWith("]"))) {
    const value = parseJsonObject(`{"value":${text}}`)?.value;
    if (value && JSON.stringify(value) === text) return value;
  }
  if (wasQuoted) return text;
  if (NUMBER.test(text) && String(Number(text)) === text) return Number(text);
  return WORDS.has(text) ? WORDS.get(text)! : text;
}

/** The pairs of `line`, or `undefined` if it is not logfmt. A repeated key becomes `key~2`. */
export function parseLogfmt(line: string): DataObject | undefined {
  const text = line.trim();
  const pairs: DataObject = {};
  const isPython = PYTHON_LINE.test(text);
  let surplus = 0;
  for (let index = 0; index < text.length;) {
    const key = matchAt(KEY, text, index);
    if (!key) return undefined;
    index = KEY.lastIndex;
    let value: LogData = true;
    if (key[2] && text[index] === '"') {
      const close = closingQuote(text, index);
      if (close < 0) return undefined;
      value = typed(unescape(text.slice(index + 1, close)), true);
      index = close + 1;
    } else if (key[2] && isPython && text[index] === "'") {
      const quoted = matchAt(PYTHON_TEXT, text, index);
      if (!quoted) return undefined;
      value = unescape(quoted[1]);
      index = PYTHON_TEXT.lastIndex;
    } else if (key[2]) {
      value = typed(matchAt(BARE, text, index)![0], false);
      index = BARE.lastIndex;
    }
    // logfmt allows a key alone, but a line that starts with one, or has mostly those, is prose.
    surplus += key[2] ? 1 : -1;
    if (surplus <= 0 || (index < text.length && text[index] !== " " && text[index] !== "\t")) return undefined;
    putUnique(pairs, key[1], value);
  }
  return surplus > 0 ? pairs : undefined;
}

/** Turns `a.b=1` back into a nested object. A key stays as it is where its path is taken. */
export function nestKeys(flat: DataObject): DataObject {
  const nested: DataObject = {};
  for (const key of Object.keys(flat)) {
    const path = key.split(".", MAX_NESTING + 1);
    let parent = nested;
    let name = key;
    if (path.length > 1 && path.length <= MAX_NESTING && !path.includes("") && !hasValueAbove(flat, path)) {
      name = path.pop()!;
      for (const step of path) {
        if (!Object.hasOwn(parent, step)) put(parent, step, {});
        parent = parent[step] as DataObject;
      }
    }
    put(parent, name, flat[key]);
  }
  return nested;
}

function hasValueAbove(flat: DataObject, path: readonly string[]): boolean {
  return path.some((_, depth) => depth > 0 && Object.hasOwn(flat, path.slice(0, depth).join(".")));
}
