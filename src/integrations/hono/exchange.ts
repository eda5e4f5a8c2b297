/** Captures the facts of one request and its response, for both middlewares. */

import { currentScope, runInScope } from "../../core/context.ts";
import { report } from "../../core/diagnostics.ts";
import { utf8Length } from "../../core/text.ts";
import { followStream } from "../../requests/follow_stream.ts";
import { clientHasLeft, type Peer, peerOf, whenServed } from "../../runtime/serving/connection.ts";
import { type BodyFacts, declaredLength, EMPTY, peekBody } from "../../runtime/serving/response_body.ts";
import type { Context } from "./hono_types.ts";
import type { RequestFacts } from "./options.ts";
import type { Policy } from "./policy.ts";
import { RouteFinder } from "./route.ts";

/** Called once, when the facts are complete. The client waits for a promise that it returns. */
export type Finish = () => Promise<void> | void;

// A server learns that a client has left only while a handler waits, and asking costs more than the record does.
const MIN_ABORTABLE_MS = 1;

/** Hono 5 wraps a thrown value that is no Error in one. */
function thrownValue(error: Error | undefined): unknown {
  if (error?.constructor !== Error || !Object.hasOwn(error, "cause") || error.cause instanceof Error) return error;
  return error.message === (typeof error.cause === "string" ? error.cause : "") ? error.cause ?? error : error;
}

/** Hono's setter would copy the new response once more, to merge the old headers into it. */
function replaceResponse(c: Context, response: Response): void {
  c.res = undefined;
  c.res = response;
}

/** One request, from its arrival to the end of its response. */
export class Exchange implements RequestFacts {
  readonly start: number = performance.now();
  readonly method: string;
  readonly path: string;
  readonly peer: Peer | undefined;
  readonly clientIp: string | undefined;
  readonly requestId: string | undefined;
  readonly routes: RouteFinder;
  route: string | undefined;
  status = 0;
  durationMs = 0;
  bytes: number | undefined;
  error: unknown;
  aborted = false;
  /** Whether the streamed body failed, after its status was sent. */
  brokeOff = false;
  #headersAreOpen = false;
  readonly #c: Context;
  readonly #request: Request;
  readonly #policy: Policy;

  /** Reads the request now, because a server forgets it after an abort or an upgrade. */
  constructor(c: Context, policy: Policy) {
    const { req } = c;
    const { headers } = this.#request = req.raw;
    this.#c = c;
    this.#policy = policy;
    this.method = req.method;
    this.path = req.path;
    this.peer = peerOf(req.raw, c.env);
    this.clientIp = policy.findClient(this.peer?.address, headers);
    this.requestId = policy.identify?.(c, headers);
    this.routes = new RouteFinder(req);
  }

  /** The response's headers, unless there is no response or reading them would change it. */
  get responseHeaders(): Headers | undefined {
    return this.#headersAreOpen ? this.#c.res.headers : undefined;
  }

  /** Runs the rest of the app, and calls `finish` when the response has ended. */
  follow(next: () => Promise<void>, finish: Finish): Promise<void> {
    return next().then(() => this.#answered(finish), async (error: unknown) => {
      // Hono 4 passes on what is no Error, and both pass on what `onError` throws.
      this.error = error;
      this.#setStatus(500);
      await this.#end(finish);
      throw error;
    });
  }

  #setStatus(status: number): void {
    this.status = status;
    this.route = this.routes.pattern(status);
    this.durationMs = performance.now() - this.start;
  }

  #answered(finish: Finish): Promise<void> | void {
    const c = this.#c;
    this.error = thrownValue(c.error);
    if (!c.finalized) {
      // Hono is about to answer 500, unless Bun has taken the socket.
      this.#setStatus(this.#wasUpgraded() ? 101 : 500);
      if (this.status === 500) this.error ??= new Error("No handler returned a response");
      return this.#end(finish);
    }
    const { status } = c.res;
    const body = status === 101 ? EMPTY : peekBody(c.res);
    this.#setStatus(body.content === 0 && status === 200 && this.#wasUpgraded() ? 101 : status);
    this.#headersAreOpen = !body.leaveHeaders;
    if (this.#headersAreOpen) this.#sendId();
    if (this.durationMs < MIN_ABORTABLE_MS || this.status === 101) return this.#send(body, finish);

    const left = clientHasLeft(this.#request, c.env);
    const go = (aborted: boolean): Promise<void> | void => {
      this.aborted = aborted;
      return this.#send(body, finish);
    };
    return typeof left === "boolean" ? go(left) : left.then(go);
  }

  /** After `server.upgrade()`, Bun ignores the response and forgets the socket. */
  #wasUpgraded(): boolean {
    return this.peer !== undefined && !peerOf(this.#request, this.#c.env) && !this.#request.signal.aborted;
  }

  #sendId(): void {
    const c = this.#c;
    const { idHeader, who } = this.#policy;
    if (this.requestId === undefined) return;
    if (c.get("requestId") !== this.requestId) {
      report(who, "a later middleware set another request id: put requestId() before this one");
    }
    if (!idHeader) return;
    try {
      // c.header() would copy the response, and turn its body into a stream.
      c.res.headers.set(idHeader, this.requestId);
    } catch {
      // The headers from fetch() and Response.redirect() cannot be changed, and an upgrade cannot be copied.
      if (this.status < 200 || c.res.bodyUsed) return;
      replaceResponse(c, new Response(c.res.body, c.res));
      c.res.headers.set(idHeader, this.requestId);
    }
  }

  #send({ streamed, content }: BodyFacts, finish: Finish): Promise<void> | void {
    const c = this.#c;
    if (this.method === "HEAD" || this.status === 204 || this.status === 304) this.bytes = 0;
    else if (!streamed) {
      this.bytes = typeof content === "string" ? utf8Length(content) : content ?? declaredLength(c.res);
    } else if (!c.res.body!.locked) return this.#sendStream(finish);
    return this.#end(finish);
  }

  #sendStream(finish: Finish): void {
    const c = this.#c;
    // The server reads the body from outside the request's context.
    const scope = currentScope();
    const around = <Result>(work: () => Result): Result => scope ? runInScope(scope, work) : work();
    const followed = followStream(c.res, {
      around,
      served: whenServed(this.#request, c.env),
      ended: ({ bytes, aborted, failure }) => {
        this.durationMs = performance.now() - this.start;
        this.bytes = bytes;
        this.aborted ||= aborted;
        this.brokeOff = failure !== undefined;
        if (failure) this.error = failure.error;
        return around(() => this.#end(finish));
      },
    });
    replaceResponse(c, followed);
  }

  #end(finish: Finish): Promise<void> | void {
    const { flush } = this.#policy;
    const written = finish();
    if (!flush) return written;
    return written ? written.then(() => flush(this.#c)) : flush(this.#c);
  }
}
