// What the spool costs beyond the write that it cannot do without.

import { rmSync } from "node:fs";
import { join } from "node:path";
import { printTable, runWorker, type Setting, showNumber, times } from "../harness.ts";

const RECORDS = 500_000;
const SOURCES = { ready: "a ready line", json: "a log call with json" };
const DESTINATIONS = { bare: "a bare write", write: 'spool, durability "write"', buffer: 'spool, durability "buffer"' };

export async function spool({ runtimes, rounds, scale, folder }: Setting): Promise<void> {
  const path = join(folder, "spool");
  for (const runtime of runtimes) {
    const rows: string[][] = [];
    for (const [source, from] of Object.entries(SOURCES)) {
      const best = Object.entries(DESTINATIONS).map(([name, to]) => ({ name, to, callNs: Infinity, allNs: Infinity }));
      for (let round = 0; round < rounds; round++) {
        for (const one of best) {
          const figures = await runWorker(runtime, "spool.ts", [source, one.name, Math.ceil(RECORDS * scale), path]);
          for (const key of ["callNs", "allNs"] as const) one[key] = Math.min(one[key], figures[key]);
          rmSync(path, { recursive: true });
        }
      }
      const cell = (ns: number): string => `${showNumber(ns)} (${times(ns / best[0].callNs)})`;
      rows.push(...best.map(({ to, callNs, allNs }) => [`${from}, to ${to}`, cell(callNs), cell(allNs)]));
    }
    const title = `The spool on ${runtime}, processor time in ns a record, the best of ${rounds}`;
    printTable(title, ["", "the call", "with reading back and sending"], rows);
  }
}
