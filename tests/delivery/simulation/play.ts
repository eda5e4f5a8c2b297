// Plays a schedule on the virtual clock, lets the destination get well, and has the result checked.

import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { basename, join } from "node:path";
import { withFlush } from "../../../src/entry/serverless.ts";
import { captureDiagnostics, sleep } from "../../support/helpers.ts";
import { tempFolder } from "../../support/scripts.ts";
import { type Clock, onVirtualClock } from "../../support/virtual_clock.ts";
import { checkHistory, type History, mayDrop, startHistory } from "./checks.ts";
import { isBad } from "./collector.ts";
import { startLife } from "./program.ts";
import { drawSchedule, type Schedule, type Step } from "./schedule.ts";

/** Once the destination is well: how often the program logs, and for how long no waiting record may arrive. */
const PACES = {
  server: { everyMs: 1000, standstillMs: 30_000 },
  workers: { everyMs: 1000, standstillMs: 30_000 },
  // Longer than a send's timeout, so that no send outlasts a freeze.
  lambda: { everyMs: 15_000, standstillMs: 120_000 },
};

async function live(schedule: Schedule, clock: Clock, folder: string, history: History) {
  const { host } = schedule;
  const { lives, servers, logged, flushes } = history;
  const { everyMs, standstillMs } = PACES[host];
  const pending: Promise<unknown>[] = [];
  const wait = (ms: number) => host === "lambda" ? (clock.freeze(ms), sleep(1)) : sleep(ms);
  let dir = join(folder, "0");
  let life = begin();

  function begin() {
    lives.push(startLife(schedule, servers, `life-${lives.length}`, dir));
    return lives.at(-1)!;
  }

  async function timed(timeoutMs: number, work: Promise<unknown>) {
    const [start, frozenBefore] = [performance.now(), history.frozenMs];
    flushes.push(start);
    await work;
    assert.ok(performance.now() - start - (history.frozenMs - frozenBefore) <= timeoutMs + 250, "it keeps its timeout");
  }

  function alongside(work: Promise<unknown>) {
    work.catch(() => {});
    pending.push(work);
  }

  /** Logs as this host does. On Workers, a request that is not `flushed` ends with its sends on their way. */
  async function logAll(texts: string[], flushed = true) {
    const { log } = life;
    logged.push(...texts);
    const work = () => texts.forEach((text) => log.info(text));
    if (host === "server") return work();
    if (host === "lambda") return await timed(2000, withFlush(log, work)());
    alongside(clock.request(async () => {
      if (!flushed) return work(), await sleep(10);
      let extended;
      await withFlush(log, work)({ waitUntil: (promise) => extended = promise });
      await timed(2000, extended);
    }));
  }

  async function take({ afterMs, texts, then, timeoutMs }: Step) {
    await wait(afterMs);
    await logAll(texts, then !== "flush");
    life.stats();
    if (host !== "server") return;
    if (then === "flush" || then === "long task") {
      for (let count = then === "flush" ? 1 : 4; count > 0; count--) {
        alongside(timed(timeoutMs, life.log.flush({ timeoutMs })));
      }
    }
    if (then === "long task") {
      await sleep(2);
      clock.freeze(700);
      history.frozenMs += 700;
    } else if (then === "crash" && schedule.queue === "spool") {
      await sleep(timeoutMs);
      const remains = join(folder, `${lives.length}`);
      cpSync(dir, remains, { recursive: true, filter: (path) => !basename(path).includes("lock") });
      [dir, life.isKilled] = [remains, true];
      await life.log.close({ timeoutMs: 0 });
      life = begin();
    } else if (then === "restart") {
      await timed(timeoutMs, life.log.close({ timeoutMs }));
      life = begin();
    }
  }

  /** Waits until `left()` is 0. It has to fall all along. */
  async function expectProgress(what: string, left: () => number, limitMs: number, logsOn: boolean) {
    for (let least = Infinity, since = 0; left() > 0;) {
      if (left() < least) [least, since] = [left(), performance.now()];
      assert.ok(performance.now() - since <= limitMs, `${what}, but ${left()} stayed for ${limitMs} ms`);
      if (logsOn || host !== "server") await logAll([`good later ${logged.length}`]);
      if (host === "server" && schedule.options.intervalMs === Infinity) {
        alongside(timed(everyMs, life.log.flush({ timeoutMs: everyMs, ifDown: "wait" })));
      }
      await wait(everyMs);
      life.stats();
    }
  }

  for (const step of schedule.steps) await take(step);
  const wellAt = Math.max(0, ...schedule.servers.flatMap(({ spells }) => spells.map(({ to }) => to)));
  while (performance.now() < wellAt) {
    if (host !== "server") await logAll([`good meanwhile ${logged.length}`]);
    await wait(Math.min(wellAt - performance.now(), 5000));
  }

  const badCount = logged.filter(isBad).length;
  const hasLongRun = badCount > 6;
  // Dropping a batch on request, or clearing a long run, is progress too.
  const due = logged.filter((text) => mayDrop(schedule) || hasLongRun || !isBad(text));
  const awaited = () => {
    const arrived = new Set([...history.stored(), ...lives.flatMap((one) => one.setAside())]);
    const { overflow, closed } = history.losses();
    return Math.min(due.filter((text) => !arrived.has(text)).length - overflow - closed, life.stats().queued);
  };
  // Many bad records look like an outage until a good one happens to be tried.
  const limitMs = standstillMs * Math.min(Math.max(badCount / 2, 1), 4);
  await expectProgress("good records flow once the destination is well", awaited, limitMs, hasLongRun);
  // Only other records can prove one bad.
  await expectProgress("the queue empties", () => life.stats().queued, 10 * standstillMs, true);
  await Promise.all(pending);
  await logAll(["good last"]);
  await timed(15_000, life.log.flush({ timeoutMs: 15_000 }));
  if (!mayDrop(schedule)) assert.ok(life.stats().healthy, "the queue is healthy again");
  await Promise.all(pending);
  await sleep(31_000);
  history.toldBeforeClose = [...history.told];
  await life.log.close();
}

/** Throws if the schedule of `seed` breaks a promise. `look` is shown what happened either way. */
export async function play(seed: number, look?: (history: History) => void): Promise<void> {
  const schedule = drawSchedule(seed);
  using folder = tempFolder();
  using diagnostics = captureDiagnostics();
  const history = startHistory(schedule, diagnostics.told);
  if (schedule.host === "workers") globalThis.WebSocketPair = class {};
  try {
    await onVirtualClock(async (clock) => {
      try {
        await live(schedule, clock, folder.path, history);
      } finally {
        for (const { log } of history.lives) await log.close({ timeoutMs: 0 });
      }
    }, seed);
    checkHistory(schedule, history);
  } finally {
    delete globalThis.WebSocketPair;
    look?.(history);
  }
}
