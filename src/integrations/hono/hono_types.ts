/** The types that come from Hono. Nothing else of it is imported. */

// deno-lint-ignore-file no-explicit-any

/**
 * Hono's context.
 *
 * @ignore
 */
export type Context = import("hono").Context;

/**
 * Middleware for any copy of Hono. From JSR, our `hono` need not be the user's, and contexts have private members.
 *
 * @ignore
 */
export type Middleware<Env extends import("hono").Env = any> =
  & ((context: any, next: () => Promise<void>) => Promise<Response | void>)
  & import("hono").MiddlewareHandler<Env>;
