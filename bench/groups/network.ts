// Records to a TCP collector, until the last one arrives.

import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { figuresOf, printTable, race, type Runtime, type Setting, startWorker, times } from "../harness.ts";
import { checkLines, jsonWith } from "../lines.ts";

const CONTESTANTS = ["logpipe", "pino-socket", "pino-socket in a thread"] as const;

async function send(runtime: Runtime, name: string, count: number, path: string) {
  const chunks: Uint8Array[] = [];
  let lines = 0;
  let arrived = NaN;
  const server = createServer((socket) => {
    socket.on("error", () => {}).on("data", (chunk: Uint8Array) => {
      chunks.push(chunk);
      for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
      if (lines < count) return;
      arrived = performance.timeOrigin + performance.now();
      worker.stdin.end();
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const worker = startWorker(runtime, "to_tcp.ts", [name, count, (server.address() as AddressInfo).port]);
  const { began, mb } = await figuresOf(worker).finally(() => server.close());
  for (const chunk of chunks) appendFileSync(path, chunk);
  await checkLines(path, count, jsonWith("orderId"));
  return { ms: arrived - began, mb };
}

export async function tcp({ runtimes, rounds, scale, folder }: Setting): Promise<void> {
  const count = Math.ceil(1e6 * scale);
  const rows: (string | number)[][] = [];
  for (const runtime of runtimes) {
    const results = await race(rounds, CONTESTANTS, (name) => send(runtime, name, count, join(folder, "out.log")));
    const [ours, ...theirs] = CONTESTANTS.map((name) => results[name]);
    const cells = [ours, ...theirs].map(({ ms, mb }) => `${Math.round(ms)} ms, ${Math.round(mb)} MB`);
    rows.push([runtime, ...cells, times(Math.min(...theirs.map(({ ms }) => ms)) / ours.ms)]);
  }
  const title = `${count.toLocaleString("en-US")} records over TCP, time and peak memory`;
  printTable(title, ["", ...CONTESTANTS, "speed beside the faster"], rows);
}
