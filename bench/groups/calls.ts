// What a disabled call costs, and how costs grow with the input.

import { join } from "node:path";
import { printTable, race, runWorker, type Setting, times } from "../harness.ts";
import { checkLines, jsonWith } from "../lines.ts";

export async function disabled({ runtimes, rounds, scale }: Setting): Promise<void> {
  const rows: (string | number)[][] = [];
  for (const runtime of runtimes) {
    const time = (name: string) => runWorker(runtime, "disabled.ts", [name, Math.ceil(50e6 * scale)]);
    const { logpipe, pino } = await race(rounds, ["logpipe", "pino"], time);
    // Bun's heap shows short-lived objects only while nothing collects them, which also slows it.
    const weigh = (name: string) => runWorker(runtime, "disabled.ts", [name, 1e6], { BUN_JSC_useGC: "0" });
    const heaps = await race(1, ["logpipe", "control"], weigh);
    rows.push([runtime, logpipe.ns, pino.ns, heaps.logpipe.allocated, heaps.control.allocated]);
  }
  printTable("A disabled level, ns a call", ["", "logpipe", "pino", "bytes a call", "bytes of a control"], rows);
}

export async function scaling({ runtimes, rounds, scale, folder }: Setting): Promise<void> {
  const records = Math.ceil(100_000 * scale);
  const inputs: Record<string, number[]> = {
    "10 fields, 10,000 distinct keys": [records, 10, 10_000],
    "10× the records": [records * 10, 10, 10_000],
    "10× the fields": [records, 100, 10_000],
    "10× the distinct keys": [records, 10, 100_000],
  };
  const names = Object.keys(inputs);
  const rows = names.map((name): (string | number)[] => [name]);
  const path = join(folder, "out.log");
  for (const runtime of runtimes) {
    const results = await race(rounds, names, async (name) => {
      const figures = await runWorker(runtime, "scaling.ts", [...inputs[name], path]);
      await checkLines(path, inputs[name][0], jsonWith("scaled"));
      return figures;
    });
    const base = results[names[0]];
    names.forEach((name, index) => rows[index].push(times(results[name].ms / base.ms), results[name].mb));
  }
  const head = ["", ...runtimes.flatMap((runtime) => [`time on ${runtime}`, "peak MB"])];
  printTable(`Growth from ${records.toLocaleString("en-US")} records`, head, rows);
}
