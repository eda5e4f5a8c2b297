// What the spool costs beyond the write that it cannot do without.

import { rmSync } from "node:fs";
import { join } from "node:path";
import { printTable, runWorker, type Setting, showNumber, times } from "../harness.ts";

const RECORDS = 500_000;
const CONTESTANTS = {
  "bare write": "a bare write of each line, made beforehand",
  "json and write": "json, then a bare write of each line",
  write: 'json through spool, durability "write"',
  buffer: 'json through spool, durability "buffer"',
};

export async function spool({ runtimes, rounds, scale, folder }: Setting): Promise<void> {
  const path = join(folder, "spool");
  for (const runtime of runtimes) {
    const best = Object.entries(CONTESTANTS).map(([name, title]) => ({
      name,
      title,
      callNs: Infinity,
      allNs: Infinity,
    }));
    for (let round = 0; round < rounds; round++) {
      for (const one of best) {
        const figures = await runWorker(runtime, "spool.ts", [one.name, Math.ceil(RECORDS * scale), path]);
        for (const key of ["callNs", "allNs"] as const) one[key] = Math.min(one[key], figures[key]);
        rmSync(path, { recursive: true });
      }
    }
    const cell = (ns: number): string => `${showNumber(ns)} (${times(ns / best[0].allNs)})`;
    printTable(
      `The spool on ${runtime}, processor time in ns a record, the best of ${rounds}`,
      ["", "the log call", "with reading back and sending"],
      best.map(({ title, callNs, allNs }) => [title, cell(callNs), cell(allNs)]),
    );
  }
}
