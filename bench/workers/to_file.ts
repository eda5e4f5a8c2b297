// Logs one scenario to a file. With "turns", each record has an event-loop turn of its own.

import process from "node:process";
import { setImmediate } from "node:timers";
import type { Scenario } from "../scenarios.ts";
import { setUp } from "./contestants.ts";

const [name, scenario, countText, path, pace] = process.argv.slice(2) as [string, Scenario, string, string, string?];
const count = Number(countText);
const contestant = await setUp(name, path, scenario);
const call = contestant.calls[scenario]!;

function burst(): Promise<void> {
  for (let index = 0; index < count; index++) call(index);
  return Promise.resolve();
}

function turns(): Promise<void> {
  return new Promise((resolve) => {
    let index = 0;
    (function turn(): void {
      call(index);
      setImmediate(++index < count ? turn : resolve);
    })();
  });
}

const loop = pace === "turns" ? turns : burst;
const [start, cpuBefore] = [performance.now(), process.cpuUsage()];
await (scenario === "tree" && contestant.around ? contestant.around(loop) : loop());
await contestant.flush();
const [ms, { user, system }] = [performance.now() - start, process.cpuUsage(cpuBefore)];
console.log(JSON.stringify({ ns: ms * 1e6 / count, cpuNs: (user + system) * 1000 / count }));
// Deno can crash on a natural end while V8 is still compiling in the background.
process.exit(0);
