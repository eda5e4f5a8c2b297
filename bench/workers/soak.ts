// Runs `rounds` rounds of one loop, each entered from inside the last, and weighs the heap on the way.

import process from "node:process";
import { Hono } from "hono";
import * as lp from "../../mod.ts";
import { logRequests } from "../../src/entry/fetch.ts";
import { requestLogger } from "../../src/entry/hono.ts";
import { file } from "../../src/entry/file.ts";

/** Does the work of round `n`, and calls `next` from its innermost scope. */
type Loop = (n: number, next: () => void) => unknown;

// Enough for the runtime to compile the loop, and for each bounded cache to fill once.
const WARM_UP_SHARE = 0.05;
const ROUNDS_PER_TURN = 500;
const ROUNDS_PER_ERROR = 1000;

const [name, count] = process.argv.slice(2);
const rounds = Number(count);
const warmUp = Math.ceil(rounds * WARM_UP_SHARE);

lp.setDiagnostics("strict");
let records = 0;
const log = lp.createLogger(lp.pipe(
  lp.minLevel("debug"),
  lp.metadata({ service: "soak" }),
  lp.redact(),
  lp.holdUntilError(),
  lp.filter(({ message }) => (message === "step" && records++, true)),
  lp.json(),
  file("/dev/null"),
));

function step(n: number): void {
  log.debug("held", { n });
  if (n % ROUNDS_PER_ERROR === 0) log.error("failed", new Error("declined"));
  log.info("step", { n });
}

const inContext: Loop = (n, next) =>
  lp.withContext({ n, tags: [`round-${n % 3}`] }, () => {
    lp.addContext({ user: `user-${n}` });
    next();
  });

const inEvent: Loop = (n, next) =>
  log.event("round", async (event) => {
    event.add({ n });
    event.count("rounds");
    lp.timed("db", next);
    // It ends after the next has begun.
    await null;
  });

const waiting = new Map<string, () => void>();

function answer(request: Request): Response {
  const id = request.headers.get("x-round")!;
  waiting.get(id)!();
  waiting.delete(id);
  return new Response("ok");
}

const app = new Hono().use(requestLogger(log)).get("/orders/:id", (c) => answer(c.req.raw));
const servers = [app.fetch, logRequests(log, answer)];

const inRequest: Loop = (n, next) => {
  waiting.set(`${n}`, next);
  const headers = { "authorization": `Bearer token-of-round-${n}`, "x-round": `${n}` };
  return servers[n % 2](new Request(`http://localhost/orders/${n}`, { headers }));
};

const kept: unknown[] = [];

const LOOPS: Record<string, Loop> = {
  contexts: inContext,
  events: inEvent,
  requests: inRequest,
  all: (n, next) => inRequest(n, () => inEvent(n, () => inContext(n, next))),
  control: (n, next) => (kept.push({ n }), inContext(n, next)),
};

/** The bytes that survive a full collection. */
async function heapBytes(): Promise<number> {
  const { Bun, gc } = globalThis as { Bun?: { gc(full: boolean): void }; gc?(): void };
  await log.flush();
  for (let pass = 0; pass < 3; pass++) {
    await new Promise((resolve) => setTimeout(resolve, 10));
    if (Bun) Bun.gc(true);
    else gc!();
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  // Bun's figure includes the buffers.
  return heapUsed + (Bun ? 0 : arrayBuffers);
}

const marks = [warmUp, warmUp + Math.ceil(rounds / 2), warmUp + rounds];
const heaps: number[] = [];
const times: number[] = [];
let start = performance.now();

/** The heap is weighed from inside the round, so all that its scopes hold is counted. */
async function weigh(n: number): Promise<void> {
  times.push(performance.now() - start);
  heaps.push(await heapBytes());
  start = performance.now();
  if (heaps.length < marks.length) return round(n + 1);
  if (records !== n) throw new Error(`${n} rounds gave ${records} records`);
  const [before, halfway, after] = heaps;
  console.log(JSON.stringify({ before, halfway, after, firstHalfMs: times[1], secondHalfMs: times[2] }));
}

function round(n: number): void {
  LOOPS[name](n, () => {
    step(n);
    if (n === marks[heaps.length]) weigh(n);
    else (n % ROUNDS_PER_TURN === 0 ? setImmediate : queueMicrotask)(() => round(n + 1));
  });
}

round(1);
