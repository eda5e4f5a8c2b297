// What logging at the defaults adds to a real server under load, with its stdout piped.

import { execFile } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { printTable, race, type Runtime, type Setting, startWorker, times } from "../harness.ts";

const CONTESTANTS = ["none", "logpipe", "hono-pino"] as const;
const BROWSER = "User-Agent: Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0";

async function load(runtime: Runtime, name: string, seconds: number, path: string) {
  const report = () => JSON.parse(existsSync(path) && readFileSync(path, "utf8") || "{}");
  const server = startWorker(runtime, "hono_server.ts", [name, path]);
  let lines = 0;
  server.stdout.on("data", (chunk: Uint8Array) => {
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
  });
  while (!report().port && server.exitCode === null) await setTimeout(20);
  const url = `http://127.0.0.1:${report().port}/orders/42`;
  const run = promisify(execFile)("wrk", ["-t1", "-c32", `-d${seconds}s`, "-H", BROWSER, url]);
  const { stdout } = await run.finally(() => server.stdin.end());
  const [status, signal] = await once(server, "close");
  if (status !== 0) throw new Error(`The server with ${name} ended with ${signal ?? status}`);
  const { requests, us } = report();
  rmSync(path);
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(stdout);
  if (name !== "none" && lines < 2 * requests) throw new Error(`${name} wrote ${lines} lines for ${requests} requests`);
  return { us, rate: requests / seconds };
}

export async function server({ runtimes, rounds, scale, folder }: Setting): Promise<void> {
  const rows: (string | number)[][] = [];
  for (const runtime of runtimes) {
    const run = (name: string) => load(runtime, name, Math.max(Math.ceil(10 * scale), 5), join(folder, "report.json"));
    const results = await race(rounds, CONTESTANTS, run);
    const [ours, theirs] = [results.logpipe, results["hono-pino"]].map(({ us }) => us - results.none.us);
    const rates = CONTESTANTS.map((name) => results[name].rate);
    rows.push([
      runtime,
      results.none.us,
      "+" + ours.toFixed(1),
      "+" + theirs.toFixed(1),
      times(ours / theirs),
      ...rates,
    ]);
  }
  const head = ["", "no logger", "logpipe", "hono-pino", "added time beside hono-pino", ...CONTESTANTS];
  printTable("Hono under wrk: processor µs a request, then requests a second", head, rows);
}
