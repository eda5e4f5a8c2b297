/** How deep code reaches the event that it runs in. */

import { currentScope } from "./context.ts";
import type { WideEvent } from "./event.ts";

/** Runs `work`, and calls `done` when it has returned or thrown, waiting for a promise. */
export function afterwards<Result>(work: () => Result, done: (failure?: { error: unknown }) => void): Result {
  const fail = (error: unknown): never => {
    done({ error });
    throw error;
  };
  const succeed = <Value>(value: Value): Value => {
    done();
    return value;
  };
  let result: Result;
  try {
    result = work();
  } catch (error) {
    return fail(error);
  }
  const pending = typeof (result as PromiseLike<unknown> | undefined)?.then === "function";
  return pending ? Promise.resolve(result).then(succeed, fail) as Result : succeed(result);
}

/**
 * The innermost event or request that the running code belongs to.
 *
 * @example Enrich the request's line from deep code
 * ```ts
 * import { currentEvent } from "@logpipe/logpipe";
 *
 * currentEvent()?.add({ plan: "pro" });
 * currentEvent()?.count("cache_misses");
 * ```
 */
export function currentEvent(): WideEvent | undefined {
  return currentScope()?.event;
}

/**
 * Runs `work`, and adds the time that it takes to the current event's timer `name`, if there is an event.
 *
 * @example
 * ```ts
 * import { timed } from "@logpipe/logpipe";
 *
 * const rows = await timed("db", () => Promise.resolve([1, 2])); // db: { count: 1, duration_ms: … }
 * ```
 */
export function timed<Result>(name: string, work: () => Result): Result {
  const event = currentEvent();
  const start = performance.now();
  return afterwards(work, () => event?.time(name, performance.now() - start));
}
