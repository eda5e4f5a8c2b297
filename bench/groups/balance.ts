// What collectors that take a while to answer carry together under balance().

import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { printTable, race, type Runtime, runWorker, type Setting, times } from "../harness.ts";

/** How long each collector takes to answer. */
const FLEETS = {
  "one of 100 ms": [100],
  "four of 100 ms": [100, 100, 100, 100],
  "two of 100 ms, one of 2 s": [100, 100, 2000],
};

async function send(runtime: Runtime, delays: readonly number[], seconds: number) {
  let lines = 0;
  const servers = delays.map((delayMs) =>
    createServer((request, response) => {
      request.on("data", (chunk: Uint8Array) => {
        for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
      }).on("end", () => setTimeout(() => response.end(), delayMs));
    }).listen(0, "127.0.0.1")
  );
  try {
    await Promise.all(servers.map((server) => once(server, "listening")));
    const urls = servers.map((server) => `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    const { perSecond, logged } = await runWorker(runtime, "to_collectors.ts", [seconds, ...urls]);
    if (lines !== logged) throw new Error(`${logged} records were logged, but ${lines} arrived`);
    return { perSecond };
  } finally {
    for (const server of servers) server.close();
  }
}

export async function balanced({ runtimes, rounds, scale }: Setting): Promise<void> {
  const names = Object.keys(FLEETS) as (keyof typeof FLEETS)[];
  const rows: (string | number)[][] = [];
  for (const runtime of runtimes) {
    const results = await race(rounds, names, (name) => send(runtime, FLEETS[name], Math.max(5 * scale, 1)));
    const [one, ...others] = names.map((name) => results[name].perSecond);
    rows.push([runtime, one, ...others.flatMap((rate) => [rate, times(rate / one)])]);
  }
  const [first, ...others] = names;
  const head = ["", first, ...others.flatMap((name) => [name, "beside one"])];
  printTable("Records a second to HTTP collectors under balance", head, rows);
}
