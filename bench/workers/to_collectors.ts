// Sends records over HTTP to the collectors at the given URLs, at the default options, for a fixed time.

import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { balance, batch, createLogger, json, pipe, retry } from "../../mod.ts";
import { http } from "../../src/entry/http.ts";

// Enough that no collector waits for the program.
const BACKLOG = 10_000;

const [seconds, ...urls] = process.argv.slice(2);
const transports = urls.map((url) => http(url));
const log = createLogger(pipe(json(), batch(), retry(), urls.length > 1 ? balance(...transports) : transports[0]));

const start = performance.now();
for (let orderId = 0; performance.now() - start < 1000 * Number(seconds); await sleep(5)) {
  for (let room = BACKLOG - log.stats().queued; room > 0; room--) log.info("order placed", { orderId: orderId++ });
}
const perSecond = log.stats().delivered / (performance.now() - start) * 1000;
await log.close({ timeoutMs: 60_000 });
console.log(JSON.stringify({ perSecond, logged: log.stats().received }));
