import assert from "node:assert/strict";
import { test } from "node:test";
import * as lp from "../../../mod.ts";
import { conformance, type ConformanceOptions } from "../../../src/entry/testing.ts";

type Build = Parameters<typeof conformance>[0];
const toLine = (text: string) => ({ text, level: "info" as const, time: 0 });
const sendTo = (next: lp.Handler<lp.Line | lp.LogRecord>) => ({
  send: (items: readonly (lp.Line | lp.LogRecord)[]) => items.forEach((item) => next.handle(item)),
});

const builtIn: Record<string, [Build, ConformanceOptions?]> = {
  minLevel: [lp.minLevel("info,db=debug")],
  metadata: [lp.metadata({ service: "a" })],
  "metadata with a function": [lp.metadata(() => ({ service: "a" }))],
  redact: [lp.redact(["password", "user.*", /hunter\d/])],
  pick: [lp.pick(["order"])],
  omit: [lp.omit(["password"])],
  filter: [lp.filter(() => true)],
  map: [lp.map((record) => ({ ...record }))],
  sample: [lp.sample({ rate: 0.5, first: 2 })],
  holdUntilError: [lp.holdUntilError()],
  stage: [lp.stage((record, next) => next.handle(record))],
  fanout: [(next) => lp.fanout(next)],
  route: [(next) => lp.route([[() => false, next]], next)],
  json: [lp.json()],
  pretty: [lp.pretty()],
  format: [lp.format((record) => record.message)],
  "batch of records": [(next) => lp.pipe(lp.batch<lp.LogRecord>(), lp.retry(), sendTo(next)), { kind: "sink" }],
  "batch of lines": [(next) => lp.pipe(lp.batch(), lp.retry(), sendTo(next)), { kind: "sink", takes: "lines" }],
  streamSink: [
    (next) => lp.streamSink(new WritableStream<string>({ write: (text) => next.handle(toLine(text)) }), { text: true }),
    { kind: "sink", takes: "lines" },
  ],
  consoleSink: [
    (next) => lp.consoleSink({ ...console, error: (text) => next.handle(toLine(text)) }),
    { kind: "sink", takes: "lines" },
  ],
};

async function brokenRules(build: Build, options?: ConformanceOptions) {
  const complaints: string[] = [];
  for (const { run } of conformance(build, options)) await run().catch((error) => complaints.push(error.message));
  return complaints;
}

for (const [name, [build, options]] of Object.entries(builtIn)) {
  test(`${name} conforms`, async () => assert.deepEqual(await brokenRules(build, options), []));
}

const passThrough = lp.stage((record, next) => next.handle(record));
const overriding = (parts: (next: lp.Handler) => object): Build => (next) => ({ ...passThrough(next), ...parts(next) });

const faulty: [RegExp, Build][] = [
  [/with a boolean/, overriding(() => ({ enabled: () => 1 }))],
  [/synchronously/, overriding((next) => ({ handle: (r: lp.LogRecord) => Promise.resolve(next.handle(r)) }))],
  [/any value/, lp.stage((record, next) => JSON.stringify(record) && next.handle(record))],
  [/input unchanged/, lp.map((record) => Object.assign(record, { message: record.message + "!" }))],
  [
    /as they were at the call/,
    overriding((next) => ({ handle: (r: lp.LogRecord) => queueMicrotask(() => next.handle(r)) })),
  ],
  [/by the end of flush/, lp.filter((record) => !record.message.startsWith("second"))],
  [/closed twice/, overriding(() => ({ close: () => Promise.reject(new Error("no")) }))],
  [/nothing to deliver/, overriding(() => ({ flush: () => Promise.reject(new Error("empty")) }))],
  [/accounts for/, overriding(() => ({ queues: [{ stats: () => ({ received: 1, delivered: 0, dropped: 0 }) }] }))],
  [/wants no level/, overriding(() => ({ enabled: () => true }))],
  [/passes flush\(\) on/, overriding((next) => ({ flush: (options: object) => void next.flush(options) }))],
  [/passes close\(\) on.*timeoutMs/, overriding((next) => ({ close: () => next.close() }))],
  [/queues beneath/, overriding(() => ({ queues: [] }))],
];

for (const [rule, build] of faulty) {
  test(`conformance() finds a handler that breaks "${rule.source}"`, async () => {
    assert.match((await brokenRules(build)).join("\n"), rule);
  });
}
