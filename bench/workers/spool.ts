// Puts lines of 5 fields into a spool, or writes each with one bare call. It counts processor time, the kernel's included.

import { openSync, writeSync } from "node:fs";
import process from "node:process";
import { createLogger, type Handler, json, type Line, pipe } from "../../mod.ts";
import { spool, type SpoolOptions } from "../../src/entry/file.ts";
import { fiveFields, message } from "../scenarios.ts";

const [source, destination, countText, path] = process.argv.slice(2);
const count = Number(countText);
let arrived = 0;

function sinkOf(handle: (line: Line) => void): Handler<Line> {
  return { enabled: () => true, handle, flush: async () => {}, close: async () => {} };
}

/** Encoding into one buffer is faster on Deno than handing over the string, and as fast on Bun. */
function bareWrite(): Handler<Line> {
  const [fd, bytes, encoder] = [openSync(path, "w"), new Uint8Array(4096), new TextEncoder()];
  return sinkOf(({ text }) => {
    const { written } = encoder.encodeInto(text, bytes);
    bytes[written] = 10;
    writeSync(fd, bytes, 0, written + 1);
    arrived++;
  });
}

function spooled(durability: SpoolOptions["durability"]): Handler<Line> {
  return spool({ dir: path, durability })({ send: (lines) => void (arrived += lines.length) });
}

/** Gives the call for each record, which either formats it or hands over a line that was made beforehand. */
function callTo(handler: Handler<Line>): (index: number) => void {
  const lines: Line[] = [];
  const log = createLogger(pipe(json(), source === "json" ? handler : sinkOf((line) => void lines.push(line))));
  const logOne = (index: number): void => log.info(message(index), fiveFields(index));
  if (source === "json") return logOne;
  for (let index = 0; index < 1000; index++) logOne(index);
  return (index) => handler.handle(lines[index % lines.length]);
}

const handler = destination === "bare" ? bareWrite() : spooled(destination as SpoolOptions["durability"]);
const call = callTo(handler);
const before = process.cpuUsage();
function spentNs(): number {
  const { user, system } = process.cpuUsage(before);
  return (user + system) * 1000 / count;
}

for (let index = 0; index < count; index++) call(index);
const callNs = spentNs();
await handler.close({ timeoutMs: 600_000 });
if (arrived !== count) throw new Error(`${arrived} of ${count} lines arrived`);
console.log(JSON.stringify({ callNs, allNs: spentNs() }));
// Deno can crash on a natural end while V8 is still compiling in the background.
process.exit(0);
