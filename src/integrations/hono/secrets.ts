/** Masks the values whose names look secret. Clients choose the names, so a part of a name is enough. */

import { check } from "../../core/options.ts";
import { type DataObject, type LogData, put } from "../../core/values.ts";
import { FILTERED } from "../../stages/redaction.ts";
import { isNames, type RequestOptions } from "./options.ts";

const DEFAULT_KEYS: readonly string[] = Object.freeze([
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

const PAIR_NAME = /(?:^|[?&#;])([^?&#;=]{0,100})=/g;
// The backslashes are those of JSON inside a JSON string.
const JSON_NAME = /"([^"\\]{1,100})\\*"\s*:/g;
const USER_AND_PASSWORD = /:\/\/[^\s/?#"]+@/g;

const normalised = (name: string): string => name.toLowerCase().replace(/[-_\s]/g, "");

function decoded(text: string): string {
  return text.replace(/%([0-7][\da-f])/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

/** Whether this header holds a URL, whose query may hold secrets. */
export function isUrlHeader(name: string): boolean {
  return /^(referer|(content-)?location|x-(original|forwarded)-ur[il])$/i.test(name);
}

/** The compiled option `filterKeys`. */
export class Secrets {
  readonly #keys: string[];
  /** For each route, the segments of a path that hold a secret. An app has only so many routes. */
  readonly #segments = new Map<string, { places: number[]; length: number }>();

  constructor(who: string, option: RequestOptions["filterKeys"] = DEFAULT_KEYS) {
    const keys = typeof option === "function" ? option(DEFAULT_KEYS) : option;
    check(isNames(keys) && keys.every(normalised), who, "filterKeys", "a list of names", keys);
    this.#keys = keys.map(normalised);
  }

  /** Whether `name` stands for a secret. */
  covers(name: string): boolean {
    const plain = normalised(name);
    return this.#keys.some((key) => plain.includes(key));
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
        if (/"|%22/.test(name) && this.#namesSecret(decoded(name), JSON_NAME)) return FILTERED;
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

  /** Masks the segments of `path` that `route` gives a secret name, as in `/reset/:token`. */
  maskPath(path: string, route: string | undefined): string {
    if (route === undefined) return path;
    let secret = this.#segments.get(route);
    if (!secret) {
      const parts = route.replace(/\{.*?\}(?=\??(\/|$))/g, "").split("/");
      const places = parts.flatMap((part, place) => part.startsWith(":") && this.covers(part) ? place : []);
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
    return this.#namesSecret(text, PAIR_NAME) || this.#namesSecret(text, JSON_NAME) ||
      text.search(USER_AND_PASSWORD) >= 0;
  }

  #namesSecret(text: string, names: RegExp): boolean {
    return [...text.matchAll(names)].some(([, name]) => this.covers(name));
  }
}
