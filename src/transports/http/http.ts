import { callback, readOptions, rule, synchronous } from "../../core/options.ts";
import type { Line } from "../../core/record.ts";
import { describeError, utf8Length } from "../../core/text.ts";
import type { Transport } from "../../delivery/transport.ts";
import { oneLine } from "../one_line.ts";
import { endpoint, httpUrl } from "../service/endpoint.ts";
import { type Body, post } from "../service/post.ts";
import { Refusal, UNSENT } from "../service/refusal.ts";
import { type Receipt, serviceTransport, type TextEntry } from "../service/service_transport.ts";
import { readTrust } from "../service/trust.ts";
import { type RequestOptions, requestRules } from "./options.ts";
import { type ReadReply, receiptFor } from "./results.ts";

/** Builds the body of one request. It may get a line more than once. */
export type BuildBody = (lines: readonly Line[]) => string | Uint8Array;

/** Options of {@link http}. */
export interface HttpOptions extends RequestOptions {
  /**
   * One line after another, one JSON array of them, or what a function builds, which is sent as
   * `application/json` unless `headers` say otherwise. Default `"ndjson"`.
   */
  body?: "ndjson" | "array" | BuildBody;
  /** Says what became of each line, for a service that can take a part of a request. Default: the status decides. */
  readReply?: ReadReply;
}

interface LineEntry extends TextEntry {
  readonly line: Line;
}

// Escaping a line as a JSON string can double it, and a body needs some room around it.
const BUILT_BODY_GROWTH = 3;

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

function built(build: BuildBody, lines: readonly Line[], maxBytes: number): Body {
  let body: unknown;
  try {
    body = synchronous(build(lines));
    if (typeof body !== "string" && !(body instanceof Uint8Array)) throw new TypeError("it must give text or bytes");
  } catch (error) {
    throw new Refusal("invalid", UNSENT, `the body could not be built: ${describeError(error)}`);
  }
  const size = typeof body === "string" ? utf8Length(body) : body.length;
  if (size > maxBytes) {
    throw new Refusal("too_large", UNSENT, `a body of ${size} bytes is over the limit of ${maxBytes}`);
  }
  return body as Body;
}

/**
 * Posts lines as NDJSON, as a JSON array or in a body of your own. It obeys `Retry-After`, halves a
 * request that gets 413, and follows no redirect. Behind `retry()`, a 400 costs only the records that
 * cause it, and any other status keeps them all.
 *
 * @example Logstash's http input
 * ```ts
 * import { batch, json, pipe, retry } from "@logpipe/logpipe";
 * import { http } from "@logpipe/logpipe/http";
 *
 * const handler = pipe(json(), batch(), retry(), http("http://127.0.0.1:8080", { body: "array", gzip: true }));
 * ```
 *
 * @example A service that answers for each event
 * ```ts
 * import { http } from "@logpipe/logpipe/http";
 *
 * const events = http("http://127.0.0.1:8080/events", {
 *   body: (lines) => `{"events":[${lines.map((line) => line.text).join(",")}]}`,
 *   readReply({ ok, text }) {
 *     if (!ok) return;
 *     const results: { error?: string }[] = JSON.parse(text).results;
 *     return results.map(({ error }) => error ? { refused: error } : "taken");
 *   },
 * });
 * ```
 *
 * @param url Where to post. A user name and password in it are sent as basic authentication.
 * @param options The body's form, headers and limits.
 */
export function http(url: string | URL, options?: HttpOptions): Transport {
  const settings = readOptions("http", options, {
    body: rule<Required<HttpOptions>["body"]>(
      "ndjson",
      'one of "ndjson", "array", a function',
      (value) => value === "ndjson" || value === "array" || typeof value === "function",
    ),
    readReply: callback<ReadReply | undefined>(undefined),
    ...requestRules(),
  });
  const { body, readReply, gzip, maxBytes } = settings;
  const type = { "content-type": body === "ndjson" ? "application/x-ndjson" : "application/json" };
  const target = endpoint("http", httpUrl("http", "the first argument", url), type, settings.headers);
  const tls = readTrust("http", settings.tls, target.url);
  // Each entry counts the byte that follows it, which leaves an array's opening bracket.
  const maxSize = body === "array" ? maxBytes - 1 : maxBytes;
  const fitting = typeof body === "function" ? Math.floor(maxSize / BUILT_BODY_GROWTH) : maxSize - 1;
  const maxLineBytes = Math.min(settings.maxRecordBytes, fitting);

  function bodyOf(entries: readonly LineEntry[]): Body {
    if (typeof body === "function") return built(body, entries.map(({ line }) => line), maxBytes);
    const texts = entries.map(({ text }) => text);
    return body === "array" ? `[${texts.join(",")}]` : texts.join("\n") + "\n";
  }

  return serviceTransport<LineEntry>({
    server: target.url.origin,
    secrets: target.secrets,
    timeoutMs: settings.timeoutMs,
    maxRecords: settings.maxRecords,
    maxSize,
    maxEntrySize: maxLineBytes + 1,
    maxLineBytes,
    encode(line): LineEntry {
      const text = body === "array" ? asElement(line.text) : body === "ndjson" ? oneLine(line.text) : line.text;
      return { line, text, size: utf8Length(text) + 1 };
    },
    async request(entries, signal): Promise<Receipt | undefined> {
      // A reply may have a result for each line, and quote the lines that it refuses more than once.
      const replyRoom = readReply && entries.reduce((room, { size }) => room + 1024 + 4 * size, 0);
      const reply = await post(target, bodyOf(entries), signal, { gzip, tls, replyRoom });
      return receiptFor(reply, entries.map(({ line }) => line), readReply);
    },
    close: () => tls?.close(),
  });
}
