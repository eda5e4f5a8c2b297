// Logs to a TCP collector. Prints when it began, then its peak memory once stdin ends.

import { once } from "node:events";
import process from "node:process";
import { setImmediate } from "node:timers/promises";
import { fiveFields, message } from "../scenarios.ts";
import { peakMemory } from "./peak_memory.ts";

const [name, countText, port] = process.argv.slice(2);

interface Sender {
  log(index: number): void;
  /** Lets the socket catch up. */
  breathe(): Promise<unknown>;
  flush(): unknown;
}

async function logpipe(): Promise<Sender> {
  const { batch, createLogger, json, pipe, retry } = await import("../../mod.ts");
  const { tcp } = await import("../../src/entry/net.ts");
  const log = createLogger(pipe(json(), batch(), retry(), tcp(`127.0.0.1:${port}`)));
  return { log: (index) => log.info(message(index), fiveFields(index)), breathe: log.drained, flush: log.flush };
}

async function pinoSocket(inThread: boolean): Promise<Sender> {
  const { default: pino } = await import("pino");
  const options = { mode: "tcp", address: "127.0.0.1", port: Number(port) };
  const stream = inThread
    ? pino.transport({ target: "pino-socket", options })
    : await (await import("pino-socket")).default(options);
  if (inThread) await once(stream, "ready");
  const log = pino({ base: null }, stream);
  return {
    log: (index) => log.info(fiveFields(index), message(index)),
    breathe: () => stream.writableNeedDrain ? once(stream, "drain") : setImmediate(),
    flush: () => {},
  };
}

const sender = await (name === "logpipe" ? logpipe() : pinoSocket(name.includes("thread")));
const began = performance.timeOrigin + performance.now();
for (let index = 0; index < Number(countText); index++) {
  sender.log(index);
  if (index % 1000 === 999) await sender.breathe();
}
await sender.flush();
await once(process.stdin.resume(), "end");
console.log(JSON.stringify({ began, mb: peakMemory() }));
process.exit(0);
