import type { Handler } from "../../core/handler.ts";
import { readOptions } from "../../core/options.ts";
import type { Line } from "../../core/record.ts";
import { accessWriter } from "../../requests/access/access_writer.ts";
import { accessRules } from "../../requests/access/options.ts";
import { noteUpstream } from "../../requests/access/upstream.ts";
import { middleware } from "./exchange.ts";
import type { Context, Middleware } from "./hono_types.ts";
import type { AccessLogOptions } from "./options.ts";

/**
 * Writes one line of text for each request, to a sink or a function, in a format of Apache or nginx.
 *
 * @example
 * ```ts
 * import { Hono } from "hono";
 * import { stdout } from "@logpipe/logpipe";
 * import { accessLog } from "@logpipe/logpipe/hono";
 *
 * const app = new Hono();
 * app.use(accessLog(stdout(), { format: "combined" }));
 * app.use(accessLog((line) => console.log(line.text), { format: '$remote_addr "$request" $status $request_time' }));
 * ```
 */
export function accessLog(
  handler: Handler<Line> | ((line: Line) => unknown),
  options?: AccessLogOptions,
): Middleware {
  return middleware(accessWriter("accessLog", handler, readOptions("accessLog", options, accessRules<Context>())));
}

/**
 * Tells {@link accessLog} where a proxying handler sent the request, for the `$upstream_*` variables.
 *
 * @example
 * ```ts
 * import { Hono } from "hono";
 * import { recordUpstream } from "@logpipe/logpipe/hono";
 *
 * new Hono().get("/orders/*", (c) => {
 *   const url = new URL(c.req.path, "http://127.0.0.1:8081");
 *   recordUpstream(c, url, "orders");
 *   return fetch(url);
 * });
 * ```
 *
 * @param c The request's context.
 * @param url The absolute URL that was asked for.
 * @param service The name for `$upstream_service`.
 */
export function recordUpstream(c: { readonly req: unknown }, url: string | URL, service?: string): void {
  noteUpstream(c, url, service);
}
