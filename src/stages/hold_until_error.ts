import { currentScope } from "../core/context.ts";
import { recordStage, type Stage } from "../core/handler.ts";
import { type LevelName, parseLevel, rankOf } from "../core/levels.ts";
import type { Nesting } from "../core/nesting.ts";
import { check, integer, label, readOptions } from "../core/options.ts";
import { type LogRecord, snapshot } from "../core/record.ts";
import { passApart } from "./branches.ts";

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
  readonly order: number;
}

/** An entry of one context's list. It names no other context, which would chain a loop's rounds together. */
interface Listed {
  readonly held: Held;
  /** Whether it was logged in that context itself, and not in one inside it. */
  readonly isOwn: boolean;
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
    const pass = passApart("holdUntilError", next);
    const byContext = new WeakMap<object, Listed[]>();
    const outsideAny: Listed[] = [];
    let order = 0;

    /** The list of the running code's context, followed by those of the contexts around it. */
    function currentLists(): Listed[][] {
      const lists: Listed[][] = [];
      for (let each: Nesting | undefined = currentScope()?.context?.nesting; each; each = each.outer) {
        if (!byContext.has(each.id)) byContext.set(each.id, []);
        lists.push(byContext.get(each.id)!);
      }
      return lists.length > 0 ? lists : [outsideAny];
    }

    function hold(record: LogRecord): void {
      const held = { record: snapshot(record), order: order++ };
      currentLists().forEach((list, index) => list.push({ held, isOwn: index === 0 }) > maxRecords && list.shift());
    }

    function release(): void {
      const [own, ...around] = currentLists();
      const due = [...own.splice(0), ...around.flat().filter(({ isOwn }) => isOwn)].map(({ held }) => held);
      for (const held of due.sort((a, b) => a.order - b.order)) {
        const { record } = held;
        held.record = undefined;
        if (record) pass(record);
      }
    }

    return (record) => {
      const rank = rankOf(record.level);
      if (rank <= heldRank) return hold(record);
      if (rank >= triggerRank) release();
      next.handle(record);
    };
  });
}
