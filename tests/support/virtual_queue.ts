// Tests of a queue at its default options, on the virtual clock.

import { test } from "node:test";
import { batch, type BatchOptions, createLogger, format, pipe, type Transport } from "../../mod.ts";
import { spool } from "../../src/entry/file.ts";
import { memory } from "../../src/entry/testing.ts";
import { captureDiagnostics, sleep } from "./helpers.ts";
import { tempFolder } from "./scripts.ts";
import { type Clock, onVirtualClock } from "./virtual_clock.ts";

/** `count` good records, with those of `bad` put in at their places. */
export function recordsWith(count: number, bad: Record<number, string> = {}) {
  return Array.from({ length: count }, (_, index) => `${bad[index] ?? "good"} ${index}`);
}

/** How long it takes for `isDone` to hold. Throws after `limitMs`. */
export async function msUntil(isDone: () => unknown, limitMs: number) {
  const start = performance.now();
  while (!isDone()) {
    if (performance.now() - start >= limitMs) throw new Error(`After ${limitMs} ms, still not ${isDone}`);
    await sleep(20);
  }
  return performance.now() - start;
}

function openQueue(kind: string, dir: string, transport: Transport, options?: BatchOptions) {
  const deadLetter = memory();
  const queue = kind === "batch" ? batch({ deadLetter, ...options }) : spool({ deadLetter, ...options, dir });
  const log = createLogger(pipe(format((record) => record.message), queue, transport));
  return {
    log,
    deadLetter,
    logAll: (texts: string[]) => texts.forEach((text) => log.info(text)),
    stats: () => log.handler.queues![0].stats(),
  };
}

interface Setting {
  /** A logger on the queue under test. All spools of one test have the same folder. */
  open(transport: Transport, options?: BatchOptions): ReturnType<typeof openQueue>;
  told: string[];
  clock: Clock;
}

/** A test for each of `kinds`. What it has opened is closed for it. */
export function testQueues(name: string, body: (setting: Setting) => Promise<void>, kinds = ["batch", "spool"]) {
  for (const kind of kinds) {
    test(`${kind}: ${name}`, async () => {
      using folder = tempFolder();
      using diagnostics = captureDiagnostics();
      const opened: ReturnType<typeof openQueue>[] = [];
      const open = (
        transport,
        options,
      ) => (opened.push(openQueue(kind, folder.path, transport, options)), opened.at(-1)!);
      await onVirtualClock(async (clock) => {
        try {
          await body({ open, told: diagnostics.told, clock });
        } finally {
          for (const { log } of opened) await log.close({ timeoutMs: 0 });
        }
      });
    });
  }
}
