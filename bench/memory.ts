// deno run -A bench/memory.ts [--small 1000000 --large 10000000 --rounds 3 --runtime deno --queue spool]
//
// Peak memory while the collector is down, each run in a process of its own and with default options.
// Exits with status 1 if the large run's peak is over 20% above the small one's, or if `batch` takes more than an
// idle process, one and a half times the queued bytes and 40 MiB. The spool takes up to 1 GiB of disk.

import process from "node:process";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { batch, createLogger, json, pipe, retry, setDiagnostics } from "../mod.ts";
import { spool } from "../src/entry/file.ts";
import { tcp } from "../src/entry/net.ts";
import { freePort } from "../tests/support/programs.ts";
import { tempFolder } from "../tests/support/scripts.ts";
import { printTable, race, type Runtime, runWorker, times } from "./harness.ts";
import { fiveFields, message } from "./scenarios.ts";
import { peakMemory } from "./workers/peak_memory.ts";

const MAX_GROWTH = 1.2;
const ALLOWANCE_MIB = 40;
const RECORDS_PER_TASK = 1000;

const { values } = parseArgs({
  options: {
    small: { type: "string", default: "1000000" },
    large: { type: "string", default: "10000000" },
    rounds: { type: "string", default: "3" },
    runtime: { type: "string", multiple: true, default: ["deno", "bun"] },
    queue: { type: "string", multiple: true, default: ["batch", "spool"] },
    // The number of records that this process is to log itself.
    work: { type: "string" },
  },
});

/** Logs to a loopback port where nothing listens, and prints the figures. */
async function work(queueName: string, count: number): Promise<void> {
  using folder = tempFolder();
  setDiagnostics(() => {});
  const queue = queueName === "spool" ? spool({ dir: folder.path }) : batch();
  const log = createLogger(pipe(json(), queue, retry(), tcp(`127.0.0.1:${await freePort()}`)));
  for (let n = 1; n <= count; n++) {
    // No text is made from numbers here: V8 caches that, and enlarges its heap for it even with no logger.
    log.info(message(n), fiveFields(n));
    if (n % RECORDS_PER_TASK === 0) await new Promise((resolve) => setTimeout(resolve));
  }
  const [stats, { queuedBytes }] = [log.stats(), log.handler.queues![0].stats()];
  await log.close({ timeoutMs: 0 });
  console.log(JSON.stringify({ peakMiB: peakMemory(), queuedMiB: queuedBytes / 2 ** 20, ...stats }));
}

async function measure(runtime: string, queue: string, count: number) {
  const figures = await runWorker(runtime as Runtime, fileURLToPath(import.meta.url), [
    "--queue",
    queue,
    "--work",
    count,
  ]);
  if (figures.received !== count || figures.queued + figures.dropped !== count) {
    throw new Error(`${queue} on ${runtime} did not account for ${count} records: ${JSON.stringify(figures)}`);
  }
  return figures;
}

async function compare(small: number, large: number): Promise<void> {
  const rows: (string | number)[][] = [];
  for (const runtime of values.runtime) {
    for (const queue of values.queue) {
      // Medians, because a peak depends on when the garbage collector happens to run.
      const sizes = { idle: 0, few: small, many: large };
      const run = (size: keyof typeof sizes) => measure(runtime, queue, sizes[size]);
      const { idle, few, many } = await race(Number(values.rounds), ["idle", "few", "many"], run);
      const growth = many.peakMiB / few.peakMiB;
      const allowed = queue === "batch" ? idle.peakMiB + 1.5 * many.queuedMiB + ALLOWANCE_MIB : Infinity;
      const isWithin = growth <= MAX_GROWTH && many.peakMiB <= allowed;
      if (!isWithin) process.exitCode = 1;
      const peaks = [idle.peakMiB, few.peakMiB, many.peakMiB];
      rows.push([runtime, queue, ...peaks, many.queuedMiB, times(growth), isWithin ? "yes" : "NO"]);
    }
  }
  const peaks = [small, large].map((count) => `MiB at ${count.toLocaleString("en-US")}`);
  const head = ["Runtime", "Queue", "MiB idle", ...peaks, "MiB queued", "Growth", "Within bounds"];
  printTable("Peak memory with the collector down", head, rows);
}

if (values.work) await work(values.queue[0], Number(values.work));
else await compare(Number(values.small), Number(values.large));
