/** Captures the facts of one request and its response, for records and access logs on any server. */

import type { Threshold } from "../core/levels.ts";
import type { Logger } from "../core/logger_types.ts";
import type { SecretTest } from "../core/secret_names.ts";
import { utf8Length } from "../core/text.ts";
import { clientHasLeft, forgetsHeaders, type Peer, peerOf, whenServed } from "../runtime/serving/connection.ts";
import { addedType, type BodyFacts, declaredLength, EMPTY, peekBody } from "../runtime/serving/response_body.ts";
import type { Credentials } from "./credentials/credentials.ts";
import { findCredentials } from "./credentials/find.ts";
import { followStream } from "./follow_stream.ts";
import type { RequestFacts } from "./options.ts";
import type { Policy } from "./policy.ts";
import { keepScope } from "./request_context.ts";

/** Waits for the end of a request. */
export interface Visit {
  /** Called once, when the facts are complete. The client waits for a promise that it returns. */
  finish(): Promise<void> | void;
}

/** What logs requests: the writer of records, or that of access lines. */
export interface Observer<Subject> {
  readonly policy: Policy<Subject>;
  /** Runs the app for `exchange`, and logs the outcome. */
  observe<Result>(exchange: Exchange<Subject, Result>): Result;
}

// A server learns that a client has left only while a handler waits, and asking costs more than the record does.
const MIN_ABORTABLE_MS = 1;

/**
 * One request, from its arrival to the end of its response. A subclass joins it to one kind of server.
 * `Subject` is what users' functions are given, and `Result` is what the server is.
 *
 * Users get this object as {@link RequestFacts} and may spread it, so all that is no fact stays private.
 */
export abstract class Exchange<Subject = unknown, Result = unknown> implements RequestFacts {
  readonly start: number = performance.now();
  readonly method: string;
  readonly path: string;
  readonly peer: Peer | undefined;
  readonly clientIp: string | undefined;
  requestId: string | undefined;
  route: string | undefined;
  status = 0;
  durationMs = 0;
  bytes: number | undefined;
  error: unknown;
  aborted = false;
  /** Whether the streamed body failed, after its status was sent. */
  brokeOff = false;
  /** Unset where there is no response, or reading its headers would change it. */
  #body: BodyFacts | undefined;
  #credentials: Credentials | undefined;
  readonly #policy: Policy<Subject>;
  readonly #subject: Subject;
  readonly #request: Request;
  readonly #headers: Headers;
  readonly #env: unknown;

  /** Reads the request now, because a server forgets it after an abort or an upgrade. `env` is the server's own. */
  constructor(policy: Policy<Subject>, subject: Subject, request: Request, env: unknown, path: string) {
    this.#policy = policy;
    this.#subject = subject;
    this.#request = request;
    this.#env = env;
    const { headers } = request;
    this.method = request.method;
    this.#headers = forgetsHeaders(headers) ? new Headers(headers) : headers;
    this.path = path;
    this.peer = peerOf(request, env);
    this.clientIp = policy.findClient(this.peer?.address, headers);
  }

  /** Runs the rest of the app, and tells `visit` when the response has ended. */
  abstract follow(visit: Visit): Result;
  /** Makes the request's logger available to the app. */
  abstract offerLog(log: Logger): void;
  /** The pattern of the route that is expected to answer, before any has. */
  abstract likelyRoute(): string | undefined;
  /** The parameters of the route that answered. */
  abstract pathParams(): [string, string][];
  /** The parameters with a secret's name, of each route that may answer. */
  abstract secretParams(isSecret: SecretTest): [string, string][];
  /** A stream of the request's body that takes nothing from the handler. */
  abstract copyOfBody(): Promise<ReadableStream<Uint8Array> | null>;
  /** A variable that the app has set for this request. */
  abstract variable(name: string): unknown;
  /** The level that the route has chosen for itself, before or after it has run. */
  abstract routeLevel(hasRun: boolean): Threshold | undefined;
  /** The pattern of the route that answered. */
  protected abstract findRoute(): string | undefined;
  /** The response that the server will be given. */
  protected abstract get response(): Response;
  protected abstract set response(replacement: Response);
  /** Where a platform's `waitUntil` and deadline may be. */
  protected abstract invocation(): readonly unknown[];

  get subject(): Subject {
    return this.#subject;
  }

  get raw(): Request {
    return this.#request;
  }

