/** Handlers with several children. A failing child never affects the others. */

import { report } from "../core/diagnostics.ts";
import { checkHandler, type FlushOptions, type Handler } from "../core/handler.ts";
import { passTo, takesLayers } from "../core/layered_record.ts";
import type { Level } from "../core/levels.ts";
import { check, synchronous } from "../core/options.ts";
import type { Line, LogRecord } from "../core/record.ts";

/** One choice of {@link route}: a test, and the handler for the items that pass it. */
export type Route<T> = readonly [matches: (item: T) => boolean, handler: Handler<T>];

function wants<T>(who: string, child: Handler<T>, level: Level, logger?: string): boolean {
  try {
    return child.enabled(level, logger);
  } catch (error) {
    report(who, "a handler's enabled() threw", { error });
    return true;
  }
}

/** Gives a function that hands `child` the items whose level it wants, and reports a failure instead of throwing it. */
export function passApart<T extends LogRecord | Line>(who: string, child: Handler<T>): (item: T) => void {
  const pass = passTo(child);
  return (item) => {
    // A line no longer knows its logger's name.
    const logger = "message" in item ? item.logger ?? "" : undefined;
    try {
      if (wants(who, child, item.level, logger)) pass(item);
    } catch (error) {
      report(who, "a record was lost on one branch", { error });
    }
  };
}

function branch<T>(who: string, handlers: readonly Handler<T>[], handle: (item: T) => void): Handler<T> {
  for (const handler of handlers) checkHandler(who, handler);
  const kinds = new Set(handlers.flatMap((handler) => handler.traits?.accepts ?? []));
  if (kinds.size > 1) {
    throw new TypeError(`${who}() has branches for records and for lines: give each sink a formatter, or none`);
  }
  const children = [...new Set(handlers)];
  const onEach = (action: "flush" | "close") => async (options?: FlushOptions): Promise<void> => {
    await Promise.all(children.map(async (child) => {
      try {
        await child[action](options);
      } catch (error) {
        report(who, `a branch failed to ${action}`, { error });
      }
    }));
  };
  return {
    enabled(level, logger): boolean {
      for (const child of children) if (wants(who, child, level, logger)) return true;
      return false;
    },
    handle,
    flush: onEach("flush"),
    close: onEach("close"),
    queues: [...new Set(children.flatMap((child) => child.queues ?? []))],
    // One branch's line limit is not passed up, since it would shorten the lines of the others.
    traits: { accepts: [...kinds][0], terminal: children.every((child) => child.traits?.terminal) },
  };
}

/**
 * Hands each item to every handler that wants its level.
 *
 * @example
 * ```ts
 * import { fanout, json, minLevel, pipe, pretty, stderr, stdout } from "@logpipe/logpipe";
 *
 * const handler = fanout(pipe(json(), stdout()), pipe(minLevel("error"), pretty(), stderr()));
 * ```
 */
export function fanout<T extends LogRecord | Line = LogRecord>(...handlers: Handler<T>[]): Handler<T> {
  const all = branch("fanout", handlers, (item) => {
    for (const pass of passes) pass(item);
  });
  const passes = handlers.map((handler) => passApart("fanout", handler));
  return takesLayers(all);
}

/**
 * Hands each item to the first route whose test it passes, or else to `otherwise`. A test that
 * throws is reported, and counts as not passed.
 *
 * @example Audit records go their own way
 * ```ts
 * import { json, pipe, route, stderr, stdout } from "@logpipe/logpipe";
 *
 * const handler = route([[(record) => record.logger === "audit", pipe(json(), stderr())]], pipe(json(), stdout()));
 * ```
 *
 * @param routes Pairs of a test and a handler.
 * @param otherwise Required, so that nothing vanishes by accident. `fanout()` discards on purpose.
 */
export function route<T extends LogRecord | Line = LogRecord>(
  routes: readonly Route<T>[],
  otherwise: Handler<T>,
): Handler<T> {
  const valid = Array.isArray(routes) && routes.every((pair) => typeof pair?.[0] === "function");
  check(valid, "route", "routes", "an array of [test, handler] pairs", routes);
  check(otherwise, "route", "the second argument", "the handler for what matches no route", otherwise);
  const tests = routes.map(([matches]) => matches);

  function choose(item: T): number {
    for (const [index, matches] of tests.entries()) {
      try {
        if (synchronous(matches(item))) return index;
      } catch (error) {
        report("route", "a test failed, so the next route is tried", { error });
      }
    }
    return tests.length;
  }
  const handlers = [...routes.map(([, handler]) => handler), otherwise];
  const all = branch("route", handlers, (item: T): void => passes[choose(item)](item));
  const passes = handlers.map((handler) => passApart("route", handler));
  return all;
}
