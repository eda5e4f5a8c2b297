// Calls a level that is off. The "control" allocates on purpose, to show that an allocation would be seen.

import process from "node:process";
import pino from "pino";
import { createLogger, json, metadata, minLevel, pipe, redact, stdout } from "../../mod.ts";
import { message, REQUEST, SECRETS, SERVICE } from "../scenarios.ts";

const [name, countText] = process.argv.slice(2);
const kept: unknown[] = [];
const log = {
  logpipe: () => createLogger(pipe(minLevel("info"), metadata(SERVICE), redact(SECRETS), json(), stdout())),
  pino: () => pino(),
  control: () => ({ debug: (text: string, fields: object) => kept[0] = { text, fields } }),
}[name]!() as { debug(text: string, fields: object): unknown };

function call(count: number): void {
  for (let index = 0; index < count; index++) log.debug(message(index), REQUEST);
}

const heap = (): number => process.memoryUsage().heapUsed;

const start = performance.now();
call(Number(countText));
const ns = (performance.now() - start) * 1e6 / Number(countText);

// Short stretches, so that most hold no collection.
const growth = Array.from({ length: 21 }, () => {
  const before = heap();
  call(10_000);
  return (heap() - before) / 10_000;
});
console.log(JSON.stringify({ ns, allocated: growth.sort((a, b) => a - b)[10] }));
