/** Finds the credentials in a request, and decides for each how sure a match must be. */

import type { SecretTest } from "../../core/secret_names.ts";
import { findSecrets, mayNameSecrets, type Span } from "../../core/secret_text.ts";
import { eachHeader } from "../../runtime/serving/connection.ts";
import { isUrlHeader, type Secrets } from "../secrets.ts";
import { decoded, splitUrl } from "../target.ts";
import { Credentials, type Needle } from "./credentials.ts";

/** What is searched. */
export interface Source {
  readonly raw: Request;
  readonly headers: Headers;
  secretParams(isSecret: SecretTest): [string, string][];
}

/** From this length a credential is masked wherever it occurs. */
const MIN_ANYWHERE = 8;
/** From this length it is masked as a whole word. */
const MIN_WORD = 6;
/** The pieces of a JWT or of a signed cookie are credentials too, from this length. */
const MIN_PIECE = 16;
// Each costs a pass over every text. A browser keeps fewer than 200 cookies for a site.
const MAX_NEEDLES = 1024;

const NONE = new Credentials([], [], () => false);
const SWITCH = /^(true|false|null|none|undefined)$/i;
const SIGN_IN_COOKIE = /sid$|sess|auth|[cx]srf|remember|key$/i;
// A word, a path, a time zone, a language and a date are settings, which ordinary text repeats.
const SETTING =
  /^([A-Z]?[a-z]{1,14}|\/[\w/.-]*|[A-Z][a-z]+(\/[A-Z][A-Za-z_]+)+|[a-z]{2}(-[A-Z]\w{1,3})+|\d{4}-\d\d-\d\d)$/;
const AUTH_PARAMETER = /(?:^|[\s,])([\w-]+)=(?:"([^"]*)"|([^\s,]+))/g;

class Gathered {
  readonly needles: Needle[] = [];
  readonly short: string[] = [];
  readonly #seen = new Set<string>();

  /** Adds a credential that stood after `lead`, in each spelling that an app is likely to repeat. */
  add(lead: string, value: string): void {
    if (value === "" || SWITCH.test(value)) return;
    this.#addSpelling(lead, value);
    if (!/[^\w-]/.test(value)) return;
    const plain = decoded(value);
    const spellings = new Set([plain, encodeURIComponent(plain.toWellFormed()), JSON.stringify(plain).slice(1, -1)]);
    if (value.includes("+")) spellings.add(decoded(value.replaceAll("+", " ")));
    for (const spelling of spellings) this.#addSpelling(lead, spelling);
    for (const piece of plain.split(/[.:|]|=+$/)) if (piece.length >= MIN_PIECE) this.#addSpelling("", piece);
  }

  #addSpelling(lead: string, value: string): void {
    const isShort = value.length < MIN_WORD;
    const text = isShort ? lead + value : value;
    if (this.#seen.has(text) || this.needles.length >= MAX_NEEDLES) return;
    this.#seen.add(text);
    if (isShort) this.short.push(value);
    // A name is never empty text, so this is never the short value alone.
    if (isShort && lead === "") return;
    this.needles.push({ text, lead: isShort ? lead.length : 0, wholeWord: value.length < MIN_ANYWHERE });
  }
}

function addBasic(found: Gathered, encoded: string): void {
  let bytes: string;
  try {
    bytes = atob(encoded);
  } catch {
    return;
  }
  for (const pair of new Set([bytes, new TextDecoder().decode(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)))])) {
    const colon = pair.includes(":") ? pair.indexOf(":") : pair.length;
    const password = pair.slice(colon + 1);
    // Without a password, the name is itself the secret: many APIs take their key that way.
    if (password === "") found.add("Basic ", pair.slice(0, colon));
    else found.add(pair.slice(0, colon + 1), password);
  }
}

function addAuthorization(found: Gathered, header: string, value: string, secrets: Secrets): void {
  const [, lead = `${header}: `, rest] = /^([\w-]+ +)?(.*)$/s.exec(value)!;
  found.add(lead, rest);
  if (/^basic /i.test(lead)) return addBasic(found, rest);
  // Digest, AWS and OAuth 1 send a list, in which the realm and the URL are no secrets.
  for (const [, name, quoted, bare] of rest.matchAll(AUTH_PARAMETER)) {
    if (secrets.covers(name) || /^(response|mac|sig|key)$/i.test(name)) found.add(`${name}=`, quoted ?? bare);
  }
}

function addCookies(found: Gathered, header: string, secrets: Secrets): void {
  for (const pair of header.split(";")) {
    const equals = pair.indexOf("=");
    const name = pair.slice(0, Math.max(equals, 0)).trim();
    const value = pair.slice(equals + 1).trim().replace(/^"(.*)"$/, "$1");
    const isSecret = secrets.covers(name) || SIGN_IN_COOKIE.test(name) ||
      (value.length >= MIN_ANYWHERE && !SETTING.test(decoded(value)));
    if (isSecret) found.add(`${name}=`, value);
  }
}

/** A value may be a URL or JSON with a secret of its own, as in `?next=/reset?token=…`. */
function addNested(found: Gathered, text: string, secrets: Secrets): void {
  const spans: Span[] = mayNameSecrets(text) ? findSecrets(text, secrets.covers) : [];
  for (const { start, end, name } of spans) found.add(`${name}=`, text.slice(start, end));
}

function addQuery(found: Gathered, query: string, secrets: Secrets): void {
  for (const pair of query.split("&")) {
    const start = pair.indexOf("=") + 1;
    const lead = pair.slice(0, start);
    if (secrets.covers(decoded(lead))) found.add(lead, pair.slice(start));
    else addNested(found, decoded(pair), secrets);
  }
}

/** Never throws. */
export function findCredentials(request: Source, secrets: Secrets): Credentials {
  if (!secrets.masksCredentials) return NONE;
  let found: Gathered | undefined;
  let cookies: string | undefined;
  eachHeader(request.headers, (value, name) => {
    if (name === "cookie") cookies = value;
    else if (name === "authorization" || name === "proxy-authorization") {
      addAuthorization(found ??= new Gathered(), name, value, secrets);
    } else if (secrets.covers(name)) {
      (found ??= new Gathered()).add(`${name}: `, value);
      // As in `X-Forwarded-Authorization: Bearer …`, or a header that was sent twice.
      if (value.includes(" ")) { for (const each of value.split(", ")) addAuthorization(found, name, each, secrets); }
    } else if (isUrlHeader(name) && mayNameSecrets(value)) addNested(found ??= new Gathered(), value, secrets);
  });
  for (const [name, value] of request.secretParams(secrets.covers)) (found ??= new Gathered()).add(`${name}=`, value);
  const { url } = request.raw;
  if (url.includes("?")) addQuery(found ??= new Gathered(), splitUrl(url).search.slice(1), secrets);
  // Last, so that a flood of them cannot crowd out the others.
  if (cookies !== undefined) addCookies(found ??= new Gathered(), cookies, secrets);
  return found?.needles.length ? new Credentials(found.needles, found.short, secrets.covers) : NONE;
}
