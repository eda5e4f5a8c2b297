/** The options that `http` shares with the transports that are built on it. */

import { flag, integer, type Rule } from "../../core/options.ts";
import { HEADERS_RULE } from "../service/endpoint.ts";
import { TIMEOUT_RULE } from "../service/service_transport.ts";
import { type Certificates, TRUST_RULE } from "../service/trust.ts";

/** How requests are made. */
export interface RequestOptions {
  /** Sent with every request. Their values never appear in diagnostics. Default: only `Content-Type`. */
  headers?: Readonly<Record<string, string>> | Headers;
  /** Compresses each request. Default false. */
  gzip?: boolean;
  /** A private authority to trust, or a client certificate, on Deno and Bun. Default: the runtime's authorities. */
  tls?: Certificates;
  /** How long one request may take. Default 10,000. */
  timeoutMs?: number;
  /** The most records in one request. Default 1,000. */
  maxRecords?: number;
  /** The largest request body, before compression. Default 5,000,000, or 1 MiB for Loki. At least 1,024. */
  maxBytes?: number;
  /** The largest record. Default: what fits in `maxBytes`, and for Loki at most 256,000. At least 256. */
  maxRecordBytes?: number;
}

type RequestRules =
  & { [Name in Exclude<keyof RequestOptions, "tls">]: Rule<Required<RequestOptions>[Name]> }
  & { tls: typeof TRUST_RULE };

/** The rules behind {@link RequestOptions}. */
export function requestRules(maxBytes: number = 5_000_000, maxRecordBytes: number = Infinity): RequestRules {
  return {
    headers: HEADERS_RULE,
    gzip: flag(false),
    tls: TRUST_RULE,
    timeoutMs: TIMEOUT_RULE,
    maxRecords: integer(1000, 1),
    maxBytes: integer(maxBytes, 1024),
    maxRecordBytes: integer(maxRecordBytes, 256),
  };
}
