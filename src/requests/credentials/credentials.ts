/** The credentials that one request brought, and how they are masked wherever they turn up. */

import type { Fields } from "../../core/fields.ts";
import type { SecretTest } from "../../core/secret_names.ts";
import { mergeSpans, replaceSpans, type Span } from "../../core/secret_text.ts";
import { type DataObject, type LogData, put, putUnique, toDataFields } from "../../core/values.ts";
import { FILTERED } from "../../stages/redaction.ts";

/** A text to look for. */
export interface Needle {
  readonly text: string;
  /** How much of its start is only there to recognise it by, as `pin=` is in `pin=4821`. */
  readonly lead: number;
  /** Whether it counts only where no letter or digit touches it. */
  readonly wholeWord: boolean;
}

const WORD_CHARACTER = /[\p{L}\d]/u;
// A smaller number is too likely to be a size or a count that happens to be the same.
const MIN_SECRET_NUMBER = 100_000;
const LONG_WORD = 12;
const [SPACE, SLASH] = [32, 47];

/**
 * Whether a path or a user agent is worth a search. Every request logs those, and they are made of
 * short words, so most requests never have their credentials looked for.
 */
export function hasLongWord(text: string): boolean {
  // Each possible word is read from its end, so that a separator there skips all of it.
  for (let start = 0, at = LONG_WORD - 1; at < text.length;) {
    const code = text.charCodeAt(at);
    if (code === SPACE || code === SLASH) at = (start = at + 1) + LONG_WORD - 1;
    else if (at-- === start) return true;
  }
  return false;
}

function standsAlone(text: string, start: number, end: number): boolean {
  return !WORD_CHARACTER.test(text.charAt(start - 1)) && !WORD_CHARACTER.test(text.charAt(end));
}

/** Masks copies, and gives back the very thing that it was given where there is nothing to mask. */
export class Credentials {
  readonly isEmpty: boolean;
  readonly #needles: readonly Needle[];
  readonly #short: readonly string[];
  readonly #isSecret: SecretTest;
  /** Counts what has been masked, which tells whether a walk changed anything. */
  #hits = 0;

  /** The values in `short` could be ordinary text, so they are masked only under a secret's name. */
  constructor(needles: readonly Needle[], short: readonly string[], isSecret: SecretTest) {
    this.isEmpty = needles.length === 0;
    this.#needles = needles;
    this.#short = short;
    this.#isSecret = isSecret;
  }

  maskText(text: string): string {
    let spans: Span[] | undefined;
    for (const { text: sought, lead, wholeWord } of this.#needles) {
      if (sought.length > text.length) continue;
      for (let at = text.indexOf(sought); at >= 0;) {
        const end = at + sought.length;
        const counts = !wholeWord || standsAlone(text, at, end);
        if (counts) (spans ??= []).push({ start: at + lead, end });
        at = text.indexOf(sought, counts ? end : at + 1);
      }
    }
    if (!spans) return text;
    this.#hits++;
    return replaceSpans(text, mergeSpans(spans), () => FILTERED);
  }

  /** Masks the value of a field, a header or a cookie called `name`. */
  maskNamed(name: string, text: string): string {
    if (!this.#short.includes(text) || !this.#isSecret(name)) return this.maskText(text);
    this.#hits++;
    return FILTERED;
  }

  /** The words of `route` stay, or a client could erase its path from the log by sending it as a credential. */
  maskPath(path: string, route: string | undefined): string {
    if (this.maskText(path) === path) return path;
    const fixed = route?.split("/") ?? [];
    const segments = path.split("/");
    const free = segments.findIndex((segment, place) => segment !== (fixed[place] ?? ""));
    return free < 0 ? path : [...segments.slice(0, free), this.maskText(segments.slice(free).join("/"))].join("/");
  }

  /** Only the fields that hold a credential are replaced. Those that are the same in `spared` are not looked at. */
  maskFields(fields: Fields, spared?: Fields): Fields {
    if (this.isEmpty) return fields;
    let masked: DataObject | undefined;
    try {
      for (const key of Object.keys(fields)) {
        const value = fields[key];
        if (value === undefined || (spared && spared[key] === value)) continue;
        const before = this.#hits;
        const name = this.maskText(key);
        const isData = typeof value === "string" || typeof value === "number" || typeof value === "boolean";
        const data = this.#maskData(key, isData ? value : toDataFields({ value }).value);
        if (this.#hits !== before) replace(masked ??= { ...fields } as DataObject, key, name, data);
      }
      return masked ?? fields;
    } catch {
      // A getter threw. The copy has a placeholder for it.
      return this.#maskData("", toDataFields(fields)) as DataObject;
    }
  }

  /** Masks inside `data`, which must be our own copy. */
  #maskData(name: string, data: LogData): LogData {
    if (typeof data === "string") return this.maskNamed(name, data);
    if (typeof data === "number") {
      if (data < MIN_SECRET_NUMBER && (this.#short.length === 0 || !this.#isSecret(name))) return data;
      const digits = `${data}`;
      return this.maskNamed(name, digits) === digits ? data : FILTERED;
    }
    if (typeof data !== "object" || data === null || data instanceof Date) return data;
    if (Array.isArray(data)) data.forEach((item, index) => data[index] = this.#maskData(name, item));
    else for (const key of Object.keys(data)) replace(data, key, this.maskText(key), this.#maskData(key, data[key]));
    return data;
  }
}

function replace(target: DataObject, key: string, name: string, data: LogData): void {
  if (name === key) return put(target, key, data);
  delete target[key];
  putUnique(target, name, data);
}
