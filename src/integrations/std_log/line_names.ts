import type { Level } from "../../core/levels.ts";

/** Tells a sink which logger a line came from. */
export interface LineNames {
  /** Takes the arguments of each `enabled()`. */
  note(level: Level, logger: string | undefined): void;
  /** The name for the line in hand, or `undefined` for one that did not come straight from its log call. */
  take(level: Level): string | undefined;
}

/** A line has no name, but its logger asked `enabled(level, name)` just before. Each question names one line. */
export function lineNames(): LineNames {
  const asked = new Map<Level, string>();
  let willForget = false;

  function forget(): void {
    willForget = false;
    asked.clear();
  }

  return {
    note(level, logger): void {
      // A branch beneath the formatter asks again, without the name.
      if (logger === undefined) return;
      asked.set(level, logger);
      // A line that a stage passes on later may be any logger's.
      if (!willForget) Promise.resolve().then(forget);
      willForget = true;
    },
    take(level): string | undefined {
      const name = asked.get(level);
      asked.delete(level);
      return name;
    },
  };
}
