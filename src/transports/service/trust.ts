/** The `tls` option of the transports that post. */

import { isObject, readOptions, type Rule, rule } from "../../core/options.ts";
import { type FetchTls, fetchTls } from "../../runtime/fetch_tls.ts";
import { readTls } from "../net/options.ts";

/** Certificates and a key in PEM, as text or bytes. */
export interface Certificates {
  /** The authorities to trust. Default: the runtime's own. */
  ca?: string | Uint8Array | readonly (string | Uint8Array)[];
  /** The client's certificate, with any intermediate ones. Default: none. */
  cert?: string | Uint8Array;
  /** The private key of `cert`. Default: none. */
  key?: string | Uint8Array;
}

/** The rule for a `tls` option. {@link readTrust} checks it, since a rule's error would show the value. */
export const TRUST_RULE: Rule<Certificates | undefined> = rule(undefined, "certificates", () => true);

/** Checks the option, and gives what `post` needs for it. */
export function readTrust(who: string, option: unknown, url: URL): FetchTls | undefined {
  if (option === undefined) return undefined;
  if (!isObject(option)) throw new TypeError(`${who}(): tls must be an object with ca, or cert and key`);
  if (url.protocol !== "https:") throw new TypeError(`${who}(): tls needs a URL that starts with https://`);
  const pem = rule(undefined, "PEM", () => true);
  const tls = fetchTls(readTls(who, readOptions(who, option, { ca: pem, cert: pem, key: pem }))!(url.hostname));
  if (!tls) throw new TypeError(`${who}(): tls needs Deno or Bun; on Node, set NODE_EXTRA_CA_CERTS instead`);
  return tls;
}
