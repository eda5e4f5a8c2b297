import type { Line } from "../core/record.ts";
import { group } from "./group.ts";
import type { Transport } from "./transport.ts";

/**
 * Gives each batch to the next transport that is free, and passes over those that are failing. They
 * work side by side, so records can arrive out of order. What a transport
 * fails to deliver goes to the next at once. Put `retry()` before it, not inside it.
 *
 * @example
 * ```ts
 * import { balance, batch, json, pipe, retry } from "@logpipe/logpipe";
 * import { beats } from "@logpipe/logpipe/net";
 *
 * const handler = pipe(json(), batch(), retry(), balance(beats("10.0.0.1:5044"), beats("10.0.0.2:5044")));
 * ```
 */
export function balance<T = Line>(...transports: Transport<T>[]): Transport<T> {
  return group("balance", transports, true);
}
