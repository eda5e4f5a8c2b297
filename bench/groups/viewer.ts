// JSON lines on stdin, text for people on stdout: the viewer beside pino-pretty. Linux only.

import { Buffer } from "node:buffer";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { until } from "../../tests/support/helpers.ts";
import { type Figures, printTable, race, type Runtime, type Setting, startWorker, times } from "../harness.ts";

const path = (relative: string) => fileURLToPath(new URL("../../" + relative, import.meta.url));
const TIME = Date.UTC(2026, 2, 3, 9, 15);
const MESSAGE = "order placed";
const LAST = "the last record";
const TICKS_A_SECOND = 100;

const fields = (index: number) => ({ order: index, customer: "ann@example.com", total: 59.9, paid: true });
const FORMS: Record<string, (index: number, message: string) => object> = {
  "pino's lines": (index, msg) => ({
    level: 30,
    time: TIME + index,
    pid: 4242,
    hostname: "web-1",
    ...fields(index),
    msg,
  }),
  "logpipe's lines": (index, message) => ({ time: new Date(TIME + index), level: "info", message, ...fields(index) }),
};

/** A program, and its arguments for input whose message has this key. */
export type Viewer = (messageKey: string) => [file: string, args: string[]];

const VIEWERS: Record<string, Viewer> = {
  "logpipe": () => [path("src/entry/cli.ts"), ["pretty", "--no-color"]],
  "pino-pretty": (
    key,
  ) => [path("node_modules/pino-pretty/bin.js"), ["--no-colorize", "--singleLine", "--messageKey", key]],
};

/** Input stays open until the last record is out, so that the process is still there to be measured. */
async function show(
  runtime: Runtime,
  [file, args]: ReturnType<Viewer>,
  input: Buffer,
  count: number,
): Promise<Figures> {
  const child = startWorker(runtime, file, args);
  const ended = once(child, "close");
  let shown = 0;
  let rest = "";
  let finished = false;
  child.stdout.setEncoding("utf8").on("data", (text: string) => {
    const lines = (rest + text).split("\n");
    rest = lines.pop()!;
    for (const line of lines) {
      if (line.includes(MESSAGE) && line.includes("INFO") && line.includes("ann@example.com")) shown++;
      finished ||= line.includes(LAST);
    }
  });
  try {
    child.stdin.on("error", () => {}).write(input);
    for (let seen = 0; !finished; seen = shown) {
      await until(() => finished || shown > seen, `record ${seen + 1} from ${file}`);
    }
    if (shown !== count) throw new Error(`${file} showed ${shown} records, not ${count}`);
    const [user, system] = readFileSync(`/proc/${child.pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 13);
    const peak = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))![1];
    return { micros: (Number(user) + Number(system)) / TICKS_A_SECOND / count * 1e6, mb: Number(peak) / 1024 };
  } finally {
    child.kill("SIGKILL");
    await ended;
  }
}

/** `others` are further viewers to run, such as that of an earlier release. */
export async function viewer({ runtimes, rounds, scale }: Setting, others: Record<string, Viewer> = {}): Promise<void> {
  const count = Math.ceil(300_000 * scale);
  const viewers = { ...VIEWERS, ...others };
  const rows: (string | number)[][] = [];
  for (const [form, record] of Object.entries(FORMS)) {
    const line = (index: number) => JSON.stringify(record(index, index < count ? MESSAGE : LAST)) + "\n";
    const input = Buffer.from(Array.from({ length: count + 1 }, (_, index) => line(index)).join(""));
    const key = "msg" in record(0, "") ? "msg" : "message";
    for (const runtime of runtimes) {
      const results = await race(
        rounds,
        Object.keys(viewers),
        (name) => show(runtime, viewers[name](key), input, count),
      );
      for (const [name, { micros, mb }] of Object.entries(results)) {
        rows.push([form, runtime, name, micros, times(results["pino-pretty"].micros / micros), mb]);
      }
    }
  }
  const head = ["", "", "", "processor µs a record", "speed beside pino-pretty", "peak MB"];
  printTable(`${count.toLocaleString("en-US")} records through a viewer, its start included`, head, rows);
}
