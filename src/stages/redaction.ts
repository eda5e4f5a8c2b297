/** Finds and masks secrets in log data. */

import { report } from "../core/diagnostics.ts";
import { check, synchronous } from "../core/options.ts";
import { type DataObject, type LogData, put, putUnique, toData } from "../core/values.ts";

/** A key such as `"password"`, a path such as `"users.*.card"`, or a pattern to find in text. */
export type RedactRule = string | RegExp;

/** What replaces a secret: a text, or a function of the secret and the keys that lead to it. */
export type Censor = string | ((value: unknown, path: readonly string[]) => unknown);

/** The default censor. */
export const FILTERED = "[FILTERED]";

type Path = readonly string[];

/** What is left of a path rule. Each is made once, so that a Set tells repeats. */
interface Remainder {
  readonly head: string;
  /** `undefined` where the rule ends. */
  readonly tail: Remainder | undefined;
}

type Span = [start: number, end: number];

const MAX_CACHED_KEYS = 1024;
const MAX_CACHED_KEY_LENGTH = 64;

/** A compiled set of rules. */
export class Redaction {
  readonly #keys = new Set<string>();
  readonly #paths: Remainder[] = [];
  readonly #patterns: RegExp[] = [];
  readonly #censor: Censor;
  readonly #namesAnIndex: boolean;
  readonly #suspects = new Map<string, boolean>();

