import { flag, integer, oneOf, readOptions } from "../../core/options.ts";
import { utf8Length } from "../../core/text.ts";
import type { Transport } from "../../delivery/transport.ts";
import { oneLine } from "../one_line.ts";
import { endpoint, HEADERS_RULE, httpUrl } from "../service/endpoint.ts";
import { post, refusalOf } from "../service/post.ts";
import { serviceTransport, type TextEntry, TIMEOUT_RULE } from "../service/service_transport.ts";

/** Options of {@link http}. */
export interface HttpOptions {
  /** One line after another, or one JSON array of them. Default `"ndjson"`. */
  body?: "ndjson" | "array";
  /** Sent with every request. Their values never appear in diagnostics. Default: only `Content-Type`. */
  headers?: Readonly<Record<string, string>> | Headers;
  /** Compresses each request. Default false. */
  gzip?: boolean;
  /** How long one request may take. Default 10,000. */
  timeoutMs?: number;
  /** The most records in one request. Default 1,000. */
  maxRecords?: number;
  /** The largest request body, before compression. Default 5,000,000, at least 1,024. */
  maxBytes?: number;
  /** The largest record. Default: what fits in `maxBytes`. At least 256. */
  maxRecordBytes?: number;
}

/** A line of another format becomes a string, so that it cannot spoil the array. */
function asElement(text: string): string {
  try {
    // Braces alone prove nothing: a plain message may have them.
    if (text.startsWith("{") && JSON.parse(text)) return text;
  } catch {
    // It is not JSON.
  }
  return JSON.stringify(text);
}

/**
 * Posts lines as NDJSON or as a JSON array. It obeys `Retry-After`, halves a request that gets 413,
 * and follows no redirect. Behind `retry()`, a 400 costs only the records that cause it, and any other
 * status keeps them all.
 *
 * @example Logstash's http input
 * ```ts
 * import { batch, json, pipe, retry } from "@logpipe/logpipe";
 * import { http } from "@logpipe/logpipe/http";
 *
 * const handler = pipe(json(), batch(), retry(), http("http://127.0.0.1:8080", { body: "array", gzip: true }));
 * ```
 *
 * @param url Where to post. A user name and password in it are sent as basic authentication.
 * @param options The body's form, headers and limits.
 */
export function http(url: string | URL, options?: HttpOptions): Transport {
  const { body, headers, gzip, timeoutMs, maxRecords, maxBytes, maxRecordBytes } = readOptions("http", options, {
    body: oneOf("ndjson", "array"),
    headers: HEADERS_RULE,
    gzip: flag(false),
    timeoutMs: TIMEOUT_RULE,
    maxRecords: integer(1000, 1),
    maxBytes: integer(5_000_000, 1024),
    maxRecordBytes: integer(Infinity, 256),
  });
  const isArray = body === "array";
  const type = { "content-type": isArray ? "application/json" : "application/x-ndjson" };
  const target = endpoint("http", httpUrl("http", "the first argument", url), type, headers);
  // Each entry counts the byte that follows it, which leaves an array's opening bracket.
  const maxSize = isArray ? maxBytes - 1 : maxBytes;
  const maxLineBytes = Math.min(maxRecordBytes, maxSize - 1);

  return serviceTransport<TextEntry>({
    server: target.url.origin,
    secrets: target.secrets,
    timeoutMs,
    maxRecords,
    maxSize,
    maxEntrySize: maxLineBytes + 1,
    maxLineBytes,
    encode(line): TextEntry {
      const text = isArray ? asElement(line.text) : oneLine(line.text);
      return { text, size: utf8Length(text) + 1 };
    },
    async request(entries, signal): Promise<void> {
      const texts = entries.map(({ text }) => text);
      const reply = await post(target, isArray ? `[${texts.join(",")}]` : texts.join("\n") + "\n", signal, gzip);
      if (!reply.ok) throw refusalOf(reply);
    },
  });
}
