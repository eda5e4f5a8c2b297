import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import {
  batch,
  createLogger,
  fanout,
  filter,
  json,
  type Line,
  type LogRecord,
  metadata,
  minLevel,
  pipe,
  retry,
  stdout,
  type Transport,
} from "../../mod.ts";
import { memory } from "../../src/entry/testing.ts";
import { testWith } from "../support/programs.ts";

const transport = { send() {} };

test("pipe() without an end is a stage that can be used again", () => {
  const head = pipe(minLevel("warn"), metadata({ a: 1 }), json());
  for (const sink of [memory(), memory()]) {
    const log = createLogger(pipe(head, sink));
    log.info("dropped");
    log.warn("kept");
    assert.deepEqual(sink.lines.map((line) => JSON.parse(line).a), [1]);
  }
});

test("a wrong order throws a TypeError that gives the way out", () => {
  const throws = (message: RegExp, build: () => unknown) => assert.throws(build, { name: "TypeError", message });
  // @ts-expect-error: a stage for records after the formatter
  throws(/json\(\) gives lines.*move the formatter/, () => pipe(json(), minLevel("info"), json(), stdout()));
  // @ts-expect-error: no formatter
  throws(/minLevel\(\) gives records.*put a formatter/, () => pipe(minLevel("info"), stdout()));
  // @ts-expect-error: no formatter
  throws(/createLogger\(\) gives records/, () => createLogger(stdout()));
  // @ts-expect-error: no queue
  throws(/put batch\(\) or spool\(\) before it/, () => pipe(json(), transport));
  // @ts-expect-error: retry before the queue
  throws(/retry\(\) needs a transport/, () => pipe(json(), retry(), batch(), transport));
  // @ts-expect-error: a queue before a sink
  throws(/batch\(\) needs a transport/, () => pipe(json(), batch(), stdout()));
  // @ts-expect-error: no end
  throws(/finish the pipe with a sink/, () => createLogger(pipe(minLevel("info"), json())));
  // @ts-expect-error: a sink in the middle
  throws(/argument 2 must be a stage/, () => pipe(json(), stdout(), stdout()));
  // @ts-expect-error: branches of two kinds
  throws(/branches for records and for lines/, () => fanout(stdout(), pipe(json(), stdout())));
  // @ts-expect-error: a bare function for a formatter
  throws(/format\(\)/, () => pipe((record: LogRecord) => record.message, stdout()));
  // @ts-expect-error: nothing at all
  throws(/last argument/, () => pipe());
});

for (const on of [true, false]) {
  test(`pipe() ${on ? "runs" : "skips"} a stage whose condition is ${on}, wherever it stands`, () => {
    const sink = memory();
    const tail = pipe(metadata({ b: 2 }), on ? metadata({ c: 3 }) : undefined);
    const alone = pipe(on && metadata({ d: 4 }));
    createLogger(pipe(on && metadata({ a: 1 }), tail, alone, false, json(), undefined, sink)).info("m");
    const { a, b, c, d } = JSON.parse(sink.lines[0]);
    assert.deepEqual([a, b, c, d], on ? [1, 2, 3, 4] : [undefined, 2, undefined, undefined]);
  });

  test(`pipe() takes a spread array that is ${on ? "full" : "empty"}, before a queue too`, async () => {
    const stages = on ? [metadata({ a: 1 }), on && minLevel("warn")] : [];
    const sent: string[] = [];
    const collector: Transport<Line> = { send: (lines) => void sent.push(...lines.map((line) => line.text)) };
    const head = pipe(filter((record) => record.message !== "noise"), ...stages);
    const log = createLogger(pipe(...stages, head, json(), batch(), on && retry(), collector));
    log.info("m");
    log.warn("noise");
    log.warn("m");
    await log.close();
    assert.deepEqual(sent.map((text) => JSON.parse(text).a), on ? [1] : [undefined, undefined]);
  });
}

test("the order must be right both with and without a conditional stage", () => {
  const [on, off] = [Boolean(1), Boolean(0)];
  const stages = [minLevel("info")];
  // @ts-expect-error: the formatter may be skipped
  assert.throws(() => pipe(minLevel("info"), off && json(), stdout()), /put a formatter/);
  // @ts-expect-error: the formatter may be skipped
  assert.throws(() => createLogger(pipe(off && json(), stdout())), /put a formatter/);
  // @ts-expect-error: a stage for records after the formatter
  assert.throws(() => pipe(json(), on && minLevel("info"), stdout()), /put a formatter/);
  // @ts-expect-error: no formatter
  assert.throws(() => pipe(...stages, stdout()), /put a formatter/);
  // @ts-expect-error: the end may be skipped
  assert.throws(() => createLogger(pipe(json(), off && stdout())), /finish the pipe with a sink/);
  // @ts-expect-error: only false and undefined are skipped
  assert.throws(() => pipe(off && minLevel("info"), null, json(), stdout()), /argument 2 must be a stage/);
});

testWith(["deno"], "each of those wrong orders is also a compile error", () => {
  const { status, stderr } = spawnSync("deno", ["check", fileURLToPath(import.meta.url)], { encoding: "utf8" });
  assert.equal(status, 0, stderr);
});

test("the first mistakes of a JavaScript caller get the way out", () => {
  // @ts-expect-error: a mistake
  assert.throws(() => pipe(json, stdout()), /in a pipe, write json\(\), not json$/);
  // @ts-expect-error: a mistake
  assert.throws(() => pipe(batch, { send() {} }), /write batch\(\), not batch$/);
  // @ts-expect-error: a mistake
  assert.throws(() => createLogger("app"), /must be a handler, such as .*not "app"$/);
});
