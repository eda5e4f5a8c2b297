/** The options of the wrappers, whose functions are given the `Request`. */

import { type Rule, rule } from "../../core/options.ts";
import type { AccessOptionsFor } from "../../requests/access/options.ts";
import { isNames } from "../../requests/options.ts";
import type { RecordOptionsFor } from "../../requests/record/options.ts";

/** How a wrapper learns the route. */
export interface RouteOption {
  /** The route's pattern, such as `/orders/:id`, or a function that finds it. See also `nameRoute`. Default: none. */
  route?: string | ((request: Request) => string | undefined);
}

/** Options of {@link logRequests}. */
export interface LogRequestsOptions extends RecordOptionsFor<Request>, RouteOption {}

/** Options of {@link logAccess}. */
export interface LogAccessOptions extends AccessOptionsFor<Request>, RouteOption {}

/** The rule behind {@link RouteOption}. */
export function routeRule(): Rule<RouteOption["route"]> {
  return rule(
    undefined,
    "a non-empty string or a function",
    (value) => isNames([value]) || typeof value === "function",
  );
}
