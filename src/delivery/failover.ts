import type { Line } from "../core/record.ts";
import { group } from "./group.ts";
import type { Transport } from "./transport.ts";

/**
 * Sends to the first transport that works, and returns to an earlier one when it recovers. What a
 * transport fails to deliver goes to the next at once. Put `retry()` before it, not inside it: a
 * transport that retries for ever never fails.
 *
 * @example
 * ```ts
 * import { batch, failover, json, pipe, retry } from "@logpipe/logpipe";
 * import { tcp } from "@logpipe/logpipe/net";
 *
 * const handler = pipe(json(), batch(), retry(), failover(tcp("10.0.0.1:5000"), tcp("10.0.0.2:5000")));
 * ```
 */
export function failover<T = Line>(...transports: Transport<T>[]): Transport<T> {
  return group("failover", transports, false);
}
