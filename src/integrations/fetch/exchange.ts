/** A request as the arguments of a fetch handler tell it. */

import type { Logger } from "../../core/logger_types.ts";
import { checkFunction } from "../../core/options.ts";
import type { SecretTest } from "../../core/secret_names.ts";
import { Exchange, type Observer, type Visit } from "../../requests/exchange.ts";
import { guarded } from "../../requests/options.ts";
import type { Policy } from "../../requests/policy.ts";
import { decoded, pathOf } from "../../requests/target.ts";
import { cloneBody } from "../../runtime/serving/connection.ts";
import { nameRoute, type Notes, notesOn } from "./notes.ts";
import type { RouteOption } from "./options.ts";

type AnyHandler = (this: unknown, ...args: unknown[]) => unknown;

/** Not `instanceof`: a framework may bring a `Response` class of its own. */
function isResponse(value: unknown): value is Response {
  return typeof (value as Response | undefined)?.status === "number" &&
    typeof (value as Response).headers?.get === "function";
}

/** The segments of `path` that `route` gives a name, as `/orders/:id` does. */
function paramsIn(path: string, route: string): [string, string][] {
  const segments = path.split("/");
  return route.split("/").flatMap((part, place): [string, string][] => {
    const name = /^:([\w-]+)/.exec(part)?.[1];
    return name && segments[place] ? [[name, decoded(segments[place])]] : [];
  });
}

class FetchExchange extends Exchange<Request, unknown> {
  readonly #handler: AnyHandler;
  readonly #self: unknown;
  readonly #args: unknown[];
  readonly #notes: Notes;
  #result: unknown;

  constructor(policy: Policy<Request>, handler: AnyHandler, self: unknown, args: unknown[]) {
    const request = args[0] as Request;
    super(policy, request, request, args[1], pathOf(request.url));
    this.#handler = handler;
    this.#self = self;
    this.#args = args;
    const notes = this.#notes = notesOn(request);
    // The outermost wrapper, so the notes are from an earlier call with the same object.
    if (!notes.watchers.some((each) => (each as FetchExchange).status === 0)) {
      notes.requestId = notes.route = undefined;
      notes.watchers.length = 0;
    }
    notes.watchers.push(this);
    if (policy.identify) this.requestId = notes.requestId ??= policy.identify(request, this.headers);
  }

  /** Stays synchronous for as long as the handler and the logging do. */
  follow(visit: Visit): unknown {
    let result: unknown;
    try {
      result = this.#handler.apply(this.#self, this.#args);
    } catch (error) {
      return this.#threw(visit, error);
    }
    if (typeof (result as PromiseLike<unknown> | undefined)?.then !== "function") return this.#returned(visit, result);
    return Promise.resolve(result).then((value) => this.#returned(visit, value), (error) => this.#threw(visit, error));
  }

  #returned(visit: Visit, result: unknown): unknown {
    this.#result = result;
    const logged = isResponse(result) ? this.answered(visit) : this.unanswered(visit);
    return logged ? logged.then(() => this.#result) : this.#result;
  }

  #threw(visit: Visit, error: unknown): Promise<never> {
    const logged = this.failed(visit, error);
    if (logged) return logged.then(() => Promise.reject(error));
    throw error;
  }

  offerLog(log: Logger): void {
    this.#notes.log = log;
  }

  likelyRoute(): string | undefined {
    return this.#notes.route;
  }

  /** Bun's router leaves them on the request. */
  pathParams(): [string, string][] {
    const { params } = this.raw as { params?: Record<string, string> };
    const { route } = this.#notes;
    const named = route === undefined ? [] : paramsIn(this.path, route);
    return named.length > 0 || !params
      ? named
      : Object.entries(params).filter(([, value]) => typeof value === "string");
  }

  secretParams(isSecret: SecretTest): [string, string][] {
    return this.pathParams().filter(([name]) => isSecret(name));
  }

  copyOfBody(): Promise<ReadableStream<Uint8Array> | null> {
    if (this.raw.bodyUsed) throw new Error("the body was read before the request was passed on");
    return Promise.resolve(cloneBody(this.raw, this.env));
  }

  variable(): undefined {}

  routeLevel(): undefined {}

  protected findRoute(): string | undefined {
    return this.#notes.route;
  }

  protected get response(): Response {
    return this.#result as Response;
  }

  protected set response(replacement: Response) {
    this.#result = replacement;
  }

  protected invocation(): unknown[] {
    return this.#args;
  }
}

/** `handler`, with `observer` around it. */
export function wrapHandler<Wrapped>(
  observer: Observer<Request>,
  handler: unknown,
  route: RouteOption["route"],
): Wrapped {
  const { policy } = observer;
  checkFunction(policy.who, "the second argument", handler);
  const findRoute = typeof route === "string" ? () => route : guarded(policy.who, "route()", route);

  function logging(this: unknown, ...args: unknown[]): unknown {
    const request = args[0] as Request;
    if (typeof request?.url !== "string" || typeof request.headers?.get !== "function") {
      throw new TypeError(`${policy.who}(): the handler must be called with a Request as its first argument`);
    }
    const exchange = new FetchExchange(policy, handler as AnyHandler, this, args);
    if (findRoute) nameRoute(request, findRoute(request));
    return observer.observe(exchange);
  }
  // Deno.serve passes only as many arguments as a function declares, and the second tells of the connection.
  return Object.defineProperty(logging, "length", { value: Math.max((handler as AnyHandler).length, 2) }) as Wrapped;
}
