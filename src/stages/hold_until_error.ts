import { type Context, currentScope } from "../core/context.ts";
import { recordStage, type Stage } from "../core/handler.ts";
import { type LevelName, parseLevel, rankOf } from "../core/levels.ts";
import { check, integer, label, readOptions } from "../core/options.ts";
import { type LogRecord, snapshot } from "../core/record.ts";
import { handleApart } from "./branches.ts";

/** Options of {@link holdUntilError}. */
export interface HoldOptions {
  /** Records up to and including this level are held. Default `"debug"`. */
  level?: LevelName;
  /** Records from this level up release them. Default `"error"`. */
  trigger?: LevelName;
  /** The most records held for one context. The oldest go first. Default 100, at most 10,000. */
  maxRecords?: number;
}

interface Held {
  /** Unset once released, since the enclosing contexts list the same entry. */
  record: LogRecord | undefined;
  readonly owner: Context | undefined;
  readonly order: number;
}

/**
 * Holds debug records back, and releases them just before an error in the same context. Without an
 * error they are forgotten with the context. An error also releases what was held in the contexts
 * around and inside its own, but never in a sibling, such as another request.
 *
 * @example Put any `minLevel` before it, and low enough to let the held records in
 * ```ts
 * import { createLogger, holdUntilError, json, minLevel, pipe, stdout } from "@logpipe/logpipe";
 *
 * const log = createLogger(pipe(minLevel("debug"), holdUntilError(), json(), stdout()));
 * ```
 */
export function holdUntilError(options?: HoldOptions): Stage<LogRecord> {
  const { level, trigger, maxRecords } = readOptions("holdUntilError", options, {
    level: label("debug"),
    trigger: label("error"),
    maxRecords: integer(100, 1, 10_000),
  });
  const heldRank = rankOf(parseLevel(level, "holdUntilError()"));
  const triggerRank = rankOf(parseLevel(trigger, "holdUntilError()"));
  check(triggerRank > heldRank, "holdUntilError", "trigger", `a level above ${level}`, trigger);

  return recordStage("holdUntilError", (next) => {
    const byContext = new WeakMap<Context, Held[]>();
    const outsideAny: Held[] = [];
    let order = 0;

    /** The list of `context`, followed by those of the contexts around it. */
    function listsFrom(context: Context | undefined): [Context | undefined, Held[]][] {
      if (!context) return [[undefined, outsideAny]];
      const lists: [Context, Held[]][] = [];
      for (let each: Context | undefined = context; each; each = each.parent) {
        if (!byContext.has(each)) byContext.set(each, []);
        lists.push([each, byContext.get(each)!]);
      }
      return lists;
    }

    function hold(record: LogRecord, owner: Context | undefined): void {
      const held = { record: snapshot(record), owner, order: order++ };
      for (const [, list] of listsFrom(owner)) if (list.push(held) > maxRecords) list.shift();
    }

    function release(context: Context | undefined): void {
      const [[, own], ...around] = listsFrom(context);
      const due = [...own.splice(0), ...around.flatMap(([each, list]) => list.filter(({ owner }) => owner === each))];
      for (const held of due.sort((a, b) => a.order - b.order)) {
        const { record } = held;
        held.record = undefined;
        if (record) handleApart("holdUntilError", next, record);
      }
    }

    return (record) => {
      const rank = rankOf(record.level);
      if (rank <= heldRank) return hold(record, currentScope()?.context);
      if (rank >= triggerRank) release(currentScope()?.context);
      next.handle(record);
    };
  });
}
