/** What the wrappers around one request share with each other and with the app. */

import { report } from "../../core/diagnostics.ts";
import type { Logger } from "../../core/logger_types.ts";
import { check, showValue } from "../../core/options.ts";
import { noteUpstream } from "../../requests/access/upstream.ts";

/** The notes on one request. */
export interface Notes {
  requestId: string | undefined;
  route: string | undefined;
  log: Logger | undefined;
  /** Those who must know when the route is named. */
  readonly watchers: { forgetCredentials(): void }[];
}

const notesByRequest = new WeakMap<Request, Notes>();

/** The notes on `request`, which are begun if there are none. */
export function notesOn(request: Request): Notes {
  let notes = notesByRequest.get(request);
  if (!notes) {
    notesByRequest.set(request, notes = { requestId: undefined, route: undefined, log: undefined, watchers: [] });
  }
  return notes;
}

/**
 * Names the route of `request`, for a router that knows it only once it runs. The name is the field
 * `route`, and its `:parameters` are masked and logged as Hono's are. The last name counts.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { logRequests, nameRoute } from "@logpipe/logpipe/fetch";
 *
 * const handler = logRequests(createLogger(), (request) => {
 *   if (new URL(request.url).pathname.startsWith("/orders/")) nameRoute(request, "/orders/:id");
 *   return new Response("ok");
 * });
 * ```
 *
 * @param request The request that the wrapped handler was given.
 * @param route A pattern such as `/orders/:id`, or any other name. `undefined` changes nothing.
 */
export function nameRoute(request: Request, route: string | undefined): void {
  if (route === undefined || route === "") return;
  const notes = notesByRequest.get(request);
  if (!notes) report("nameRoute", "this is not a request that logRequests() or logAccess() passed on");
  else if (typeof route !== "string") report("nameRoute", `the route must be a string, not ${showValue(route)}`);
  else {
    notes.route = route;
    for (const watcher of notes.watchers) watcher.forgetCredentials();
  }
}

/**
 * The logger of `request`. It adds the request's ids and masks its credentials even in callbacks that run
 * outside the request, such as a WebSocket's. During the request, every logger does.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { loggerOf, logRequests } from "@logpipe/logpipe/fetch";
 *
 * const shutdown = new EventTarget();
 * const handler = logRequests(createLogger(), (request) => {
 *   const log = loggerOf(request);
 *   shutdown.addEventListener("begin", () => log.warn("cut short"), { once: true });
 *   return new Response("ok");
 * });
 * ```
 */
export function loggerOf(request: Request): Logger {
  const log = notesByRequest.get(request)?.log;
  check(log, "loggerOf", "the argument", "a request that logRequests() passed on", request);
  return log;
}

/**
 * The id of `request`, if a wrapper has given it one.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { logRequests, requestIdOf } from "@logpipe/logpipe/fetch";
 *
 * const handler = logRequests(createLogger(), (request) => Response.json({ reference: requestIdOf(request) }));
 * ```
 */
export function requestIdOf(request: Request): string | undefined {
  return notesByRequest.get(request)?.requestId;
}

/**
 * Tells {@link logAccess} where a proxying handler sent the request, for the `$upstream_*` variables.
 *
 * @example
 * ```ts
 * import { stdout } from "@logpipe/logpipe";
 * import { logAccess, recordUpstream } from "@logpipe/logpipe/fetch";
 *
 * const handler = logAccess(stdout(), (request) => {
 *   const url = "http://127.0.0.1:8081" + new URL(request.url).pathname;
 *   recordUpstream(request, url, "orders");
 *   return fetch(url);
 * }, { format: "$request $upstream_addr" });
 * ```
 *
 * @param request The request that the wrapped handler was given.
 * @param url The absolute URL that was asked for.
 * @param service The name for `$upstream_service`.
 */
export function recordUpstream(request: Request, url: string | URL, service?: string): void {
  noteUpstream(request, url, service);
}
