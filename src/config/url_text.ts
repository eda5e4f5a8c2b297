/** URLs as people type them into env files. `new URL()` is both too strict and too quiet for those. */

import { percentDecoded } from "../transports/service/secrets.ts";

/** A URL taken apart. Nothing but the query is decoded. */
export interface UrlParts {
  /** In lower case, without its colon. */
  readonly scheme: string;
  /** The user and password with their `@`, or empty. */
  readonly userInfo: string;
  /** Hosts with their ports, or empty. */
  readonly host: string;
  readonly path: string;
  readonly query: readonly (readonly [name: string, value: string | undefined])[];
}

const QUOTES = "\"'`“”‘’";
// What surrounds a value: spaces, a byte-order mark, quotes, which shells may escape, and a list's punctuation.
const PADDING = new RegExp(`[\\s\u200b,;${QUOTES}]`);
const WITHOUT_SLASHES = "(?:stdout|stderr|syslog|file|unix) *:(?!\\d+(?:$|[\\s,/?]))|(?:stdout|stderr)(?![\\w.:=-])";
const URL_START = `(?:[a-z][a-z\\d+.-]{0,30}://|${WITHOUT_SLASHES})`;
// A comma also divides brokers and levels, so it ends a URL only where another begins.
const BEFORE_URL = new RegExp(`(?<=[\\s,;][${QUOTES}]?)(?=${URL_START})`, "i");

function strip(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && PADDING.test(text[start])) start++;
  while (end > start && PADDING.test(text[end - 1])) end--;
  return text.slice(start, end);
}

/** The URLs in `text`, without what surrounds them. Docker leaves quotes and comments in a value. */
export function splitUrls(text: string): string[] {
  // Before an @, a # may be inside a password, whose first part would then be shown as a bad port.
  const uncommented = text.replace(/(?:^|\s)#[^@\r\n]*(@?)/gm, (comment, at) => at ? comment : "");
  const bare = strip(uncommented.replace(/\\(?=["'])/g, ""));
  const list = /^\[\s*["']/.test(bare) && bare.endsWith("]") ? bare.slice(1, -1) : bare;
  return list.split(BEFORE_URL).map(strip).filter(Boolean);
}

/** Whether `text` begins with a scheme, unlike an address such as `logs:5000`. */
export function looksLikeUrl(text: string): boolean {
  return new RegExp(`^${URL_START}`, "i").test(splitUrls(text)[0] ?? "");
}

/** A `+` stays one, because tokens hold it and nobody types it for a space. */
function readQuery(query: string): UrlParts["query"] {
  return query.split("&").filter((pair) => pair.trim()).map((pair) => {
    const [name, value] = pair.split(/=(.*)/s).map((part) => percentDecoded(strip(part)));
    return [name, value];
  });
}

/** Takes one URL apart. No error shows more of it than a scheme or a host. */
export function parseUrl(text: string): UrlParts {
  const start = /^([a-z][a-z\d+.-]*) *(?:: *(?!\d)|$|(?=\?))(.*)$/is.exec(text);
  if (!start || (start[1].includes(".") && !text.includes("://"))) {
    const host = /^[\w.:[\]-]+$/.test(text) && /:\d+$/.test(text) ? text : "host:5000";
    throw new TypeError(`the URL has no scheme: write tcp://${host}, file:///path or the like`);
  }
  if (text.includes("#")) throw new TypeError("the URL has a #: write it as %23");
  if (text.includes("\ufffd")) throw new TypeError("the URL has bytes that are not UTF-8: save its file as UTF-8");
  if (/[\r\n]/.test(text)) throw new TypeError("the URL goes on after a line break");
  const [, slashes, authority = "", path, query = ""] = /^(\/\/([^/?]*))?([^?]*)(?:\?(.*))?$/s.exec(start[2])!;
  const split = authority.lastIndexOf("@") + 1;
  return {
    scheme: start[1].toLowerCase(),
    userInfo: slashes ? authority.slice(0, split).trim() : "",
    host: authority.slice(split).split(/([:,])/).map((part) => part.trim()).join(""),
    path: path.trim(),
    query: readQuery(query),
  };
}

/**
 * Whether an `@` comes after what looks like the host. A password with a bare `/` or `?` does that,
 * and then any part of the URL may be a piece of it.
 */
export function mayHoldBrokenPassword(text: string): boolean {
  const [, authority = "", rest = ""] = /^[^/]*\/\/([^/?]*)(.*)$/s.exec(text) ?? [];
  return authority.includes(":") && rest.includes("@");
}
