/** Tells which keys the key rules and path rules of `redact` name, at each place in a record's fields. */

import { check } from "../core/options.ts";
import { nameMatcher, nameParts, perName, plainName, type SecretTest, secretTest } from "../core/secret_names.ts";

/** A place in the fields, as the rules see it. Each step gives `null` where a rule names what is there. */
export interface Place {
  readonly key: (key: string) => Place | null;
  /** As `key`, but also `null` where the key's own text holds a secret. One look-up answers both. */
  readonly cleanKey: (key: string) => Place | null;
  readonly item: (index: number) => Place | null;
}

/** What is left of a path rule. Each is made once, so that a Set tells repeats. */
interface Remainder {
  readonly id: number;
  readonly matches: (name: string) => boolean;
  /** `undefined` where the rule ends. */
  readonly tail: Remainder | undefined;
}

type Remainders = readonly Remainder[];

/** Each of these places remembers its steps. Rules with many stars can make more, which work them out each time. */
const MAX_CACHED_PLACES = 32;

/** What each rule of `redact` must be. */
export const RULE_ACCEPTS = 'a key such as "password" or "*token", a path such as "users.*.card", or a RegExp';

/** A compiled set of key rules and path rules. */
export class KeyRules {
  /** Whether a key rule names this. Path rules do not count. */
  readonly isSecret: SecretTest;
  /** The top of the fields. */
  readonly top: Place;
  readonly #places = new Map<string, Place>();
  readonly #isCleanText: (text: string) => boolean;
  #namesAnIndex = false;
  #remainders = 0;

  constructor(who: string, rules: readonly string[], isCleanText: (text: string) => boolean) {
    this.#isCleanText = isCleanText;
    const keys: string[] = [];
    const paths: Remainder[] = [];
    for (const rule of rules) {
      const key = rule.trim();
      // Brackets are how pino spells the same paths: `users[*].card`, `headers["x-api-key"]`.
      const path = key.replace(/\[["']?(.*?)["']?\]/g, ".$1").replace(/^\.(?=.)/, "").split(".");
      // `**` and `_*` would be any key, which is not what they are meant as.
      const isValid = path.every((part) => part === "*" || (part && !/^\*+$/.test(plainName(part))));
      check(isValid, who, "each rule", RULE_ACCEPTS, rule);
      this.#namesAnIndex ||= path.some((part) => /^\**\d[\d*]*$/.test(plainName(part)));
      if (path.length === 1 && path[0] !== "*") keys.push(path[0]);
      else paths.push(this.#chain(path));
      // A key may itself hold dots, so a path also counts as one key.
      if (path[0] !== key && !key.includes("*")) keys.push(key);
    }
    this.isSecret = secretTest(keys, "whole");
    this.top = this.#place(paths);
  }

  #chain([head, ...rest]: string[]): Remainder {
    const tail = rest.length > 0 ? this.#chain(rest) : undefined;
    return { id: this.#remainders++, matches: nameMatcher(head), tail };
  }

  #place(paths: Remainders): Place {
    const id = paths.map((path) => path.id).sort().join();
    const known = this.#places.get(id);
    if (known) return known;
    const key = (name: string): Place | null => {
      const rest = this.#step(name, paths);
      return rest && this.#place(rest);
    };
    const cleanKey = (name: string): Place | null => this.#isCleanText(name) ? key(name) : null;
    const item = (index: string): Place | null => {
      const rest = this.#step(index, paths);
      // A path may skip an array, so that `users.card` also finds `users[0].card`.
      return rest && this.#place(union(rest, paths));
    };
    if (this.#places.size >= MAX_CACHED_PLACES) return { key, cleanKey, item: (index) => item(String(index)) };
    const cachedItem = perName(item);
    const place: Place = {
      key: perName(key),
      cleanKey: perName(cleanKey),
      item: (index) => cachedItem(this.#namesAnIndex ? String(index) : "0"),
    };
    this.#places.set(id, place);
    return place;
  }

  /** What is left of `paths` beneath `key`, or `null` if a rule names the key itself. */
  #step(key: string, paths: Remainders): Remainders | null {
    const rest = this.isSecret(key) ? null : follow(paths, key);
    if (!rest || !/[.[]/.test(key)) return rest;
    let nested = paths;
    for (const part of nameParts(key)) {
      const beneath = follow(nested, part);
      if (!beneath) return null;
      // A path may skip an index, as it may skip an array.
      nested = /^\d+$/.test(part) ? union(beneath, nested) : beneath;
    }
    return union(rest, nested);
  }
}

/** What is left of `paths` beneath `part`, or `null` if one of them ends there. */
function follow(paths: Remainders, part: string): Remainders | null {
  const rest: Remainder[] = [];
  for (const { matches, tail } of paths) {
    if (!matches(part)) continue;
    if (!tail) return null;
    rest.push(tail);
  }
  return rest;
}

/** Without repeats, which would multiply with each level of nested arrays. */
function union(some: Remainders, others: Remainders): Remainders {
  return some.length === 0 ? others : [...new Set([...some, ...others])];
}
