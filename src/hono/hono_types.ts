/** The types that come from whichever Hono the user has. Nothing else of it is imported. */

/**
 * Hono's context.
 *
 * @ignore
 */
export type Context = import("hono").Context;

/**
 * Hono's middleware.
 *
 * @ignore
 */
// deno-lint-ignore no-explicit-any
export type MiddlewareHandler<Env extends import("hono").Env = any> = import("hono").MiddlewareHandler<Env>;
