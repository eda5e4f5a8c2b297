// JSON lines on stdin, text for people on stdout: the viewer beside pino-pretty. Linux only.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type Figures, printTable, race, type Runtime, type Setting, times } from "../harness.ts";

const path = (relative: string) => fileURLToPath(new URL("../../" + relative, import.meta.url));
const PINO_PRETTY = path("node_modules/pino-pretty/bin.js");
const TIME = Date.UTC(2026, 2, 3, 9, 15);
const MESSAGE = "order placed";
const TICKS_A_SECOND = 100;

const fields = (index: number) => ({ order: index, customer: "ann@example.com", total: 59.9, paid: true });
const FORMS: Record<string, (index: number) => object> = {
  "pino's lines": (index) => ({
    level: 30,
    time: TIME + index,
    pid: 4242,
    hostname: "web-1",
    ...fields(index),
    msg: MESSAGE,
  }),
  "logpipe's lines": (index) => ({ time: new Date(TIME + index), level: "info", message: MESSAGE, ...fields(index) }),
};

/** A program, and its arguments for input whose message has this key. */
export type Viewer = (messageKey: string) => [file: string, args: string[]];

const VIEWERS: Record<string, Viewer> = {
  "logpipe": () => [path("src/entry/cli.ts"), ["pretty", "--no-color"]],
  "pino-pretty": (key) => [PINO_PRETTY, ["--no-colorize", "--singleLine", "--messageKey", key]],
};

/** The processor time of the children of this process that have ended. */
function childSeconds(): number {
  const [user, system] = readFileSync("/proc/self/stat", "utf8").split(") ")[1].split(" ").slice(13, 15);
  return (Number(user) + Number(system)) / TICKS_A_SECOND;
}

/** On Deno, pino-pretty often ends in the middle of a long input, with status 0. */
const hostOf = (name: string, runtime: Runtime) => name === "pino-pretty" && runtime === "deno" ? "node" : runtime;

async function show(
  runtime: string,
  [file, args]: ReturnType<Viewer>,
  input: string,
  count: number,
): Promise<Figures> {
  const output = input + ".txt";
  const files = [openSync(input, "r"), openSync(output, "w")];
  const flags = runtime === "deno" ? ["run", "-A", "--quiet"] : [];
  const before = childSeconds();
  const [status] = await once(spawn(runtime, [...flags, file, ...args], { stdio: [...files, "inherit"] }), "close");
  const seconds = childSeconds() - before;
  files.forEach((fd) => closeSync(fd));
  const shown = readFileSync(output, "utf8").split("\n")
    .filter((line) => [MESSAGE, "INFO", "ann@example.com"].every((part) => line.includes(part))).length;
  if (status !== 0 || shown !== count) throw new Error(`${file} showed ${shown} of ${count}, with status ${status}`);
  return { micros: seconds / count * 1e6 };
}

/** `others` are further viewers to run, such as that of an earlier release. */
export async function viewer(
  { runtimes, rounds, scale, folder }: Setting,
  others: Record<string, Viewer> = {},
): Promise<void> {
  const count = Math.ceil(300_000 * scale);
  const input = join(folder, "viewer.log");
  const viewers = { ...VIEWERS, ...others };
  const rows: (string | number)[][] = [];
  for (const [form, record] of Object.entries(FORMS)) {
    writeFileSync(input, Array.from({ length: count }, (_, index) => JSON.stringify(record(index)) + "\n").join(""));
    const key = "msg" in record(0) ? "msg" : "message";
    for (const runtime of runtimes) {
      const run = (name: string) => show(hostOf(name, runtime), viewers[name](key), input, count);
      const results = await race(rounds, Object.keys(viewers), run);
      for (const [name, { micros }] of Object.entries(results)) {
        rows.push([form, `${name} on ${hostOf(name, runtime)}`, micros, times(results["pino-pretty"].micros / micros)]);
      }
    }
  }
  const head = ["", "", "processor µs a record", "speed beside pino-pretty"];
  printTable(`${count.toLocaleString("en-US")} records through a viewer, its start included`, head, rows);
}
