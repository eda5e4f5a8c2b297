/** Decides whether a name stands for a secret. Case, `-`, `_` and spaces do not matter, and `*` is any text. */

/** The names that are secret by default, wherever they are part of a name. */
export const SECRET_NAMES: readonly string[] = /* @__PURE__ */ Object.freeze([
  "password",
  "passwd",
  "passphrase",
  "secret",
  "token",
  "authorization",
  "cookie",
  "session",
  "credential",
  "signature",
  "jwt",
  "api_key",
  "access_key",
  "private_key",
  "card_number",
  "cvv",
  "cvc",
]);

const MAX_CACHED_NAMES = 4096;
const MAX_CACHED_NAME_LENGTH = 64;
// A full cache starts again only after this many, since ids that serve as names would make it do little else.
const MAX_REFUSED_NAMES = 64 * MAX_CACHED_NAMES;

/** `name` without what does not matter. It is empty for a name such as `"_"`. */
export function plainName(name: string): string {
  return name.toLowerCase().replace(/[-_\s]+/g, "");
}

/** The parts of `user.password` or `user[password]`, which collectors and forms read as nested. */
export function nameParts(name: string): string[] {
  return name.split(/[.[\]]+/).filter(Boolean);
}

/** A name of separators alone has nothing else to go by. */
function spelling(name: string): string {
  return plainName(name) || name;
}

/** A test for one name or pattern. It takes time in proportion to the name that it is given. */
export function nameMatcher(pattern: string): (name: string) => boolean {
  const matches = spellingMatcher(pattern);
  return (name) => matches(spelling(name));
}

function spellingMatcher(pattern: string): (plain: string) => boolean {
  const [first, ...middle] = spelling(pattern).split("*");
  const last = middle.pop();
  if (last === undefined) return (plain) => plain === first;
  return (plain) => {
    if (!plain.startsWith(first)) return false;
    let from = first.length;
    for (const piece of middle) {
      const found = plain.indexOf(piece, from);
      if (found < 0) return false;
      from = found + piece.length;
    }
    return plain.length - last.length >= from && plain.endsWith(last);
  };
}

/** A name that has been judged, and the one that was asked about next. */
interface Judged<T> {
  readonly name: string;
  readonly verdict: T;
  next: Judged<T> | undefined;
}

/** Remembers what `judge` says of each name, within a bound. Names tend to come in the same order, which saves look-ups. */
export function perName<T>(judge: (name: string) => T): (name: string) => T {
  const known = new Map<string, Judged<T>>();
  let last: Judged<T> | undefined;
  let refused = 0;
  return (name) => {
    let judged = last?.next;
    if (judged === undefined || judged.name !== name) {
      if (name.length > MAX_CACHED_NAME_LENGTH) return judge(name);
      judged = known.get(name);
      if (!judged) {
        if (known.size >= MAX_CACHED_NAMES) {
          if (++refused % MAX_REFUSED_NAMES !== 0) return judge(name);
          last = void known.clear();
        }
        // As a key it is compared by its address, and keeps alive no large text that it was cut out of.
        const [key] = Object.keys({ [name.split("").join("")]: 0, __proto__: null });
        known.set(key, judged = { name: key, verdict: judge(name), next: undefined });
      }
      if (last) last.next = judged;
    }
    last = judged;
    return judged.verdict;
  };
}

/** Tells whether a name stands for a secret. */
export type SecretTest = (name: string) => boolean;

/**
 * A test for any of `patterns`. With `"whole"`, a pattern must match the name or one of its {@link nameParts}.
 * With `"part"`, it may match anywhere in the name, which suits names that clients choose.
 */
export function secretTest(patterns: readonly string[], match: "whole" | "part"): SecretTest {
  const matchers = patterns.map((pattern) => spellingMatcher(match === "part" ? `*${pattern}*` : pattern));
  function matches(name: string): boolean {
    const plain = spelling(name);
    return matchers.some((matcher) => matcher(plain));
  }
  return perName((name) => matches(name) || (/[.[]/.test(name) && nameParts(name).some(matches)));
}
