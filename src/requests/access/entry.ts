/** One request as the tokens of an access log see it. */

import { protocolOf } from "../../runtime/serving/connection.ts";
import type { Exchange } from "../exchange.ts";
import type { Secrets } from "../secrets.ts";
import { splitUrl, type Target } from "../target.ts";
import { headerBytes } from "./escapes.ts";

/** One token of a format, compiled. */
export interface Token {
  /** Its value as bytes, one to a character, or `undefined` if there is none. */
  read(entry: Entry): string | number | undefined;
  /** Whether it needs the request to have an id. */
  readonly needsId?: boolean;
  /** Whether the value is ours, and so is written as it is. */
  readonly trusted?: boolean;
  /** Whether an empty value is written as such. Otherwise it counts as missing. */
  readonly mayBeEmpty?: boolean;
  /** Whether a value that is cut keeps its last word, as a request line must keep its protocol. */
  readonly keepsLastWord?: boolean;
}

/** Made when the request arrives. */
export class Entry {
  readonly request: Exchange;
  readonly secrets: Secrets;
  readonly protocol: string;
  /** When the request arrived, in milliseconds since the epoch. */
  readonly startTime: number;
  readonly #url: string;
  #target: Target | undefined;

  constructor(request: Exchange, secrets: Secrets) {
    const { raw } = request;
    this.request = request;
    this.secrets = secrets;
    this.#url = raw.url;
    // Log readers need three words in the request line, so a server that does not tell is given the usual one.
    this.protocol = protocolOf(raw, request.env) ?? "HTTP/1.1";
    // Only the monotonic clock has fractions of a millisecond. It is used for as long as it agrees with the date.
    const [precise, now] = [performance.timeOrigin + request.start, Date.now()];
    this.startTime = Math.abs(precise - now) < 2 ? precise : now;
  }

  /** When the response ended. */
  get endTime(): number {
    return this.startTime + this.request.durationMs;
  }

  /** A header of the request as it was sent, or empty. */
  header(name: string): string {
    return this.request.headers.get(name) ?? "";
  }

  /** The request's URL, with the secrets masked. */
  get target(): Target {
    if (this.#target) return this.#target;
    const { scheme, host, path, search } = splitUrl(headerBytes(this.#url));
    const { secrets, request } = this;
    return this.#target = {
      scheme,
      host,
      path: secrets.shownPath(request, path, request.route),
      search: search && request.credentials.maskText(secrets.maskUrl(search)),
    };
  }
}
