// Spools for tests, with a transport that the test steers.

import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Line } from "../../mod.ts";
import type { DiskSettings } from "../../src/delivery/spool/disk_backlog.ts";
import { Ledger } from "../../src/delivery/ledger.ts";
import { SpoolBacklog } from "../../src/delivery/spool/spool_backlog.ts";
import { spool, type SpoolOptions } from "../../src/entry/file.ts";
import { line } from "./disk.ts";

/** A spool on `dir`. Its transport takes `collector.accepts` more batches, and then hangs until that is raised. */
export function openSpool(dir: string, options: Partial<SpoolOptions> = {}, accepts = Infinity) {
  const lines: Line[] = [];
  let resume = () => {};
  const collector = { accepts, isHolding: false };
  const handler = spool({ dir, intervalMs: 600_000, ...options })({
    async send(batch, signal) {
      if (collector.accepts <= 0) {
        collector.isHolding = true;
        await new Promise<void>((resolve) => signal.addEventListener("abort", resume = () => resolve()));
        collector.isHolding = false;
        signal.throwIfAborted();
      }
      collector.accepts--;
      for (const one of batch) lines.push(one);
    },
  });
  return {
    handler,
    collector,
    lines,
    texts: () => lines.map(({ text }) => text),
    add: (texts: string[]) => texts.forEach((text) => handler.handle(line(text))),
    stats: () => handler.queues![0].stats(),
    /** Lets the transport take everything, and closes. */
    async finish() {
      collector.accepts = Infinity;
      resume();
      await handler.close({ timeoutMs: 30_000 });
    },
    /** Closes with what is queued left on disk. */
    leave: async () => void await handler.close({ timeoutMs: 0 }),
  };
}

/** Leaves `texts` in the spool at `dir`. */
export async function fillSpool(dir: string, texts: string[], options: Partial<SpoolOptions> = {}) {
  const queue = openSpool(dir, options, 0);
  queue.add(texts);
  await queue.leave();
}

/** Opens the spool at `dir`, and lets it deliver all that it has. */
export async function drainSpool(dir: string) {
  const queue = openSpool(dir);
  await queue.finish();
  return queue;
}

/** The paths of the segments in `dir`, oldest first. */
export const segmentsIn = (dir: string) =>
  readdirSync(dir).filter((name) => name.endsWith(".spool")).sort().map((name) => join(dir, name));

export const spoolBytes = (dir: string) => segmentsIn(dir).reduce((sum, path) => sum + statSync(path).size, 0);

/** A program with a `log` that spools each message to `dir`, for a transport that never answers. */
export const spoolScript = (dir: string, body: string, options: Partial<SpoolOptions> = {}) => `
  import { createLogger, format, pipe } from "@logpipe/logpipe";
  import { spool } from "@logpipe/logpipe/file";
  const queue = spool(${JSON.stringify({ dir, ...options })});
  const log = createLogger(pipe(format((record) => record.message), queue, { send: () => new Promise(() => {}) }));
  ${body}`;

/** The backlog of a spool on `dir`, with no queue round it. */
export function openBacklog(dir: string, settings: Partial<DiskSettings> = {}) {
  const ledger = new Ledger("spool");
  const usual = { name: "spool", maxBytes: 2 ** 30, maxQueued: Infinity, dropsOldest: true, exclusive: false };
  const backlog = new SpoolBacklog({ ...usual, path: dir, durability: "write", ...settings }, ledger, () => {});
  return { backlog, ledger, add: (texts: string[]) => texts.forEach((text) => backlog.add(line(text))) };
}