  /** The request's headers, which stay readable. */
  get headers(): Headers {
    return this.#headers;
  }

  /** The second argument of the server's fetch handler. */
  get env(): unknown {
    return this.#env;
  }

  /** Looked for on first use, since that takes a pass over all the headers and most requests log nothing. */
  get credentials(): Credentials {
    return this.#credentials ??= findCredentials(this, this.#policy.secrets);
  }

  /** For when more is known of the route. */
  forgetCredentials(): void {
    this.#credentials = undefined;
  }

  /** A header of the response, also one that the server is about to add. `name` is in lower case. */
  responseHeader(name: string): string | undefined {
    const body = this.#body;
    if (!body) return undefined;
    const given = this.response.headers.get(name);
    if (given !== null) return given;
    if (body.streamed || this.status < 200 || this.status === 204 || this.status === 304) return undefined;
    if (name === "content-type") return addedType(this.response, body);
    return name === "content-length" && this.method !== "HEAD" ? this.bytes?.toString() : undefined;
  }

  /** The app threw, and the server is about to answer 500. */
  protected failed(visit: Visit, error: unknown): Promise<void> | void {
    this.error = error;
    this.#setStatus(500);
    return this.#end(visit);
  }

  /** The app gave no response. That is a fault, unless Bun has taken the socket. */
  protected unanswered(visit: Visit): Promise<void> | void {
    if (!this.#wasUpgraded()) return this.failed(visit, this.error ?? new Error("No handler returned a response"));
    this.#setStatus(101);
    return this.#end(visit);
  }

  /** The app gave {@link response}. */
  protected answered(visit: Visit): Promise<void> | void {
    const { response } = this;
    const { status } = response;
    const body = status === 101 ? EMPTY : peekBody(response);
    this.#setStatus(body.content === 0 && status === 200 && this.#wasUpgraded() ? 101 : status);
    if (!body.leaveHeaders) {
      this.#body = body;
      this.#sendId(response);
    }
    if (this.durationMs < MIN_ABORTABLE_MS || this.status === 101) return this.#send(body, visit, false);
    const left = clientHasLeft(this.#request, this.#env);
    return typeof left === "boolean" ? this.#send(body, visit, left) : left.then((it) => this.#send(body, visit, it));
  }

  #setStatus(status: number): void {
    this.status = status;
    this.route = this.findRoute();
    this.durationMs = performance.now() - this.start;
  }

  /** After `server.upgrade()`, Bun ignores the response and forgets the socket. */
  #wasUpgraded(): boolean {
    return this.peer !== undefined && !peerOf(this.#request, this.#env) && !this.#request.signal.aborted;
  }

  #sendId(response: Response): void {
    const { idHeader } = this.#policy;
    if (this.requestId === undefined || !idHeader) return;
    try {
      response.headers.set(idHeader, this.requestId);
    } catch {
      // The headers from fetch() and Response.redirect() cannot be changed, and an upgrade cannot be copied.
      if (this.status < 200 || response.bodyUsed || response.body?.locked) return;
      this.response = new Response(response.body, response);
      this.response.headers.set(idHeader, this.requestId);
    }
  }

  #send({ streamed, content }: BodyFacts, visit: Visit, aborted: boolean): Promise<void> | void {
    this.aborted = aborted;
    if (this.method === "HEAD" || this.status === 204 || this.status === 304) this.bytes = 0;
    else if (!streamed) {
      this.bytes = typeof content === "string" ? utf8Length(content) : content ?? declaredLength(this.response);
    } else if (!this.response.body!.locked) return this.#sendStream(visit);
    return this.#end(visit);
  }

  #sendStream(visit: Visit): void {
    // The server reads the body from outside the request's context.
    const around = keepScope();
    this.response = followStream(this.response, {
      around,
      served: whenServed(this.#request, this.#env),
      ended: ({ bytes, aborted, failure }) => {
        this.durationMs = performance.now() - this.start;
        this.bytes = bytes;
        this.aborted ||= aborted;
        this.brokeOff = failure !== undefined;
        if (failure) this.error = failure.error;
        return around(() => this.#end(visit));
      },
    });
  }

  #end(visit: Visit): Promise<void> | void {
    const { flush } = this.#policy;
    const written = visit.finish();
    if (!flush) return written;
    return written ? written.then(() => flush(this.invocation())) : flush(this.invocation());
  }
}
