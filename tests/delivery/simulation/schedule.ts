// Everything that one run of the simulation does, drawn from its seed.

import { seededRandom } from "../../support/virtual_clock.ts";
import { OBJECTIONS, type Spell, TROUBLES } from "./collector.ts";

/** What the program does after waiting `afterMs`. */
export interface Step {
  afterMs: number;
  texts: string[];
  then: "nothing" | "flush" | "long task" | "restart" | "crash";
  /** For the flush or the restart. */
  timeoutMs: number;
}

export type Schedule = ReturnType<typeof drawSchedule>;

export function drawSchedule(seed: number) {
  const random = seededRandom(seed);
  const below = (limit: number) => Math.floor(random() * limit);
  const pick = <const T>(...choices: T[]) => choices[below(choices.length)];
  const several = <T>(count: number, make: (index: number) => T) => Array.from({ length: count }, (_, at) => make(at));

  const host = pick("server", "server", "server", "workers", "lambda");
  const queue = host === "workers" ? "batch" : pick("batch", "batch", "spool");
  const group = pick("none", "none", "none", "failover", "balance", "both");
  const objection = pick(undefined, undefined, undefined, ...OBJECTIONS);

  const attempts = pick(Infinity, Infinity, Infinity, Infinity, Infinity, Infinity, 3, "no retry");
  // Behind a wrapper, a retry() with few attempts makes them all in one send, which no invocation may outlast.
  const mayWrap = host === "server" || attempts !== 3;
  const runLength = pick(0, 0, 0, 3, 40);

  let count = 0;
  const steps = several(1 + below(12), (): Step => ({
    afterMs: pick(0, 30, 300, below(3000), below(15_000)),
    texts: several(pick(1, 1, 2, 5, below(30), below(200)), () => `good ${count++}`),
    then: pick("nothing", "nothing", "nothing", "flush", "flush", "long task", pick("restart", "crash")),
    timeoutMs: pick(0, 50, 1000),
  }));
  if (objection) {
    const bad = new Set(several(1 + below(3), () => pick(0, count - 1, below(count), below(count))));
    const runStart = pick(0, below(count));
    several(runLength, (index) => bad.add(runStart + index));
    for (const step of steps) {
      step.texts = step.texts.map((text) => bad.has(Number(text.slice(5))) ? text.replace("good", objection) : text);
    }
  }

  const lengthMs = steps.reduce((sum, { afterMs }) => sum + afterMs, 100);
  const drawSpells = (): Spell[] => {
    let to = 0;
    return several(below(4), (index) => {
      const from = to + (index > 0 ? 500 : 0) + pick(0, below(lengthMs / 2), below(lengthMs));
      to = from + pick(100, 1000, below(10_000), below(60_000));
      return { trouble: pick(...TROUBLES), from, to };
    });
  };

  return {
    host,
    queue,
    options: {
      size: pick(1, 4, 20, 500, 500),
      intervalMs: pick(0, 250, 250, 250, Infinity),
      concurrency: pick(undefined, undefined, undefined, 1, 4),
      // A queue that is full of bad records has no room for a witness.
      maxQueued: pick(100_000, 100_000, 100_000, 100_000, runLength > 3 ? 300 : 60),
      overflow: pick("oldest", "newest"),
    },
    /** A user's own, before `retry()`. */
    wrapper: mayWrap ? pick("none", "none", "none", "none", "passes on", "own signal", "copies") : "none",
    attempts,
    group,
    servers: several({ none: 1, failover: 2, balance: 3, both: 3 }[group], () => ({
      latencyMs: pick(3, 30, 90),
      spells: drawSpells(),
    })),
    objection,
    steps,
  };
}
