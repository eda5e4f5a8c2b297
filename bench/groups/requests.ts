// What request logging adds to a Hono app.

import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { printTable, race, type Runtime, runWorker, type Setting, startWorker, times } from "../harness.ts";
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

async function load(runtime: Runtime, name: string, seconds: number, path: string) {
  const server = startWorker(runtime, "hono_app.ts", [name, "serve", path]);
  const [port] = await once(server.stdout, "data");
  const url = `http://127.0.0.1:${Number(String(port).match(/\d+$/m))}/orders/42`;
  const { stdout, error } = spawnSync("wrk", ["-t1", "-c32", `-d${seconds}s`, url], { encoding: "utf8" });
  server.stdin.end();
  await once(server, "close");
  rmSync(path, { force: true });
  if (error || /Non-2xx|Socket errors/.test(stdout)) throw error ?? new Error(stdout);
  return { rate: Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)![1]) };
}

export async function wrk({ runtimes, rounds, scale, folder }: Setting): Promise<void> {
  if (spawnSync("wrk", ["--version"]).error) return console.log("\nSkipped the load test: wrk is not installed.");
  const rows: (string | number)[][] = [];
  for (const runtime of runtimes) {
    const run = (name: string) => load(runtime, name, Math.ceil(3 * scale), join(folder, "out.log"));
    const results = await race(rounds, CONTESTANTS, run);
    rows.push([runtime, ...CONTESTANTS.map((name) => results[name].rate)]);
  }
  printTable("Hono under wrk, requests a second", ["", ...TITLES], rows);
}
