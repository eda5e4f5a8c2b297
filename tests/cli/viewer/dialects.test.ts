import assert from "node:assert/strict";
import { Writable } from "node:stream";
import { test } from "node:test";
import pino from "pino";
import winston from "winston";
import { createRecord } from "../../../mod.ts";
import { readEntry, view } from "../../support/cli.ts";
import { TIME, until } from "../../support/helpers.ts";
import { DIALECT_SAMPLES, ISO } from "../../support/log_samples.ts";

const read = (data: object) => readEntry(JSON.stringify(data), 0).record;

for (const [name, [line, expected]] of Object.entries(DIALECT_SAMPLES)) {
  test(`the viewer reads ${name}`, () => {
    const record = createRecord({ time: TIME, level: "error", message: "charge failed", ...expected as object });
    assert.deepEqual(readEntry(line, 0).record, record);
  });
}

test("levels are read by any logger's name or number", () => {
  const levels = {
    trace: ["FINEST", "silly", "DEBUG-4", 10],
    debug: ["20", "dbug", "D2", "Verbose", 100, 7],
    info: [200, "Information", "INFO+2", "I", 35],
    notice: [250],
    warn: [300, "WRN", "ERROR-1", " Warning "],
    error: ["ERROR+4", "SEVERE", "\x1b[31merror\x1b[39m", 400, "3"],
    critical: ["panic", "dpanic", "F", 500, 70],
  };
  for (const [expected, spellings] of Object.entries(levels)) {
    for (const level of spellings) assert.equal(read({ level, msg: "m" }).level, expected, String(level));
  }
  assert.equal(read({ level: 100, pid: 1, msg: "pino's own" }).level, "critical");
  assert.equal(read({ "@level": "error" }).level, "error");
});

test("compact Serilog leaves out the level of information", async () => {
  assert.deepEqual(await view(["--level=warn"], JSON.stringify({ "@t": ISO, "@mt": "hi" })), {
    text: "",
    lines: [],
    told: [],
  });
});

test("a template keeps its braces and unknown holes, and cannot multiply a long value", () => {
  const message = (template: string, A: unknown) => read({ "@t": ISO, "@mt": template, A }).message;
  assert.equal(message("{{{A}}} {A,5} {B} {constructor}", [1]), "{[1]} [1] {B} {constructor}");
  assert.equal(message("{A}{A}", "x".repeat(99)), "x".repeat(99) + "{A}");
});

test("pino's message is not mistaken for a field named message", () => {
  const labels = { formatters: { level: (level: string) => ({ level }) } };
  for (
    const options of [{}, { base: null }, labels, { ...labels, base: null, timestamp: pino.stdTimeFunctions.isoTime }]
  ) {
    let line = "";
    pino(options, { write: (text: string) => line = text }).info({ message: "user text", event: "e" }, "done");
    const { message, fields } = readEntry(line, 0).record;
    assert.deepEqual([message, fields.message, fields.event], ["done", "user text", "e"]);
  }
  assert.equal(read({ msg: "done", message: "user text" }).message, "done");
});

test("each of winston's levels is read, in colour too", async () => {
  const lines: string[] = [];
  const stream = new Writable({ write: (chunk, _, done) => (lines.push(String(chunk)), done()) });
  const { combine, colorize, timestamp, json } = winston.format;
  const transports = [new winston.transports.Stream({ stream })];
  const log = winston.createLogger({ level: "silly", format: combine(colorize(), timestamp(), json()), transports });
  for (const level of Object.keys(winston.config.npm.levels)) log.log(level, "m");
  await until(() => lines.length === 7);
  assert.equal(lines.map((line) => readEntry(line, 0).record.level).join(), "error,warn,info,debug,debug,debug,trace");
});

test("data with an event but no time or level is not a record", () => {
  assert.equal(readEntry('{"event":"click"}', 0), undefined);
});

test("keys can be named, in pino-pretty's spellings too", async () => {
  const line = JSON.stringify({ at: TIME, "log.sev": "err", body: { text: "hi" }, msg: "other" });
  for (
    const [time, level, message] of [["--time-key", "--level-key", "--message-key"], [
      "--timestampKey",
      "--levelKey",
      "--messageKey",
    ], ["-a", "-L", "-m"]]
  ) {
    const { lines, told } = await view(["--utc", time, "at", level, "log\\.sev", message, "body.text"], line);
    assert.deepEqual([lines, told], [["09:15:00.007 ERROR  hi  msg=other"], []]);
  }
  assert.deepEqual((await view(["--level-key=sev"], line)).told, ['--level-key: no record had the key "sev"']);
});

test("colours are removed, and emoji stay whole", async () => {
  const record = JSON.stringify({ msg: "\x1b[32mok\x1b[0m 👩‍🔧", path: "C:\\u001b[1m" });
  const { lines } = await view([], `\x1b[1;32mready\x1b[0m\x1b[K 👩‍🔧\n${record}\n\x1b[36mlevel\x1b[0m=warn msg=m`);
  assert.deepEqual(lines, ["ready 👩‍🔧", 'INFO   ok 👩‍🔧  path="C:\\\\u001b[1m"', "WARN   m"]);
  assert.equal(JSON.parse((await view(["--format=json"], record)).text).message, "\x1b[32mok\x1b[0m 👩‍🔧");
});

test("winston's logstash format has its level among the fields", () => {
  const { combine, timestamp, logstash } = winston.format;
  const info = combine(timestamp(), logstash()).transform({ level: "error", message: "failed", status: 500 });
  const { level, message, fields } = readEntry(info[Symbol.for("message")], 0).record;
  assert.deepEqual([level, message, fields], ["error", "failed", { status: 500 }]);
});
