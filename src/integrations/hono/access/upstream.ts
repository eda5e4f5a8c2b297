import { report } from "../../../core/diagnostics.ts";
import { showValue } from "../../../core/options.ts";

/** Where a request was passed on to. */
export interface Upstream {
  readonly url: URL;
  readonly service: string | undefined;
}

/** The upstream of each request that has one. */
export const upstreams: WeakMap<object, Upstream> = new WeakMap();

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
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (parsed?.host) upstreams.set(c, { url: parsed, service });
  else report("recordUpstream", `the upstream must be an absolute URL, not ${showValue(url)}`, { key: "url" });
}
