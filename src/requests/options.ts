/** The facts and the options that records and access logs share. */

import { report } from "../core/diagnostics.ts";
import { callback, flag, isObject, type Rule, rule } from "../core/options.ts";
import type { InvocationFlushOptions } from "./flusher.ts";

/** What is known of a request once it has ended. */
export interface RequestFacts {
  /** Such as `GET`. */
  readonly method: string;
  /** The path, without the query. */
  readonly path: string;
  /** The pattern of the route, such as `/orders/:id`, if one matched. */
  readonly route: string | undefined;
  /** The status that was sent. */
  readonly status: number;
  /** Until the response was ready, or until a streamed body ended. */
  readonly durationMs: number;
  /** The request's id. An access log has one only if something uses it. */
  readonly requestId: string | undefined;
  /** The client's address, where the server tells it. */
  readonly clientIp: string | undefined;
  /** The size of the body, when it is known. */
  readonly bytes: number | undefined;
  /** What a handler or the streamed body threw. */
  readonly error: unknown;
  /** Whether the client left before the end. */
  readonly aborted: boolean;
}

/** The options of both records and access logs. `Subject` is what their functions get: Hono's context, or a `Request`. */
export interface RequestOptionsFor<Subject> {
  /** Leaves out the finished requests for which it returns true. Default: none. */
  skip?: (subject: Subject, request: RequestFacts) => boolean;
  /** Paths, such as health checks, that are logged only when they fail. Default: none. */
  quietPaths?: readonly string[];
  /**
   * The proxies whose word on the client's address counts: how many stand in front, or their addresses,
   * CIDR ranges, `"loopback"` and `"private"`. Default 0, so the address is the socket's.
   */
  trustedProxies?: number | readonly string[];
  /** The header in which trusted proxies name the client. Default `"x-forwarded-for"`. */
  clientIpHeader?: string;
  /** The header that brings a request id and takes it back, or `false` for neither. Default `"x-request-id"`. */
  requestIdHeader?: string | false;
  /** Makes the id of a request that has none. Default: a random UUID. */
  generateId?: (subject: Subject) => string;
  /**
   * Parameters and headers whose name contains one of these are masked, whatever the case, `-` and `_`.
   * A function is given the defaults. Default: `password`, `token`, `authorization` and the like.
   */
  filterKeys?: readonly string[] | ((defaults: readonly string[]) => readonly string[]);
  /** Masks the credentials that a request brought, wherever its records or its line repeat them. Default true. */
  maskCredentials?: boolean;
  /** Flushes at the end of each request, as `withFlush` does. Default false. */
  flush?: boolean | InvocationFlushOptions;
}

/** A rule for each of `Options`. */
export type Rules<Options> = { readonly [Name in keyof Options]-?: Rule<Options[Name]> };

/** Whether `value` can name an HTTP header. */
export function isHeaderName(value: unknown): value is string {
  return typeof value === "string" && /^[\w!#$%&'*+.^`|~-]+$/.test(value);
}

/** Whether `value` is a list of strings that are not empty. */
export function isNames(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((name) => typeof name === "string" && name !== "");
}

/** The rule for an option that names a header. */
export function headerName<T extends string | undefined>(fallback: T): Rule<string | T> {
  return rule(fallback, "the name of a header", isHeaderName);
}

/** The rules behind {@link RequestOptionsFor}. */
export const requestRules = <Subject>(): Rules<RequestOptionsFor<Subject>> => ({
  skip: callback(undefined),
  quietPaths: rule(
    undefined,
    'a list of paths, such as ["/health"]',
    (value) => isNames(value) && value.every((path) => path.startsWith("/")),
  ),
  trustedProxies: rule(
    undefined,
    "the number of proxies, or a list of their addresses",
    (value) => isNames(value) || (Number.isInteger(value) && value as number >= 0),
  ),
  clientIpHeader: headerName(undefined),
  requestIdHeader: rule(undefined, "the name of a header, or false", (value) => value === false || isHeaderName(value)),
  generateId: callback(undefined),
  filterKeys: rule(
    undefined,
    "a list of names or a function",
    (value) => isNames(value) || typeof value === "function",
  ),
  maskCredentials: flag(undefined),
  flush: rule(undefined, "true, false or an object", (value) => typeof value === "boolean" || isObject(value)),
});

/** A user's function that cannot fail a request: what it throws is reported, and it gives `undefined`. */
export function guarded<Args extends unknown[], Result>(
  who: string,
  name: string,
  work: ((...args: Args) => Result) | undefined,
): ((...args: Args) => Result | undefined) | undefined {
  return work && ((...args) => {
    try {
      const result = work(...args);
      if (!(result instanceof Promise)) return result;
      result.catch(() => {});
      report(who, `${name} returned a promise, but must be synchronous`);
    } catch (error) {
      report(who, `${name} threw`, { error });
    }
  });
}
