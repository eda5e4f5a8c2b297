/** Follows a streamed response to its end, without reading ahead of the client. */

import { utf8Length } from "../core/text.ts";
import { declaredLength } from "../runtime/serving/response_body.ts";

/** How a body ended. */
export interface StreamEnd {
  /** What was handed to the server. */
  readonly bytes: number;
  /** Whether the reader left first. */
  readonly aborted: boolean;
  /** Set if the stream failed. */
  readonly failure?: { error: unknown };
}

/** What follows a body. */
export interface StreamFollower {
  /** Called once. The client sees the end only after a promise that it returns has settled. */
  ended(end: StreamEnd): Promise<void> | void;
  /** Runs each call into the original stream, so that its code can be given a context. */
  around?<Result>(work: () => Result): Result;
  /** Settles when the server is done, which ends a body that nobody read. */
  served?: Promise<void>;
}

/** A response like `response`, whose body tells `follower` of its end. */
export function followStream(response: Response, follower: StreamFollower): Response {
  const { ended, around = (work) => work(), served } = follower;
  const length = declaredLength(response) ?? Infinity;
  const reader = response.body!.getReader();
  let bytes = 0;
  let over = false;
  let cancelled = false;

  function end(aborted: boolean, failure?: StreamEnd["failure"]): Promise<void> | void {
    if (over) return;
    over = true;
    return ended({ bytes, aborted, failure });
  }
  served?.then(() => end(true));

  const body = new ReadableStream<Uint8Array>({
    async pull(controller): Promise<void> {
      let chunk: Uint8Array | string | undefined;
      let done: boolean;
      try {
        ({ done, value: chunk } = await around(() => reader.read()));
      } catch (error) {
        await end(false, { error });
        throw error;
      }
      // Bun also sends strings.
      bytes += typeof chunk === "string" ? utf8Length(chunk) : chunk?.byteLength ?? 0;
      // With a Content-Length the client is done at the last byte, and the server may never ask again.
      if (done || bytes >= length) await end(false);
      if (cancelled) return;
      if (done) controller.close();
      else controller.enqueue(chunk as Uint8Array);
    },
    async cancel(reason): Promise<void> {
      cancelled = true;
      await Promise.all([around(() => reader.cancel(reason)), end(true)]);
    },
  }, { highWaterMark: 0 });
  return new Response(body, response);
}
