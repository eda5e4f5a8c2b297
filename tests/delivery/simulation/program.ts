// One life of the simulated program: a logger, built as its schedule says, that watches its own accounts.

import assert from "node:assert/strict";
import { balance, batch, createLogger, failover, format, pipe, retry, type Transport } from "../../../mod.ts";
import { spool } from "../../../src/entry/file.ts";
import { memory } from "../../../src/entry/testing.ts";
import type { Schedule } from "./schedule.ts";

const SEAL = " sealed";

/** A record's text as it was logged. A wrapper's work shows only if it was done twice. */
export const unsealed = (text: string) => text.replace(SEAL, "");

const WRAPPERS: Record<Schedule["wrapper"], (next: Transport) => Transport> = {
  none: (next) => next,
  "passes on": (next) => ({ ...next, send: (lines, signal) => next.send(lines, signal) }),
  "own signal": (next) => ({
    ...next,
    send(lines, signal) {
      const own = new AbortController();
      signal.addEventListener("abort", () => own.abort(signal.reason));
      return next.send(lines, own.signal);
    },
  }),
  copies: (next) => ({
    ...next,
    send: (lines, signal) => next.send(lines.map((line) => ({ ...line, text: line.text + SEAL })), signal),
  }),
};

const GROUPS: Record<Schedule["group"], (...members: Transport[]) => Transport> = {
  none: (only) => only,
  failover,
  balance,
  both: (first, second, standby) => failover(balance(first, second), standby),
};

export type Life = ReturnType<typeof startLife>;

/** `dir` is for a spool. */
export function startLife(schedule: Schedule, servers: Transport[], name: string, dir: string) {
  const { attempts, options } = schedule;
  const deadLetter = memory();
  const life = { name, startedAt: performance.now(), isKilled: false, mostSends: 0 };
  let sends = 0;
  const members = servers.map((server): Transport => ({
    async send(lines, signal) {
      if (life.isKilled) throw new Error("the program is dead");
      life.mostSends = Math.max(life.mostSends, ++sends);
      try {
        return await server.send(lines, signal);
      } finally {
        sends--;
      }
    },
  }));
  const joined = GROUPS[schedule.group](...members);
  const transport = attempts === "no retry" ? joined : WRAPPERS[schedule.wrapper](retry({ attempts })(joined));
  const settings = { ...options, name, deadLetter };
  const queue = schedule.queue === "batch" ? batch(settings) : spool({ ...settings, dir });
  const log = createLogger(pipe(format((record) => record.message), queue, transport));

  /** The queue's figures, checked. */
  function stats() {
    const all = log.handler.queues![0].stats();
    const { received, delivered, dropped, queued, droppedBy } = all;
    assert.equal(delivered + dropped + queued, received, "the accounts add up");
    assert.equal(Object.values(droppedBy).reduce((sum, count) => sum + count, 0), dropped, "each loss has a reason");
    // A spool that was killed finds again what it had delivered last.
    if (schedule.queue === "batch") assert.ok(queued <= options.maxQueued, "the queue keeps its bound");
    return all;
  }

  const concurrency = options.concurrency ?? joined.traits?.concurrency ?? 1;
  return Object.assign(life, { log, stats, concurrency, setAside: () => deadLetter.lines.map(unsealed) });
}
