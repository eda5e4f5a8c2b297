/** An HTTP address with its headers, checked at construction. No error here shows a value that may be a secret. */

import { isObject, type Rule, rule } from "../../core/options.ts";
import { unquote } from "../../core/text.ts";
import { percentDecoded, secretsOfUrl } from "./secrets.ts";

/** Header names and values. */
export type HeaderList = Readonly<Record<string, string>> | Headers;

/** Where requests go. */
export interface Endpoint {
  /** Without a user name or password, which have become a header. */
  readonly url: URL;
  readonly headers: Record<string, string>;
  readonly secrets: string[];
}

/** The rule for a `headers` option. {@link endpoint} checks it, since a rule's error would show the value. */
export const HEADERS_RULE: Rule<HeaderList> = rule({}, "headers", () => true);

/** The rule for an optional URL. {@link httpUrl} checks it, for the same reason. */
export const URL_RULE: Rule<string | URL | undefined> = rule(undefined, "a URL", () => true);

const PUBLIC_HEADERS = /^(content-type|content-encoding|accept|user-agent)$/;

/** `bytes` in base64. */
export function base64(bytes: Uint8Array): string {
  const native = (bytes as { toBase64?(): string }).toBase64?.();
  if (native !== undefined) return native;
  let binary = "";
  // In pieces, because a call takes only so many arguments.
  for (let at = 0; at < bytes.length; at += 8192) binary += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return btoa(binary);
}

/** Reads an `http:` or `https:` URL. `name` is what an error calls it. */
export function httpUrl(who: string, name: string, value: unknown): URL {
  const text = typeof value === "string" || value instanceof URL ? unquote(String(value)) : undefined;
  const hasScheme = text !== undefined && /^https?:\/\//i.test(text);
  if (hasScheme && URL.canParse(text)) return new URL(text);
  const fault = text === undefined
    ? `it is ${typeof value}`
    : hasScheme
    ? "its host or port is not valid"
    : "it is not";
  throw new TypeError(`${who}(): ${name} must be a URL that starts with http:// or https://, but ${fault}`);
}

function setHeaders(who: string, all: Headers, list: unknown): void {
  if (!isObject(list)) throw new TypeError(`${who}(): headers must be an object of names and values`);
  for (const [name, value] of Symbol.iterator in list ? list as unknown as Headers : Object.entries(list)) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) {
      throw new TypeError(
        `${who}(): the header name that starts ${JSON.stringify(/^[\w-]*/.exec(name)![0])} is not valid`,
      );
    }
    if (typeof value !== "string" || /[^\t\x20-\x7e\xa0-\xff]/.test(value.trim())) {
      const fault = typeof value === "string" ? "it has other characters" : `it is ${typeof value}`;
      throw new TypeError(`${who}(): the header ${name} must be one line of Latin-1 text, but ${fault}`);
    }
    all.set(name, value.trim());
  }
}

/** `list`, or a `TypeError` if it has a header that cannot be sent. */
export function checkHeaders<List extends HeaderList>(who: string, list: List): List {
  setHeaders(who, new Headers(), list);
  return list;
}

/** An endpoint at `given`. Later header lists win, and a user name and password become basic authentication. */
export function endpoint(who: string, given: URL, ...lists: HeaderList[]): Endpoint {
  const url = new URL(given);
  const all = new Headers();
  if (url.username || url.password) {
    const pair = percentDecoded(`${url.username}:${url.password}`);
    all.set("authorization", "Basic " + base64(new TextEncoder().encode(pair)));
    url.username = url.password = "";
  }
  for (const list of lists) setHeaders(who, all, list);
  const values = [...all].filter(([name]) => !PUBLIC_HEADERS.test(name)).map(([, value]) => value);
  // A server may echo a token without the word before it, such as Bearer.
  const tokens = values.map((value) => value.slice(value.indexOf(" ") + 1));
  return { url, headers: Object.fromEntries(all), secrets: [...secretsOfUrl(given), ...tokens] };
}
