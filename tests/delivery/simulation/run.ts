// npm run simulate -- [--from=1] [--count=5000] [--seed=N]. For Bun: bun tests/delivery/simulation/run.ts
//
// --seed plays one schedule, and prints it with every send and diagnostic.

import process from "node:process";
import { parseArgs } from "node:util";
import type { History } from "./checks.ts";
import { play } from "./play.ts";
import { drawSchedule } from "./schedule.ts";

const { values } = parseArgs({
  args: process.argv.slice(2).filter((arg) => arg !== "--"),
  options: {
    from: { type: "string", default: "1" },
    count: { type: "string", default: "5000" },
    seed: { type: "string" },
  },
});
for (const [name, text] of Object.entries(values)) {
  if (!/^\d+$/.test(text!)) throw new Error(`--${name} must be a whole number, not "${text}"`);
}

const brief = (texts: string[]) =>
  texts.length > 2 ? `${texts.length}: ${texts[0]} … ${texts.at(-1)}` : texts.join(", ");

function show(history: History) {
  const { steps, ...settings } = drawSchedule(Number(values.seed));
  console.log(JSON.stringify(settings, (_, value) => value === Infinity ? "Infinity" : value));
  for (const { afterMs, texts, then, timeoutMs } of steps) {
    console.log(`+${afterMs} ${brief(texts)}; ${then} ${timeoutMs}`);
  }
  for (const visit of history.visits()) {
    const server = history.servers.findIndex(({ visits }) => visits.includes(visit));
    console.log(
      `${Math.round(visit.at)} ms, server ${server}: ${brief(visit.texts)}; ${visit.acknowledged.length} taken`,
    );
  }
  console.log(history.told.join("\n"));
}

const [from, count] = values.seed ? [Number(values.seed), 1] : [Number(values.from), Number(values.count)];
let failed = 0;
for (let seed = from; seed < from + count; seed++) {
  await play(seed, values.seed ? show : undefined).catch((error) => {
    failed++;
    console.log(`Seed ${seed}: ${values.seed ? error.stack : error.message.split("\n")[0]}`);
  });
}
console.log(`${count} schedules, ${failed} failed`);
if (failed > 0) process.exitCode = 1;
