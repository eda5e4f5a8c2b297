/** What the transports for log stores do alike before they call `http`. */

import { type Rule, rule } from "../../core/options.ts";
import { endpoint, type HeaderList, httpUrl } from "../service/endpoint.ts";
import { readTrust } from "../service/trust.ts";

/** Basic authentication, for a password that is not in the URL. */
export interface Login {
  /** The user's name. Default: the URL's. */
  username?: string;
  /** The password. Default: the URL's. */
  password?: string;
}

/** The rule for an optional credential. {@link readSecret} checks it, since a rule's error would show the value. */
export const SECRET_RULE: Rule<string | undefined> = rule(undefined, "a string", () => true);

/** A credential without the line end that a file leaves after it. */
export function readSecret(who: string, name: string, value: unknown): string | undefined {
  if (value === undefined) return undefined;
  const text = typeof value === "string" ? value.replace(/[\r\n]+$/, "") : "";
  if (text === "") throw new TypeError(`${who}(): ${name} must be a non-empty string`);
  return text;
}

/** What a store's options say about its address. */
interface Access extends Login {
  readonly headers: HeaderList;
  readonly tls: unknown;
}

/** The URL and headers for `http`, checked in the name of `who`. The user's headers win over the store's `own`. */
export function storeAddress(
  who: string,
  given: unknown,
  access: Access,
  own: Record<string, string>,
): { url: URL; headers: Record<string, string> } {
  const url = httpUrl(who, "the first argument", given);
  for (const name of ["username", "password"] as const) {
    const secret = readSecret(who, name, access[name]);
    if (secret !== undefined) url[name] = encodeURIComponent(secret.toWellFormed());
  }
  if (url.password && !url.username) throw new TypeError(`${who}(): a password needs a username`);
  if (url.username && own.authorization) throw new TypeError(`${who}(): give one way to authenticate, not two`);
  readTrust(who, access.tls, url);
  return { url, headers: endpoint(who, url, own, access.headers).headers };
}
