/** Masks the values whose names look secret. Clients choose the names, so a part of a name is enough. */

import { maskWith } from "../core/diagnostics.ts";
import { check } from "../core/options.ts";
import { plainName, SECRET_NAMES, type SecretTest, secretTest } from "../core/secret_names.ts";
import { findSecrets, mayNameSecrets } from "../core/secret_text.ts";
import { type DataObject, type LogData, put } from "../core/values.ts";
import { FILTERED } from "../stages/redaction.ts";
import { type Credentials, hasLongWord } from "./credentials/credentials.ts";
import { maskInScope } from "./credentials/in_scope.ts";
import { isNames, type RequestOptionsFor } from "./options.ts";
import { decoded } from "./target.ts";

/** What a path's masking needs of its request. */
interface Routed {
  readonly credentials: Credentials;
  secretParams(isSecret: SecretTest): [string, string][];
}

// A function can name a new route for each request.
const MAX_CACHED_ROUTES = 4096;
// Looser than a form's names, which have no spaces: in what a client sends, `my password = x` is one too.
const PAIR_NAME = /(?:^|[?&#;])([^?&#;=]{0,100})=/g;
const USER_AND_PASSWORD = /:\/\/[^\s/?#"]+@/g;

/** Whether this header holds a URL, whose query may hold secrets. */
export function isUrlHeader(name: string): boolean {
  return /^(referer|(content-)?location|x-(original|forwarded)-ur[il])$/i.test(name);
}

/** The compiled option `filterKeys`. */
export class Secrets {
  /** Whether a name stands for a secret. */
  readonly covers: SecretTest;
  /** The option `maskCredentials`. */
  readonly masksCredentials: boolean;
  /** For each route, the segments of a path that hold a secret. */
  readonly #segments = new Map<string, { places: number[]; length: number }>();

  constructor(who: string, option: RequestOptionsFor<never>["filterKeys"] = SECRET_NAMES, masksCredentials = true) {
    const keys = typeof option === "function" ? option(SECRET_NAMES) : option;
    check(isNames(keys) && keys.every(plainName), who, "filterKeys", "a list of names", keys);
    this.covers = secretTest(keys, "part");
    this.masksCredentials = masksCredentials;
    // An option's function may throw an error that quotes a credential.
    maskWith(maskInScope);
  }

  /** Masks inside `data`, which must be the caller's own copy. */
  maskData(data: LogData): LogData {
    if (typeof data === "string") return this.#holdsSecret(data) ? FILTERED : data;
    if (typeof data !== "object" || data === null) return data;
    const entries = data as DataObject;
    for (const key of Object.keys(data)) put(entries, key, this.covers(key) ? FILTERED : this.maskData(entries[key]));
    return data;
  }

  /** Masks the credentials and parameters of a URL or a query, and leaves the rest as it was sent. */
  maskUrl(url: string): string {
    if (!/[=@"]|%22/.test(url)) return url;
    return url.replace(USER_AND_PASSWORD, `://${FILTERED}@`).replace(
      /(?<=^|[?&#;])([^?&#;=]*)(?:=([^&#]*))?/g,
      (pair, name: string, value: string | undefined) => {
        // Some clients send JSON as the whole query.
        if (/"|%22/.test(name) && this.#holdsSecret(name)) return FILTERED;
        const isSecret = value !== undefined && (this.covers(decoded(name)) || this.#holdsSecret(value));
        return isSecret ? `${name}=${FILTERED}` : pair;
      },
    );
  }

  /** Masks free text from a secret's name, when `=` or `:` follows it, to the end of that line. */
  maskText(text: string): string {
    return text.replace(/^.*$/gm, (line) => {
      const found = [...line.matchAll(/(?<![\w[\]-])([\w[\]-]+)["']?\s*[=:]\s*/g)].find(([, name]) =>
        this.covers(name)
      );
      return found ? line.slice(0, found.index + found[0].length) + FILTERED : line;
    });
  }

  /** `path` as it is logged: without its secret parameters, and without the request's other credentials. */
  shownPath(request: Routed, path: string, route: string | undefined): string {
    if (path === route) return path;
    const shown = route?.includes(":") ? this.#maskPlaces(path, route) : this.#maskValues(path, request);
    return hasLongWord(shown) ? request.credentials.maskPath(shown, route) : shown;
  }

  /** Without a pattern, a router may still have found parameters, as Bun's does for a route that is not named. */
  #maskValues(path: string, request: Routed): string {
    for (const [, value] of request.secretParams(this.covers)) {
      path = path.replace(/[^/]+/g, (segment) => decoded(segment) === value ? FILTERED : segment);
    }
    return path;
  }

  /** Masks the segments of `path` that `route` gives a secret name, as in `/reset/:token`. */
  #maskPlaces(path: string, route: string): string {
    let secret = this.#segments.get(route);
    if (!secret) {
      const parts = route.replace(/\{.*?\}(?=\??(\/|$))/g, "").split("/");
      const places = parts.flatMap((part, place) => part.startsWith(":") && this.covers(part) ? place : []);
      if (this.#segments.size >= MAX_CACHED_ROUTES) this.#segments.clear();
      this.#segments.set(route, secret = { places, length: parts.length });
    }
    const { places, length } = secret;
    if (places.length === 0) return path;
    const parts = path.split("/");
    // A parameter with a pattern may span segments, and then the places of the later ones are not known.
    if (parts.length > length) return [...parts.slice(0, places[0]), FILTERED].join("/");
    return parts.map((part, place) => places.includes(place) ? FILTERED : part).join("/");
  }

  /** A value may be a URL or JSON itself, as in `?next=/reset?token=…`. */
  #holdsSecret(value: string): boolean {
    const text = decoded(value);
    if (!mayNameSecrets(text)) return false;
    return findSecrets(text, this.covers).length > 0 || text.search(USER_AND_PASSWORD) >= 0 ||
      [...text.matchAll(PAIR_NAME)].some(([, name]) => this.covers(name));
  }
}
