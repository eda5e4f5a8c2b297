/** One HTTP request, with nothing but `fetch`, so that it runs in serverless runtimes too. */

import { isObject } from "../../core/options.ts";
import type { FetchTls } from "../../runtime/fetch_tls.ts";
import type { Endpoint } from "./endpoint.ts";
import { Refusal, toRefusal, type Verdict } from "./refusal.ts";

/** A response that has been read. */
export interface Reply {
  readonly ok: boolean;
  readonly status: number;
  readonly headers: Headers;
  readonly text: string;
  readonly bytes: Uint8Array;
  /** False if the body broke off, or was too long to read. */
  readonly isWhole: boolean;
}

/** What a request carries. */
export type Body = string | Uint8Array<ArrayBuffer>;

/** How to make one request. */
export interface PostOptions {
  readonly gzip?: boolean;
  readonly tls?: FetchTls;
  /** How many more bytes than usual the reply may have. */
  readonly replyRoom?: number;
}

// Several times the reply of Kinesis to 500 records.
const MAX_REPLY_BYTES = 1 << 20;
// A wrong clock or unit on the server must not stop delivery for good.
const MAX_WAIT_MS = 3_600_000;

function gzipped(body: Body): Promise<ArrayBuffer> {
  return new Response(new Response(body).body!.pipeThrough(new CompressionStream("gzip"))).arrayBuffer();
}

/** A body that breaks off is no failure in itself, since the status may say all that matters. */
async function readReply({ ok, status, headers, body }: Response, maxBytes: number): Promise<Reply> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  let isWhole = true;
  try {
    for await (const chunk of body ?? []) {
      chunks.push(chunk);
      isWhole = (size += chunk.length) <= maxBytes;
      if (!isWhole) break;
    }
  } catch {
    // What did arrive may end in half of a secret, which could not be hidden.
    size = chunks.length = 0;
    isWhole = false;
  }
  const bytes = new Uint8Array(size);
  chunks.reduce((at, chunk) => (bytes.set(chunk, at), at + chunk.length), 0);
  return { ok, status, headers, text: new TextDecoder().decode(bytes), bytes, isWhole };
}

/** Deno gives a network error no code. */
function networkRefusal(error: unknown): Refusal {
  const refusal = toRefusal(error);
  if (refusal.kind !== "error") return refusal;
  const { message } = refusal;
  const kind = /refused/i.test(message) ? "ECONNREFUSED" : /dns error/i.test(message) ? "ENOTFOUND" : "error";
  return new Refusal("passing", kind, message);
}

/** Posts `body`. A redirect is never followed, since it would take the headers and the records elsewhere. */
export async function post(
  { url, headers }: Pick<Endpoint, "url" | "headers">,
  body: Body,
  signal: AbortSignal,
  { gzip, tls, replyRoom = 0 }: PostOptions = {},
): Promise<Reply> {
  try {
    const response = await fetch(url.href, {
      method: "POST",
      headers: gzip ? { ...headers, "content-encoding": "gzip" } : headers,
      body: gzip ? await gzipped(body) : body,
      redirect: "manual",
      signal,
      ...tls?.init(),
    });
    return await readReply(response, MAX_REPLY_BYTES + replyRoom);
  } catch (error) {
    throw networkRefusal(error);
  }
}

/** A reply's JSON object, or an empty one. */
export function replyJson({ text }: Reply): Record<string, unknown> {
  try {
    const parsed: unknown = JSON.parse(text);
    return isObject(parsed) ? parsed : {};
  } catch {
    return {};
  }
}

/** A wait that a server gave in seconds or as a date, in milliseconds. */
export function waitMs(given: unknown): number | undefined {
  const text = String(given ?? "").trim();
  const delay = /^\d*\.?\d+$/.test(text)
    ? Number(text) * 1000
    : /\d:\d/.test(text)
    ? Date.parse(text) - Date.now()
    : NaN;
  return Number.isNaN(delay) ? undefined : Math.min(Math.max(Math.ceil(delay), 0), MAX_WAIT_MS);
}

/** Whether a status usually passes. */
export function isPassingStatus(status: number): boolean {
  return status === 408 || status === 425 || status === 429 || (status >= 500 && status !== 501 && status !== 505);
}

/** What a reply other than a success means. */
export function refusalOf(reply: Reply): Refusal {
  const { status, headers } = reply;
  const byStatus: Verdict = status === 413 ? "too_large" : status === 400 || status === 422 ? "invalid" : "denied";
  const detail = status < 400 ? "redirects are not followed, so give the final URL" : reply.text.trim();
  const message = `HTTP ${status}${detail && ": " + detail}`;
  if (!isPassingStatus(status)) return new Refusal(byStatus, String(status), message);
  return new Refusal("passing", String(status), message, waitMs(headers.get("retry-after")));
}
