/** Finds and masks secrets in log data. */

import { report } from "../core/diagnostics.ts";
import type { Fields } from "../core/fields.ts";
import { check, synchronous } from "../core/options.ts";
import { perName } from "../core/secret_names.ts";
import { findSecrets, mayNameSecrets, mergeSpans, replaceSpans, type Span } from "../core/secret_text.ts";
import { type DataObject, type LogData, put, putUnique, toData, toDataFields } from "../core/values.ts";
import { impliedByList, impliedByObject } from "./implied_names.ts";
import { KeyRules, type Place, RULE_ACCEPTS } from "./key_rules.ts";
import { TOKEN, TOKEN_SIGN } from "./token_pattern.ts";

/** A key such as `"password"` or `"*token"`, a path such as `"users.*.card"`, or a pattern to find in text. */
export type RedactRule = string | RegExp;

/** What replaces a secret: a text, or a function of the secret and the keys that lead to it. */
export type Censor = string | ((value: unknown, path: readonly string[]) => unknown);

/** The default censor. */
export const FILTERED = "[FILTERED]";

type Path = readonly string[];

interface Pattern {
  readonly all: RegExp;
  /** Text without this has no match. */
  readonly sign: RegExp;
}

// Past these, a value is copied rather than read in place. They end cycles and references that multiply.
const MAX_DEPTH_IN_PLACE = 32;
const MAX_VALUES_IN_PLACE = 10_000;

/** Unlike a property's descriptor, this allocates nothing. */
const { __lookupGetter__: getterOf } = Object.prototype as { __lookupGetter__(key: string | number): unknown };

/** A compiled set of rules. */
export class Redaction {
  readonly #rules: KeyRules;
  readonly #patterns: Pattern[] = [];
  readonly #censor: Censor;
  readonly #isCleanKey = perName((key) => this.#isCleanText(key));

  constructor(who: string, rules: readonly RedactRule[], censor: Censor = FILTERED) {
    check(Array.isArray(rules), who, "rules", "an array of keys, paths and patterns", rules);
    const keys: string[] = [];
    for (const rule of rules) {
      check(typeof rule === "string" || rule instanceof RegExp, who, "each rule", RULE_ACCEPTS, rule);
      if (typeof rule === "string") keys.push(rule);
      else {
        const once = new RegExp(rule.source, rule.flags.replace(/[gy]/g, ""));
        this.#patterns.push({ all: new RegExp(once, once.flags + "g"), sign: rule === TOKEN ? TOKEN_SIGN : once });
      }
    }
    this.#rules = new KeyRules(who, keys, (text) => this.#isCleanText(text));
    this.#censor = censor;
  }

