// What a disabled call costs, and how costs grow with the input.

import { join } from "node:path";
import { printTable, race, runWorker, type Setting, times } from "../harness.ts";
import { checkLines, jsonWith } from "../lines.ts";

export async function disabled({ runtimes, rounds, scale }: Setting): Promise<void> {
  const rows: (string | number)[][] = [];
  for (const runtime of runtimes) {
    const run = (name: string) => runWorker(runtime, "disabled.ts", [name, Math.ceil(50e6 * scale)]);
    const { logpipe, pino, control } = await race(rounds, ["logpipe", "pino", "control"], run);
    const unit = runtime === "deno" ? "bytes" : "objects";
    rows.push([runtime, logpipe.ns, pino.ns, ...[logpipe, control].map((it) => `${it.allocated.toFixed(1)} ${unit}`)]);
  }
  printTable("A disabled level, ns a call", ["", "logpipe", "pino", "logpipe allocates", "a control allocates"], rows);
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
