/**
 * Tells a streamed response from an ordinary one. The standard offers no way: `response.body` is a
 * stream for both, and merely reading it costs the server its fast path.
 */

import { builtin } from "../host.ts";
import { hiddenSlot } from "./hidden_slots.ts";

/** What is known of a body without reading it. */
export interface BodyFacts {
  /** Whether it is produced while it is sent. */
  readonly streamed: boolean;
  /** An ordinary body's size in bytes, or the text itself for the caller to measure. */
  readonly content?: number | string;
  /** Bun answers a slice of a file with 206 by itself, but only if the headers were never touched. */
  readonly leaveHeaders?: boolean;
}

interface BunApi {
  peek<Value>(promise: Promise<Value>): Value & { name?: string };
  inspect(value: unknown, options: { depth: number; colors: boolean }): string;
  file(path: string): Blob;
}

/** The body as the Fetch standard describes it, and as Deno and Node keep it. */
interface InnerResponse {
  body: { source: unknown; length: number | null } | null;
}

/** The facts of a response without a body. */
export const EMPTY: BodyFacts = { streamed: false, content: 0 };

const STREAMED: BodyFacts = { streamed: true };
const UNKNOWN: BodyFacts = { streamed: false };
const SNIFFED_BYTES = 1024;
const STREAMED_TYPE = /^(text\/event-stream|application\/(x-ndjson|jsonl|json-seq|stream\+json)|multipart\/x-mixed)/i;

const bun = (globalThis as { Bun?: BunApi }).Bun;
const innerResponse = hiddenSlot<InnerResponse>("response", "state");
let heldBytes: ((response: Response) => number) | undefined;

/** Bun counts a body that is in memory, and no stream, towards the size of its response. */
function memoryGauge(): (response: Response) => number {
  const jsc = builtin<{ estimateShallowMemoryUsageOf?(value: object): number }>("bun:jsc");
  const sizeOf = jsc?.estimateShallowMemoryUsageOf ?? ((): number => 0);
  const bare = sizeOf(new Response());
  const behaves = sizeOf(new Response("12345")) === bare + 5 &&
    sizeOf(new Response(new ReadableStream(), { headers: { name: "value" } })) === bare;
  // The status text and the URL count too.
  return (response) => behaves && response.statusText === "" && response.url === "" ? sizeOf(response) - bare : 0;
}

function peekOnBun(api: BunApi, response: Response): BodyFacts {
  const inMemory = (heldBytes ??= memoryGauge())(response) > 0;
  // A copy shares the bytes. It also sees through the stream that c.header() puts around an ordinary body.
  const copy = response.clone();
  if (inMemory) return { streamed: false, content: api.peek(copy.blob()).size };
  const shown = api.inspect(copy, { depth: 1, colors: false });
  if (!/^ {2}(Blob|File)/m.test(shown)) {
    copy.body?.cancel().catch(() => {});
    if (/^ {2}ReadableStream\b/m.test(shown)) return STREAMED;
    return shown.startsWith("Response (0 ") ? EMPTY : UNKNOWN;
  }
  const { size, name } = api.peek(copy.blob());
  const isSlice = /^ {2}FileRef/m.test(shown) && name !== undefined && size < api.file(name).size;
  return {
    streamed: false,
    content: Number.isFinite(size) ? size : undefined,
    leaveHeaders: isSlice && response.status === 200,
  };
}

/** Looks at the body of `response`, and leaves it as it is. */
export function peekBody(response: Response): BodyFacts {
  try {
    return response.bodyUsed ? UNKNOWN : bun ? peekOnBun(bun, response) : peekInside(response);
  } catch {
    // The body is locked. That is for the server to complain of.
    return UNKNOWN;
  }
}

function peekInside(response: Response): BodyFacts {
  // Deno builds the inner response when the headers are first read.
  const { headers } = response;
  const body = innerResponse(response)?.body;
  if (body === null) return EMPTY;
  if (body === undefined) {
    return { streamed: headers.has("transfer-encoding") || STREAMED_TYPE.test(headers.get("content-type") ?? "") };
  }
  if (body.source === null) return STREAMED;
  return { streamed: false, content: body.length ?? (typeof body.source === "string" ? body.source : undefined) };
}

/**
 * The `Content-Type` that the server adds to a response without one. Bun does so for a body in memory, by whether
 * it was given text or bytes. It does not tell which, so bytes that read as text are taken for text.
 */
export function addedType(response: Response, body: BodyFacts): string | undefined {
  if (!bun || !body.content) return undefined;
  try {
    const start = bun.peek(bun.peek(response.clone().blob()).slice(0, SNIFFED_BYTES).bytes());
    const text = new TextDecoder().decode(start, { stream: true });
    return /[\0-\x08\ufffd]/.test(text) ? "application/octet-stream" : "text/plain;charset=utf-8";
  } catch {
    return undefined;
  }
}

/** The `Content-Length` that the response names itself. */
export function declaredLength(response: Response): number | undefined {
  const length = response.headers.get("content-length");
  return length !== null && /^\d+$/.test(length) ? Number(length) : undefined;
}
