/**
 * Finds the values with a secret's name inside text that is, or quotes, JSON, an object literal, a form, a URL
 * or an HTTP head. Nothing is parsed, so text that was cut short works too, and the time is in
 * proportion to the text.
 */

import type { SecretTest } from "./secret_names.ts";

/** Where a secret is in a text. */
export interface Span {
  start: number;
  end: number;
  /** The name that it stands under. */
  name?: string;
  /** The quote that its replacement needs on each side, for JSON to stay valid. */
  quote?: string;
}

/** A URL in a URL in a URL is as deep as redirects go. */
const MAX_ENCODINGS = 3;
const BACKSLASH = 92;
// Up to this length, a loop over the characters of SIGN is faster than the pattern.
const SHORT_TEXT = 16;

const SIGN = /["'=@%\r]/;
const ENCODED_SIGN = /%(?:22|25|3d|40)/i;
const ENCODED_ASCII = /%[0-7][\da-f]/gi;
// A quote before a space, a comma or a bracket is more likely to close a JSON string than to open a value.
const AFTER_NAME = /"\s*:|:(?<=[\w$]'?:) ?(?=\\{0,8}["'][^\s,:}\]])|=|:\\?\/\\?\/|\r\n[\w-]{1,64}: /g;
const NAME_BOUNDARY = /[\s?&#;="',:/\\({<]/;
// Space is `+` in a form, and `\n` in JSON that is itself inside a JSON string.
const JSON_SPACE = /[\s+]*(?:\\{1,8}[nrt][\s+]*){0,8}/y;
const OPENING_QUOTE = /\\*"/y;
const LITERAL_VALUE = /(?<=[\w$]'?: ?)(?<!\r\n[\w-]{1,64}: )\\{0,8}["']/y;
const LITERAL_NAME = /(?<![\w$-])([\w$-]+)'?: ?$/;
const MAX_LITERAL_NAME = 72;
const UP_TO_APOSTROPHE = /[^'\n]*(?:(?<=\\)'[^'\n]*){0,64}/y;
const JSON_LITERAL = /[^\s,}\]"\\&]*/y;
// The second choice is for a password whose `/`, `?` or `#` was not encoded. Digits there are a port.
const USER_AND_PASSWORD = /([^\s/?#":[]*:)([^\s/?#"]+|(?!\d+\\?[/?#])[^\s"@]{1,256})@/y;
const PART_HEADERS = /\r?\n(?:[\w-]{1,64}:.{0,256}\r?\n){0,4}\r?\n/y;
const WHOLE_FORM = /^[^\s=&?"]+=[^&\n]*&/;
const FORM_VALUE_END = /[&\r\n]/g;
const VALUE_END = /[&\s]|"(?=[,}\]\s]|\\+"|$)/g;

/** Whether `text` is worth a search. Most text fails this, at the cost of one pass and no allocation. */
export function mayNameSecrets(text: string): boolean {
  if (text.length > SHORT_TEXT) return SIGN.test(text);
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code <= 64 && (code === 34 || code === 39 || code === 61 || code === 64 || code === 37 || code === 13)) {
      return true;
    }
  }
  return false;
}

/** The values in `text` whose names are secret, in order. The password of a URL has the name `password`. */
export function findSecrets(text: string, isSecret: SecretTest, encodings: number = 0): Span[] {
  const spans = findNamed(text, isSecret);
  if (encodings === MAX_ENCODINGS || !ENCODED_SIGN.test(text)) return spans;
  const encoded = findSecrets(decodeAscii(text), isSecret, encodings + 1);
  return mergeSpans(spans.concat(placeInEncoded(text, encoded)));
}

/** `spans` in order, those that overlap as one. */
export function mergeSpans(spans: Span[]): Span[] {
  const merged: Span[] = [];
  for (const span of spans.sort((a, b) => a.start - b.start || b.end - a.end)) {
    const last = merged.at(-1);
    if (last && span.start < last.end) last.end = Math.max(last.end, span.end);
    else merged.push(span);
  }
  return merged;
}

/** `text` with each of `spans`, which are in order and apart, replaced. */
export function replaceSpans(text: string, spans: readonly Span[], replace: (span: Span) => string): string {
  let shown = "";
  let from = 0;
  for (const span of spans) {
    const { start, end, quote = "" } = span;
    shown += text.slice(from, start) + quote + replace(span) + quote;
    from = end;
  }
  return shown + text.slice(from);
}

function findNamed(text: string, isSecret: SecretTest): Span[] {
  const spans: Span[] = [];
  const valueEnd = WHOLE_FORM.test(text) ? FORM_VALUE_END : VALUE_END;
  for (let from = 0; (AFTER_NAME.lastIndex = from, AFTER_NAME.test(text));) {
    from = AFTER_NAME.lastIndex;
    const last = text[from - 1];
    const span = startsLiteral(text, from)
      ? literalMember(text, from, isSecret)
      : last === ":"
      ? jsonMember(text, from, isSecret)
      : last === "="
      ? formPair(text, from, isSecret, valueEnd)
      : last === " "
      ? headerLine(text, from, isSecret)
      : urlPassword(text, from, isSecret);
    if (!span || span.end <= span.start) continue;
    spans.push(span);
    from = span.end;
  }
  return spans;
}

/** `from` is just past the colon. */
function jsonMember(text: string, from: number, isSecret: SecretTest): Span | undefined {
  const closing = text.lastIndexOf('"', from - 1);
  // JSON inside a JSON string has one backslash before its quotes, and inside that, three.
  const escapes = backslashesBefore(text, closing);
  const name = unescapeJson(text.slice(text.lastIndexOf('"', closing - 1) + 1, closing - escapes));
  if (!isSecret(name)) return undefined;
  const start = endOfMatch(JSON_SPACE, text, from);
  const quoted = quotedValue(text, start, name);
  if (quoted) return quoted;
  const end = Math.max(endOfBrackets(text, start, escapes), endOfMatch(JSON_LITERAL, text, start));
  return { start, end, name, quote: text.slice(closing - escapes, closing + 1) };
}

/** Whether `from` is at the quoted value of a name that is bare or in single quotes, as JavaScript writes it. */
function startsLiteral(text: string, from: number): boolean {
  LITERAL_VALUE.lastIndex = from;
  return LITERAL_VALUE.test(text);
}

function literalMember(text: string, from: number, isSecret: SecretTest): Span | undefined {
  const name = LITERAL_NAME.exec(text.slice(Math.max(from - MAX_LITERAL_NAME, 0), from))?.[1];
  if (name === undefined || !isSecret(name)) return undefined;
  if (text[from] !== "'") return quotedValue(text, from, name);
  return { start: from + 1, end: endOfMatch(UP_TO_APOSTROPHE, text, from + 1), name };
}

/** `start` is just past the equals sign. */
function formPair(text: string, start: number, isSecret: SecretTest, valueEnd: RegExp): Span | undefined {
  let nameStart = start - 1;
  while (nameStart > 0 && !NAME_BOUNDARY.test(text[nameStart - 1])) nameStart--;
  let name = text.slice(nameStart, start - 1);
  // Inside a JSON string, what comes before the name may be an escape, such as `\n` or `\u0026`.
  if (text[nameStart - 1] === "\\" && !isSecret(name)) name = name.replace(/^(u[\da-f]{4}|[nrt])/i, "");
  if (/[%+]/.test(name)) name = decodeAscii(name.replaceAll("+", " "));
  if (!isSecret(name)) return name === "name" ? multipartValue(text, start, isSecret) : undefined;

  const quoted = quotedValue(text, start, name);
  if (quoted) return quoted;
  const from = text[start] === "'" ? indexOrEnd(text, "'", start + 1) : endOfBrackets(text, start, 0);
  valueEnd.lastIndex = from;
  let end = valueEnd.exec(text)?.index ?? text.length;
  if (text[end] === '"') end -= backslashesBefore(text, end);
  // As in a list of cookies.
  else if (text[end] === " " && /[;,]/.test(text[end - 1])) end--;
  return { start, end, name };
}

/** `from` is just past the `name=` of a part's Content-Disposition. */
function multipartValue(text: string, from: number, isSecret: SecretTest): Span | undefined {
  if (text[from] !== '"') return undefined;
  const closing = indexOrEnd(text, '"', from + 1);
  const start = endOfMatch(PART_HEADERS, text, closing + 1);
  const name = text.slice(from + 1, closing);
  if (start === closing + 1 || !isSecret(name)) return undefined;
  const end = indexOrEnd(text, "\n--", start);
  return { start, end: text[end - 1] === "\r" ? end - 1 : end, name };
}

/** `start` is just past the colon and its space. */
function headerLine(text: string, start: number, isSecret: SecretTest): Span | undefined {
  const name = text.slice(text.lastIndexOf("\n", start - 1) + 1, start - 2);
  return isSecret(name) ? { start, end: indexOrEnd(text, "\r", start), name } : undefined;
}

/** `from` is just past the `://`. */
function urlPassword(text: string, from: number, isSecret: SecretTest): Span | undefined {
  USER_AND_PASSWORD.lastIndex = from;
  const match = isSecret("password") && USER_AND_PASSWORD.exec(text);
  return match ? { start: from + match[1].length, end: from + match[0].length - 1, name: "password" } : undefined;
}

/** What is inside the quotes that open at `from`, if any do. */
function quotedValue(text: string, from: number, name: string): Span | undefined {
  const start = endOfMatch(OPENING_QUOTE, text, from);
  if (start === from) return undefined;
  const escapes = start - from - 1;
  const closing = closingQuote(text, start, escapes);
  return { start, end: closing - Math.min(escapes, backslashesBefore(text, closing)), name };
}

/** The quote that ends a string whose own quotes have `escapes` backslashes, or else the end of the text. */
function closingQuote(text: string, from: number, escapes: number): number {
  let at = indexOrEnd(text, '"', from);
  while (at < text.length && (backslashesBefore(text, at) + 1) % (2 * escapes + 2) === 0) {
    at = indexOrEnd(text, '"', at + 1);
  }
  return at;
}

/** The end of the object or list that opens at `start`, or `start` if none does. */
function endOfBrackets(text: string, start: number, escapes: number): number {
  if (text[start] !== "{" && text[start] !== "[") return start;
  for (let at = start, depth = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') at = closingQuote(text, at + 1, escapes);
    else if (character === "{" || character === "[") depth++;
    else if ((character === "}" || character === "]") && --depth === 0) return at + 1;
  }
  return text.length;
}

/** Moves `spans`, found in `text` decoded, to where they are in `text`. */
function placeInEncoded(text: string, spans: Span[]): Span[] {
  const escapes = text.matchAll(ENCODED_ASCII);
  let next = escapes.next().value;
  let shift = 0;
  const place = (index: number): number => {
    for (; next && next.index < index + shift; next = escapes.next().value) shift += 2;
    return index + shift;
  };
  return spans.map(({ start, end, name, quote }) => (
    { start: place(start), end: place(end), name, quote: quote && encodeURIComponent(quote) }
  ));
}

function decodeAscii(text: string): string {
  return text.replace(ENCODED_ASCII, (escape) => String.fromCharCode(parseInt(escape.slice(1), 16)));
}

function unescapeJson(name: string): string {
  if (!name.includes("\\")) return name;
  return name.replace(/\\{1,8}u([\da-f]{4})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

function backslashesBefore(text: string, index: number): number {
  let count = 0;
  while (text.charCodeAt(index - count - 1) === BACKSLASH) count++;
  return count;
}

function endOfMatch(sticky: RegExp, text: string, from: number): number {
  sticky.lastIndex = from;
  return sticky.test(text) ? sticky.lastIndex : from;
}

function indexOrEnd(text: string, sought: string, from: number): number {
  const index = text.indexOf(sought, from);
  return index < 0 ? text.length : index;
}
