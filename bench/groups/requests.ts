// What request logging adds to a Hono app.

import { join } from "node:path";
import { printTable, race, runWorker, type Setting, times } from "../harness.ts";
import { checkLines, jsonWith } from "../lines.ts";

const CONTESTANTS = ["empty", "requestLogger", "accessLog", "hono-pino", "logtape"] as const;
const TITLES = ["empty middleware", "requestLogger", "accessLog", "hono-pino", "LogTape"];

export async function hono({ runtimes, rounds, scale, folder }: Setting): Promise<void> {
  const [count, path] = [Math.ceil(100_000 * scale), join(folder, "out.log")];
  const rows: (string | number)[][] = [];
  for (const runtime of runtimes) {
    const results = await race(rounds, CONTESTANTS, async (name) => {
      const figures = await runWorker(runtime, "hono_app.ts", [name, count, path]);
      const isValid = name === "accessLog" ? (line: string) => line.includes("GET /orders/") : jsonWith("/orders/");
      if (name !== "empty") await checkLines(path, count, isValid);
      return figures;
    });
    const added = CONTESTANTS.slice(1).map((name) => results[name].us - results.empty.us);
    const share = times(added[0] / Math.min(...added.slice(2)));
    rows.push([runtime, results.empty.us, ...added.map((us) => "+" + us.toFixed(1)), share]);
  }
  printTable("Hono through app.fetch, µs a request", ["", ...TITLES, "added time beside the better peer"], rows);
}