  /** A copy of `fields` with its secrets masked. Values that hold none are not copied. */
  mask(fields: Fields): Fields {
    let copy = fields;
    try {
      // Each getter is read once, so that the formatter sees the value that was checked.
      copy = { ...fields };
      if (this.#maskShallow(copy, copy)) return copy;
    } catch {
      // The deep copy has a placeholder where a getter or a Proxy threw.
    }
    return this.maskFields(toDataFields(copy));
  }

  /** As {@link mask}, for a snapshot. Gives `data` itself if it holds no secret. */
  maskData(data: Fields): Fields {
    return this.#maskShallow(data, undefined) ?? this.maskFields(toDataFields(data));
  }

  /** Masks the secrets in `data`, which must be the caller's own copy. */
  maskFields(data: DataObject): DataObject {
    this.#maskObject(data, [], this.#rules.top);
    return data;
  }

  /** `text` with each match of a pattern masked, and each value in it that a key rule names. */
  maskText(text: string, path: Path): string {
    if (!mayNameSecrets(text) && !this.#mayMatch(text)) return text;
    // Those that overlap count as one. Masking one first could hide the other from its rule.
    const spans = mergeSpans(findSecrets(text, this.#rules.isSecret).concat(this.#matches(text)));
    return replaceSpans(text, spans, ({ start, end, name }) => {
      const masked = this.#censored(text.slice(start, end), name === undefined ? path : [...path, name]);
      return typeof masked === "string" ? masked : JSON.stringify(masked);
    });
  }

  /** Gives up, with `undefined`, unless each field is either clean or replaced whole by a fixed text. */
  #maskShallow(fields: Fields, masked: Record<string, unknown> | undefined): Fields | undefined {
    let room = MAX_VALUES_IN_PLACE;
    for (const key in fields) {
      const value = fields[key];
      const place = !this.#impliesSecret(fields, key) && this.#rules.top.cleanKey(key);
      if (place) room = this.#roomIfClean(value, key, place, room, 1);
      else if (value === undefined) continue;
      // Other values may go by what it says.
      else if (key === "name") return undefined;
      else if (typeof this.#censor !== "string" || !Object.hasOwn(fields, key) || !this.#isCleanKey(key)) {
        return undefined;
      } else put(masked ??= { ...fields }, key, this.#censor);
      if (room < 0) return undefined;
    }
    return masked ?? fields;
  }

  /**
   * What is left of `room` after `value`, or a negative number unless it is plain data with no secret. A getter
   * or a toJSON() could give the formatter something else than it gave here, so those count as not plain.
   */
  #roomIfClean(value: unknown, key: string, place: Place, room: number, depth: number): number {
    if (typeof value === "string") return this.#isCleanText(value) ? room - 1 : -1;
    if (typeof value === "function" || typeof value === "symbol") return -1;
    if (typeof value !== "object" || value === null) return this.#matchesAsText(value) ? -1 : room - 1;
    return value instanceof Date ? room - 1 : this.#roomIfCleanInside(value, key, place, room - 1, depth);
  }

  #roomIfCleanInside(value: object, key: string, place: Place, room: number, depth: number): number {
    if (depth > MAX_DEPTH_IN_PLACE || "toJSON" in value) return -1;
    if (Array.isArray(value)) {
      for (let index = 0; index < value.length && room >= 0; index++) {
        const beneath = !getterOf.call(value, index) && this.#placeOfItem(value, index, key, place);
        room = beneath ? this.#roomIfClean(value[index], key, beneath, room, depth + 1) : -1;
      }
      return room;
    }
    const prototype = Object.getPrototypeOf(value);
    if (prototype !== Object.prototype && prototype !== null) return -1;
    const object = value as Fields;
    for (const name in object) {
      const beneath = !getterOf.call(object, name) && !this.#impliesSecret(object, name) && place.cleanKey(name);
      room = beneath ? this.#roomIfClean(object[name], name, beneath, room, depth + 1) : -1;
      if (room < 0) break;
    }
    return room;
  }

  #isCleanText(text: string): boolean {
    if (mayNameSecrets(text) && findSecrets(text, this.#rules.isSecret).length > 0) return false;
    return !this.#mayMatch(text) || this.#matches(text).length === 0;
  }

  /** A card number may have been logged as a number. No token is one. */
  #matchesAsText(value: unknown): boolean {
    if (value === null || value === undefined) return false;
    for (const { sign } of this.#patterns) if (sign !== TOKEN_SIGN && sign.test(String(value))) return true;
    return false;
  }

  #mayMatch(text: string): boolean {
    for (const { sign } of this.#patterns) if (sign.test(text)) return true;
    return false;
  }

  #matches(text: string): Span[] {
    const spans: Span[] = [];
    for (const { all, sign } of this.#patterns) {
      if (!sign.test(text)) continue;
      for (const { 0: match, index } of text.matchAll(all)) {
        if (match) spans.push({ start: index, end: index + match.length });
      }
    }
    return spans;
  }

  #impliesSecret(object: Fields, key: string): boolean {
    return this.#isSecret(impliedByObject(object, key));
  }

  #placeOfItem(list: readonly unknown[], index: number, key: string, place: Place): Place | null {
    return this.#isSecret(impliedByList(list, index, key)) ? null : place.item(index);
  }

  #isSecret(name: string | undefined): boolean {
    return name !== undefined && this.#rules.isSecret(name);
  }

  #maskValue(value: LogData, key: string, trail: string[], place: Place | null): LogData {
    if (!place) return this.#censored(value, trail);
    if (typeof value === "string") return this.maskText(value, trail);
    if (typeof value !== "object") {
      const text = this.#matchesAsText(value) && this.maskText(String(value), trail);
      return text === false || text === String(value) ? value : text;
    }
    if (Array.isArray(value)) this.#maskList(value, key, trail, place);
    else if (value !== null && !(value instanceof Date)) this.#maskObject(value, trail, place);
    return value;
  }

  #maskList(list: LogData[], key: string, trail: string[], place: Place): void {
    // All places come first, since masking one value may change the name that another goes by.
    const places = list.map((_, index) => this.#placeOfItem(list, index, key, place));
    places.forEach((beneath, index) => {
      trail.push(String(index));
      list[index] = this.#maskValue(list[index], key, trail, beneath);
      trail.pop();
    });
  }

  #maskObject(object: DataObject, trail: string[], place: Place): void {
    const keys = Object.keys(object);
    const places = keys.map((key) => this.#impliesSecret(object, key) ? null : place.key(key));
    keys.forEach((key, index) => {
      trail.push(key);
      const isClean = this.#isCleanKey(key);
      // A pattern that matches a key may be meant as its name, so the value is withheld too.
      const beneath = isClean || this.#matches(key).length === 0 ? places[index] : null;
      const value = this.#maskValue(object[key], key, trail, beneath);
      if (!isClean) {
        delete object[key];
        putUnique(object, this.maskText(key, trail), value);
      } else if (value !== object[key]) put(object, key, value);
      trail.pop();
    });
  }

  #censored(secret: LogData, path: Path): LogData {
    if (typeof this.#censor === "string") return this.#censor;
    try {
      return toData(synchronous(this.#censor(secret, [...path]))) ?? FILTERED;
    } catch {
      // The error's message stays out of the report, since it may quote the secret.
      report("redact", "the censor function failed, so the value is withheld");
      return FILTERED;
    }
  }
}
