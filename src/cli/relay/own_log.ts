/** The relay's log of itself, on stderr. It never goes to the collector. */

import { createLogger } from "../../config/create_logger.ts";
import { LEVELS, rankOf, type Threshold } from "../../core/levels.ts";
import type { Logger } from "../../core/logger_types.ts";
import { pipe } from "../../core/pipe.ts";
import { createRecord } from "../../core/record.ts";
import { json } from "../../formats/json/json.ts";
import { pretty } from "../../formats/pretty/pretty.ts";
import { stderr } from "../../sinks/stdio.ts";
import { levelControl } from "../../stages/level_control.ts";
import { minLevel } from "../../stages/min_level.ts";

/** A logger whose verbosity signals can change. */
export interface OwnLog {
  readonly log: Logger;
  /** Moves the lowest level that is shown by `steps`, between `trace` and `error`. */
  shiftLevel(steps: number): void;
}

/** `pretty` on a terminal, and JSON otherwise. */
export function ownLog(initial: Threshold): OwnLog {
  const level = levelControl(initial);
  const sink = stderr({ sync: true });
  const output = pipe(sink.traits?.terminal ? pretty() : json(), sink);
  return {
    log: createLogger(pipe(minLevel(level), output)),
    shiftLevel(steps): void {
      level.set(LEVELS[Math.max(0, Math.min(rankOf(level.get()) + steps, rankOf("error")))]);
      // Past the filter, so that the operator sees an answer at any level.
      output.handle(createRecord({ level: "notice", message: "log level changed", fields: { to: level.get() } }));
    },
  };
}
