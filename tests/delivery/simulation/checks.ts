// What is noted during a run of the simulation, and the promises that are checked at its end.

import assert from "node:assert/strict";
import { collector, isBad } from "./collector.ts";
import { type Life, unsealed } from "./program.ts";
import type { Schedule } from "./schedule.ts";

export type History = ReturnType<typeof startHistory>;

export function startHistory(schedule: Schedule, told: string[]) {
  const servers = schedule.servers.map(collector);
  const lives: Life[] = [];
  const total = (reason: string) => lives.reduce((sum, life) => sum + (life.stats().droppedBy[reason] ?? 0), 0);
  return {
    servers,
    lives,
    told,
    toldBeforeClose: [] as string[],
    logged: [] as string[],
    /** When each flush began. */
    flushes: [] as number[],
    frozenMs: 0,
    visits: () => servers.flatMap(({ visits }) => visits).sort((a, b) => a.at - b.at),
    stored: () => servers.flatMap((server) => server.stored()).map(unsealed),
    /** The losses that no `deadLetter` sees. */
    losses: () => ({ overflow: total("overflow"), closed: total("closed") }),
  };
}

/** Whether the program has asked for failed batches to be dropped. */
export function mayDrop({ attempts, queue, objection }: Schedule) {
  return attempts === "no retry" ? queue === "batch" || objection === "bad:permanent" : attempts < Infinity ||
    objection === "bad:permanent";
}

const troublesOf = ({ servers }: Schedule) => servers.flatMap(({ spells }) => spells.map(({ trouble }) => trouble));

function checkLosses(schedule: Schedule, history: History) {
  const { lives, logged } = history;
  const stored = new Set(history.stored());
  const setAside = new Set(lives.flatMap((life) => life.setAside()));
  const { overflow, closed } = history.losses();
  const known = new Set(logged);
  assert.deepEqual([...stored, ...setAside].filter((text) => !known.has(text)), [], "no record is changed");
  const missing = logged.filter((text) => !stored.has(text) && !setAside.has(text));
  assert.ok(missing.length <= overflow + closed, `every loss is counted, but not of ${missing.slice(0, 5)}`);
  if (schedule.options.maxQueued >= logged.length) assert.equal(overflow, 0, "nothing overflows within the bounds");
  if (schedule.queue === "spool") assert.equal(closed, 0, "a spool loses nothing by closing");
  assert.equal(lives.at(-1)!.stats().droppedBy.closed, undefined, "nothing is left at the end");

  // A server that begins to blame every record in the middle of a search for a bad one is believed.
  // So is one that refuses the last record or two before close(), which would be lost anyway.
  const endsEarly = schedule.queue === "batch" && lives.length > 1;
  const isMisled = troublesOf(schedule).includes("400") && (schedule.objection !== undefined || endsEarly);
  if (mayDrop(schedule) || isMisled) return;
  assert.deepEqual([...setAside].filter((text) => !isBad(text)), [], "no good record is set aside");
}

function checkCounts(schedule: Schedule, history: History) {
  for (const life of history.lives) {
    const { dropped, droppedBy: { overflow = 0, closed = 0 } } = life.stats();
    assert.equal(life.setAside().length, dropped - overflow - closed, "deadLetter gets each record that is set aside");
    assert.equal(new Set(life.setAside()).size, life.setAside().length, "a record is set aside once");
    if (schedule.host !== "workers") assert.ok(life.mostSends <= life.concurrency, "concurrency is kept");

    const isLast = life === history.lives.at(-1) && schedule.host !== "workers";
    const own = (isLast ? history.toldBeforeClose : history.told).filter((text) => text.startsWith(life.name + ":"));
    const counts = own.flatMap((text) => [...text.matchAll(/^\S+ dropped (\d+) records?( in all)?/g)]);
    const told = counts.reduce((sum, [, count, isTotal]) => Number(count) + (isTotal ? 0 : sum), 0);
    assert.equal(told, dropped, "the diagnostics tell the true total");
  }
  const delivered = history.lives.reduce((sum, life) => sum + life.stats().delivered, 0);
  const acknowledged = history.visits().flatMap((visit) => visit.acknowledged).length;
  assert.ok(delivered <= acknowledged, "only what a server acknowledged counts as delivered");
  if (history.lives.length === 1 && schedule.host !== "workers" && history.losses().overflow === 0) {
    assert.equal(delivered, acknowledged, "all that a server acknowledged counts as delivered, once");
  }
}

function checkOrder(schedule: Schedule, history: History) {
  const isPlain = troublesOf(schedule).every((trouble) => /refused|429|401|slow|takes half/.test(trouble));
  if (!isPlain || schedule.objection || schedule.host !== "server" || history.lives[0].concurrency > 1) return;
  const arrived = new Set(history.visits().flatMap(({ stored }) => stored.map(unsealed)));
  assert.deepEqual([...arrived], history.logged.filter((text) => arrived.has(text)), "the order is kept");
}

function checkManners(schedule: Schedule, history: History) {
  const visits = history.visits();
  const sendsAlone = history.lives.length === 1 && history.lives[0].concurrency === 1;
  if (mayDrop(schedule) || schedule.attempts === "no retry") return;
  if (sendsAlone && schedule.host !== "workers") {
    assert.ok(!visits.some(({ isEarly }) => isEarly), "a server that asks for a wait gets it");
  }
  // A search has a fixed allowance, and after that the back-off sets the pace. A flush starts it afresh.
  let run: typeof visits = [];
  for (const visit of visits) {
    if (visit.acknowledged.length > 0) run = [];
    else run.push(visit);
    if (run.length === 0) continue;
    const flushes = history.flushes.filter((at) => at >= run[0].at - 2000 && at <= visit.at).length;
    const allowed = (130 + (visit.at - run[0].at) / 1000 + 25 * flushes) * history.servers.length;
    assert.ok(run.length <= allowed, `no flood, but ${run.length} sends in a row failed from ${run[0].at} ms on`);
  }
}

export function checkHistory(schedule: Schedule, history: History) {
  assert.deepEqual(history.told.filter((text) => /loop failed|failed to|did not/.test(text)), [], "nothing breaks");
  for (const check of [checkLosses, checkCounts, checkOrder, checkManners]) check(schedule, history);
}