  constructor(who: string, rules: readonly RedactRule[], censor: Censor = FILTERED) {
    check(Array.isArray(rules), who, "rules", "an array of keys, paths and patterns", rules);
    this.#censor = censor;
    for (const rule of rules) {
      if (rule instanceof RegExp) {
        this.#patterns.push(new RegExp(rule.source, rule.flags.replace(/[gy]/g, "") + "g"));
        continue;
      }
      const accepts = 'a key, a path such as "users.*.card", or a RegExp';
      check(typeof rule === "string", who, "each rule", accepts, rule);
      const key = rule.trim().toLowerCase();
      // Brackets are how pino spells the same paths: `users[*].card`, `headers["x-api-key"]`.
      const path = key.replace(/\[["']?(.*?)["']?\]/g, ".$1").replace(/^\.(?=.)/, "").split(".");
      check(path.every((part) => part === "*" || (part && !part.includes("*"))), who, "each rule", accepts, rule);
      // A key may itself hold dots, so a path also counts as one key.
      this.#keys.add(key);
      if (path.length > 1 || path[0] === "*") this.#paths.push(chain(path));
      else this.#keys.add(path[0]);
    }
    this.#namesAnIndex = [...this.#keys].some((key) => /^\d+$/.test(key));
  }

  /** Whether a top-level field holds no secret, as far as that shows without copying it. */
  isClean(key: string, value: unknown): boolean {
    if (typeof value === "object" ? value !== null : typeof value === "function") return false;
    if (this.#isSuspect(key)) return false;
    return this.#patterns.length === 0 || !(this.#matches(key) || this.#matches(String(value)));
  }

  /** The text that replaces all of a top-level field, where that is known without reading it. */
  replacement(key: string): string | undefined {
    const known = typeof this.#censor === "string" && this.#isSuspect(key) && !this.#matches(key);
    return known ? this.#censor as string : undefined;
  }

  /** `text` with every match of a pattern masked. */
  maskText(text: string, path: Path): string {
    if (!this.#matches(text)) return text;
    let shown = "";
    let from = 0;
    for (const [start, end] of this.#spans(text)) {
      const masked = this.#mask(text.slice(start, end), path);
      shown += text.slice(from, start) + (typeof masked === "string" ? masked : JSON.stringify(masked));
      from = end;
    }
    return shown + text.slice(from);
  }

  /** Masks the secrets in `data`, which must be the caller's own copy. */
  maskFields(data: DataObject): DataObject {
    this.#maskInside(data, [], this.#paths);
    return data;
  }

  #matches(text: string): boolean {
    for (const pattern of this.#patterns) if (text.search(pattern) >= 0) return true;
    return false;
  }

  /** The matches in order, those that overlap as one. Masking one first could hide the other from its pattern. */
  #spans(text: string): Span[] {
    const found: Span[] = [];
    for (const pattern of this.#patterns) {
      for (const { 0: match, index } of text.matchAll(pattern)) if (match) found.push([index, index + match.length]);
    }
    const spans: Span[] = [];
    for (const span of found.sort(([a], [b]) => a - b)) {
      const last = spans.at(-1);
      if (last && span[0] < last[1]) last[1] = Math.max(last[1], span[1]);
      else spans.push(span);
    }
    return spans;
  }

  /** Whether a rule names this top-level key, or may name it as part of a dotted one. */
  #isSuspect(key: string): boolean {
    let suspect = this.#suspects.get(key);
    if (suspect === undefined) {
      suspect = this.#step(key, this.#paths) === undefined;
      if (this.#suspects.size >= MAX_CACHED_KEYS) this.#suspects.clear();
      if (key.length <= MAX_CACHED_KEY_LENGTH) this.#suspects.set(key, suspect);
    }
    return suspect;
  }

  /** What is left of `paths` beneath `key`, or `undefined` if a rule names the key itself. */
  #step(key: string, paths: readonly Remainder[]): readonly Remainder[] | undefined {
    const lower = key.toLowerCase();
    if (this.#keys.has(lower)) return undefined;
    const rest = follow(paths, lower);
    if (!rest || !(lower.includes(".") || lower.includes("["))) return rest;
    // `user.password` reads as nested to collectors, and `user[password]` to forms, so they do here too.
    let nested = paths;
    for (const part of lower.split(/[.[\]]+/).filter(Boolean)) {
      const beneath = follow(nested, part);
      if (!beneath || this.#keys.has(part)) return undefined;
      // A path may skip an index, as it may skip an array.
      nested = /^\d+$/.test(part) ? union(beneath, nested) : beneath;
    }
    return union(rest, nested);
  }

  #maskValue(value: LogData, trail: string[], paths: readonly Remainder[] | undefined): LogData {
    if (paths === undefined) return this.#mask(value, trail);
    if (typeof value === "object") {
      if (value !== null && !(value instanceof Date)) this.#maskInside(value, trail, paths);
      return value;
    }
    // A card number may have been logged as a number.
    return this.#patterns.length > 0 && this.#matches(String(value)) ? this.maskText(String(value), trail) : value;
  }

  #maskInside(data: DataObject | LogData[], trail: string[], paths: readonly Remainder[]): void {
    const isList = Array.isArray(data);
    const entries = data as DataObject;
    for (const key of Object.keys(data)) {
      // What no rule names at the top, no key rule names further down.
      let rest = paths.length === 0 && (isList ? !this.#namesAnIndex : !this.#isSuspect(key))
        ? paths
        : this.#step(key, paths);
      // A path may skip an array, so that `users.card` also finds `users[0].card`.
      if (isList && rest && paths.length > 0) rest = union(rest, paths);
      trail.push(key);
      const value = this.#maskValue(entries[key], trail, rest);
      if (!isList && this.#patterns.length > 0 && this.#matches(key)) {
        delete entries[key];
        putUnique(entries, this.maskText(key, trail), value);
      } else if (value !== entries[key]) put(entries, key, value);
      trail.pop();
    }
  }

  #mask(secret: LogData, path: Path): LogData {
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

function chain([head, ...rest]: Path): Remainder {
  return { head, tail: rest.length > 0 ? chain(rest) : undefined };
}

/** What is left of `paths` beneath `part`, or `undefined` if one of them ends there. */
function follow(paths: readonly Remainder[], part: string): readonly Remainder[] | undefined {
  if (paths.length === 0) return paths;
  const rest: Remainder[] = [];
  for (const { head, tail } of paths) {
    if (head !== "*" && head !== part) continue;
    if (!tail) return undefined;
    rest.push(tail);
  }
  return rest;
}

/** Without repeats, which would multiply with each level of nested arrays. */
function union(some: readonly Remainder[], others: readonly Remainder[]): readonly Remainder[] {
  return some.length === 0 ? others : [...new Set([...some, ...others])];
}
