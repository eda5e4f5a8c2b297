import { scopedRank } from "../core/context.ts";
import { checkHandler, floors, type Stage, wrap } from "../core/handler.ts";
import { passTo, takesLayers } from "../core/layered_record.ts";
import { type Level, rankOf } from "../core/levels.ts";
import { flag, readOptions } from "../core/options.ts";
import type { LogRecord } from "../core/record.ts";
import { type LevelControl, type LevelSpec, LevelTable } from "./level_control.ts";

/** Options of {@link minLevel}. */
export interface MinLevelOptions {
  /** Keeps `withLevel` from opening this stage, as for a branch that pages someone. Default false. */
  fixed?: boolean;
}

// `withLevel` stands in for the first minLevel only, so that a branch for errors stays one.
let beneathFirst = false;

function beneath<Result>(work: () => Result): Result {
  beneathFirst = true;
  try {
    return work();
  } finally {
    beneathFirst = false;
  }
}

/**
 * Keeps records from a level up. Calls below it cost almost nothing.
 *
 * @example Debug one logger and those named beneath it
 * ```ts
 * import { createLogger, json, minLevel, pipe, stdout } from "@logpipe/logpipe";
 *
 * const log = createLogger(pipe(minLevel("info,db=debug"), json(), stdout()));
 * log.named("db").named("pool").debug("shown");
 * ```
 */
export function minLevel(level: LevelSpec | LevelControl, options?: MinLevelOptions): Stage<LogRecord> {
  const table = level instanceof LevelTable ? level : new LevelTable(level as LevelSpec, "minLevel()");
  const { fixed } = readOptions("minLevel", options, { fixed: flag(false) });
  const override = (): number | undefined => fixed || beneathFirst ? undefined : scopedRank();

  return (next) => {
    checkHandler("minLevel", next, "records");
    const pass = passTo(next);
    // Apart from the common path, where a closure would cost an allocation on every call.
    const handleOpened = (record: LogRecord): void => beneath(() => pass(record));
    const enabledOpened = (level: Level, logger?: string): boolean => beneath(() => next.enabled(level, logger));

    const handler = wrap(next, "records", (record: LogRecord) => {
      const scoped = override();
      if (rankOf(record.level) < (scoped ?? table.rankFor(record.logger ?? ""))) return;
      if (scoped === undefined) pass(record);
      else handleOpened(record);
    }, (level, logger) => {
      const scoped = override();
      if (rankOf(level) < (scoped ?? table.rankFor(logger))) return false;
      return scoped === undefined ? next.enabled(level, logger) : enabledOpened(level, logger);
    });
    floors.set(handler, table);
    return takesLayers(handler);
  };
}
