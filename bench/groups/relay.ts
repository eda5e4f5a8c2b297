// Syslog over TCP in, JSON lines over TCP out: the relay beside rsyslogd doing the same job.

import { Buffer } from "node:buffer";
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { startServer } from "../../tests/support/collector.ts";
import { until } from "../../tests/support/helpers.ts";
import { findProgram, freePort } from "../../tests/support/programs.ts";
import { type Figures, printTable, race, type Runtime, type Setting, startWorker } from "../harness.ts";
import { checkLines } from "../lines.ts";

const CLI = fileURLToPath(new URL("../../src/entry/cli.ts", import.meta.url));
const TEXT = "order placed by customer 1842 for 3 items, total 59.90 EUR, number ";
const FORMS = {
  "RFC 3164": (index: number) => `<134>Mar  3 09:15:00 web-1 checkout[4242]: ${TEXT}${index}\n`,
  "RFC 5424": (index: number) => {
    const message = `<134>1 2026-03-03T09:15:00.007Z web-1 checkout 4242 - - ${TEXT}${index}`;
    return `${message.length} ${message}`;
  },
};

/** Listens on `input`, and ships to `output`. */
type Contestant = (input: number, output: number, folder: string) => ChildProcess;

const logpipe = (runtime: Runtime): Contestant => (input, output) => {
  const flags = [`--syslog-listen=tcp://127.0.0.1:${input}`, `--logstash-server=127.0.0.1:${output}`];
  return startWorker(runtime, CLI, ["relay", ...flags, "--log-level=warn"]);
};

const rsyslogd: Contestant = (input, output, folder) => {
  const property = (key: string, name: string, more = "") =>
    `property(outname="${key}" name="${name}" format="jsonf" ${more})`;
  const number = 'datatype="number"';
  writeFileSync(
    join(folder, "rsyslog.conf"),
    `global(workDirectory="${folder}")
    module(load="imtcp")
    template(name="event" type="list" option.jsonf="on") {
      ${property("@timestamp", "timereported", 'dateFormat="rfc3339"')}
      constant(outname="@version" value="1" format="jsonf")
      ${property("message", "msg")} ${property("hostname", "hostname")} ${property("program", "programname")}
      ${property("pid", "procid", number)}
      ${property("facility", "syslogfacility", number)} ${property("facility_name", "syslogfacility-text")}
      ${property("severity", "syslogseverity", number)} ${property("severity_name", "syslogseverity-text")}
    }
    ruleset(name="ship" queue.type="LinkedList" queue.size="1000000" queue.dequeueBatchSize="2000") {
      action(type="omfwd" protocol="tcp" target="127.0.0.1" port="${output}" template="event")
    }
    input(type="imtcp" address="127.0.0.1" port="${input}" ruleset="ship")
    action(type="omfile" file="${folder}/rsyslog.log")\n`,
  );
  const env = { RSYSLOG_DFLT_LOG_INTERNAL: "1" };
  const args = ["-n", "-f", join(folder, "rsyslog.conf"), "-i", "NONE"];
  return spawn(findProgram("rsyslogd")!, args, { env, stdio: ["ignore", "ignore", "inherit"] });
};

function tryConnect(port: number): Promise<Socket | undefined> {
  return new Promise((resolve) => {
    const socket = connect(port, "127.0.0.1", () => resolve(socket)).on("error", () => resolve(undefined));
  });
}

/** Processor seconds and peak megabytes, as Linux tells them. */
function usageOf(pid: number): { seconds: number; mb: number } {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 13);
  const peakKb = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))![1];
  return { seconds: (Number(user) + Number(system)) / 100, mb: Number(peakKb) / 1024 };
}

/** From the first byte sent until the last event arrives. Every event is then checked, in order. */
async function carry(contestant: Contestant, stream: Buffer, count: number, folder: string): Promise<Figures> {
  const chunks: Buffer[] = [];
  let lines = 0;
  let finished = 0;
  await using collector = await startServer((socket) =>
    socket.on("data", (chunk: Buffer) => {
      chunks.push(chunk);
      for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
      if (lines >= count) finished = performance.now();
    })
  );
  const port = await freePort();
  const child = contestant(port, collector.port, folder);
  const ended = once(child, "close");
  try {
    const sender = await until(() => tryConnect(port), "the relay to listen");
    const idle = usageOf(child.pid!);
    const began = performance.now();
    sender.end(stream);
    for (let seen = 0; !finished; seen = lines) await until(() => lines > seen, `event ${seen + 1} of ${count}`);
    const { seconds, mb } = usageOf(child.pid!);

    const path = join(folder, "events.log");
    for (const chunk of chunks) appendFileSync(path, chunk);
    let index = 0;
    await checkLines(path, count, (line) => {
      const { message, program, pid, severity } = JSON.parse(line);
      return message.trim() === TEXT + index++ && program === "checkout" && pid === 4242 && severity === 6;
    });
    return { rate: count / (finished - began) * 1000, micros: (seconds - idle.seconds) / count * 1e6, mb };
  } finally {
    child.kill("SIGKILL");
    await ended;
  }
}

export async function relay({ runtimes, rounds, scale, folder }: Setting): Promise<void> {
  const count = Math.ceil(1e6 * scale);
  const contestants = Object.fromEntries(runtimes.map((runtime) => [`logpipe on ${runtime}`, logpipe(runtime)]));
  if (findProgram("rsyslogd")) contestants.rsyslogd = rsyslogd;
  else console.log("rsyslogd is not installed, so it is left out.");

  const rows: (string | number)[][] = [];
  for (const [form, frame] of Object.entries(FORMS)) {
    const stream = Buffer.from(Array.from({ length: count }, (_, index) => frame(index)).join(""));
    const results = await race(
      rounds,
      Object.keys(contestants),
      (name) => carry(contestants[name], stream, count, folder),
    );
    for (const [name, { rate, micros, mb }] of Object.entries(results)) rows.push([form, name, rate, micros, mb]);
  }
  const head = ["", "", "messages a second", "processor µs a message", "peak MB"];
  printTable(`${count.toLocaleString("en-US")} syslog messages through a relay, TCP to TCP`, head, rows);
}
