/** One HTTP request, with nothing but `fetch`, so that it runs in serverless runtimes too. */

import { isObject } from "../../core/options.ts";
import type { Endpoint } from "./endpoint.ts";
import { Refusal, toRefusal, type Verdict } from "./refusal.ts";

/** A response that has been read. */
export interface Reply {
  readonly ok: boolean;
  readonly status: number;
  readonly headers: Headers;
  readonly text: string;
}

// Several times the largest reply that matters, which is that of Kinesis to 500 records.
const MAX_REPLY_LENGTH = 1 << 20;
// A wrong clock or unit on the server must not stop delivery for good.
const MAX_WAIT_MS = 3_600_000;

function gzipped(text: string): Promise<ArrayBuffer> {
  return new Response(new Response(text).body!.pipeThrough(new CompressionStream("gzip"))).arrayBuffer();
}

/** The status has already said what became of the records, so a body that breaks off is no failure. */
async function readText({ body }: Response): Promise<string> {
  const decoder = new TextDecoder();
  let text = "";
  try {
    for await (const chunk of body ?? []) {
      text += decoder.decode(chunk, { stream: true });
      if (text.length > MAX_REPLY_LENGTH) break;
    }
    return text;
  } catch {
    return "";
  }
}

/** Deno gives a network error no code. */
function networkRefusal(error: unknown): Refusal {
  const refusal = toRefusal(error);
  if (refusal.kind !== "error") return refusal;
  const { message } = refusal;
  const kind = /refused/i.test(message) ? "ECONNREFUSED" : /dns error/i.test(message) ? "ENOTFOUND" : "error";
  return new Refusal("passing", kind, message);
}

/** Posts `text`. A redirect is never followed, since it would take the headers and the records elsewhere. */
export async function post(
  { url, headers }: Pick<Endpoint, "url" | "headers">,
  text: string,
  signal: AbortSignal,
  gzip: boolean = false,
): Promise<Reply> {
  try {
    const response = await fetch(url.href, {
      method: "POST",
      headers: gzip ? { ...headers, "content-encoding": "gzip" } : headers,
      body: gzip ? await gzipped(text) : text,
      redirect: "manual",
      signal,
    });
    return { ok: response.ok, status: response.status, headers: response.headers, text: await readText(response) };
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
export function refusalOf(reply: Reply, passing: boolean = isPassingStatus(reply.status)): Refusal {
  const { status, headers } = reply;
  const byStatus: Verdict = status === 413 ? "too_large" : status === 400 || status === 422 ? "invalid" : "denied";
  const detail = status < 400 ? "redirects are not followed, so give the final URL" : reply.text.trim();
  const message = `HTTP ${status}${detail && ": " + detail}`;
  if (!passing) return new Refusal(byStatus, String(status), message);
  return new Refusal("passing", String(status), message, waitMs(headers.get("retry-after")));
}
