// Logs 5 fields through a spool, or writes each line with one bare call. It counts processor time, the kernel's included.

import { openSync, writeSync } from "node:fs";
import process from "node:process";
import { createLogger, json, type Line, pipe, type Transport } from "../../mod.ts";
import { spool, type SpoolOptions } from "../../src/entry/file.ts";
import { fiveFields, message } from "../scenarios.ts";

const [name, countText, path] = process.argv.slice(2);
const count = Number(countText);
let arrived = 0;

function bareSink() {
  const fd = openSync(path, "a");
  const handle = ({ text }: Line): void => void (writeSync(fd, text + "\n"), arrived++);
  return { enabled: () => true, handle, flush: async () => {}, close: async () => {} };
}

function setUp() {
  if (name === "json and write") return createLogger(pipe(json(), bareSink()));
  const transport: Transport<Line> = { send: (lines) => void (arrived += lines.length) };
  return createLogger(pipe(json(), spool({ dir: path, durability: name as SpoolOptions["durability"] }), transport));
}

/** The lines as flat strings, made before the clock starts. */
function readyLines(): string[] {
  const lines: string[] = [];
  const log = createLogger(pipe(json(), { ...bareSink(), handle: ({ text }: Line) => void lines.push(text) }));
  for (let index = 0; index < count; index++) log.info(message(index), fiveFields(index));
  return JSON.parse(JSON.stringify(lines.map((text) => text + "\n")));
}

function startClock(): () => number {
  const before = process.cpuUsage();
  return () => {
    const { user, system } = process.cpuUsage(before);
    return (user + system) * 1000 / count;
  };
}

async function run(): Promise<{ callNs: number; allNs: number }> {
  if (name === "bare write") {
    const [lines, fd] = [readyLines(), openSync(path, "a")];
    const clock = startClock();
    for (const text of lines) writeSync(fd, text), arrived++;
    return { callNs: clock(), allNs: clock() };
  }
  const log = setUp();
  const clock = startClock();
  for (let index = 0; index < count; index++) log.info(message(index), fiveFields(index));
  const callNs = clock();
  await log.close({ timeoutMs: 600_000 });
  return { callNs, allNs: clock() };
}

const figures = await run();
if (arrived !== count) throw new Error(`${arrived} of ${count} lines arrived`);
console.log(JSON.stringify(figures));
// Deno can crash on a natural end while V8 is still compiling in the background.
process.exit(0);
