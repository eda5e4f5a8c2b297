import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { createLogger, createRecord, format, json, map, pipe } from "../../../mod.ts";
import { memory } from "../../../src/entry/testing.ts";
import { anyFields, anyKey, anyText, anyValue } from "../../support/any_values.ts";
import { captureDiagnostics, jsonLogger, SEEDED } from "../../support/helpers.ts";

/** JSON.parse keeps one of each key, so a repeated key shows as a difference in the count. */
function assertUniqueKeys(line: string) {
  const countKeys = (text: string) => [...text.matchAll(/"(?:[^"\\]|\\.)*"(:?)/g)].filter((match) => match[1]).length;
  assert.equal(countKeys(line), countKeys(JSON.stringify(JSON.parse(line))), line);
}

test("json() writes time, level, message, logger and the fields, in that order", () => {
  const { log, lines } = jsonLogger();
  log.info("plain");
  log.named("db").child({ a: 1 }).warn("named", { b: [true, null] });
  assert.deepEqual(lines, [
    '{"time":"2026-03-03T09:15:00.007Z","level":"info","message":"plain"}',
    '{"time":"2026-03-03T09:15:00.007Z","level":"warn","message":"named","logger":"db","a":1,"b":[true,null]}',
  ]);
});

test("a key bound on a parent, on a child and at the call is written once, as the call has it", () => {
  const { log, lines } = jsonLogger();
  log.child({ job: 1 }).child({ job: 2 }).info("m", { job: 3 });
  assert.deepEqual(lines[0].match(/"job":\d/g), ['"job":3']);
});

test("fields named like the record's own keys move aside, and lose nothing", () => {
  const { log, parsed } = jsonLogger();
  log.child({ level: "mine" }).info("m", { "time": 1, "fields.time": 2, "message": 3, "logger": 4 });
  assert.deepEqual(parsed()[0], {
    "time": "2026-03-03T09:15:00.007Z",
    "level": "info",
    "message": "m",
    "fields.level": "mine",
    "fields.fields.time": 1,
    "fields.time": 2,
    "fields.message": 3,
    "fields.logger": 4,
  });
});

test("any call gives one valid, printable JSON line with unique keys, within the limit", () => {
  using diagnostics = captureDiagnostics();
  const limit = fc.constantFrom(256, 1000, 1 << 22);
  fc.assert(
    fc.property(anyFields, fc.oneof(anyText, anyValue), fc.oneof(anyFields, anyValue), limit, (bound, a, b, max) => {
      const sink = memory();
      createLogger(pipe(json({ maxLineBytes: max }), sink)).child(bound).info(a, b);
      assert.equal(sink.lines.length, 1);
      const [line] = sink.lines;
      assertUniqueKeys(line);
      assert.doesNotMatch(line, /[\0-\x1f\x7f-\x9f\u2028\u2029]/);
      assert.ok(line.isWellFormed() && !/(?<!\\)(\\\\)*\\ud[89a-f]/i.test(line));
      assert.ok(Buffer.byteLength(line) <= max);
    }),
    { ...SEEDED, numRuns: 1000 },
  );
  assert.deepEqual(diagnostics.told, []);
});

test("the fast path and the merging path write the same values", () => {
  const { log, lines } = jsonLogger();
  fc.assert(
    fc.property(anyFields, (fields) => {
      lines.length = 0;
      log.info("m", { nested: fields, ...fields, toJSON: undefined });
      // A reserved key takes a record off the fast path.
      log.info("m", { nested: fields, ...fields, toJSON: undefined, level: undefined });
      assert.deepEqual(JSON.parse(lines[0]), JSON.parse(lines[1]));
    }),
    { ...SEEDED, numRuns: 500 },
  );
});

test("the fast path keeps to the same limits, and shows errors alike", () => {
  const small = fc.jsonValue({ stringUnit: fc.constantFrom(..."a\x9b\x7f\ud83d"), maxDepth: 4 });
  const error = fc.dictionary(fc.oneof(anyKey, fc.constantFrom("name", "stack", "cause")), small, { maxKeys: 2 })
    .map((own) => Object.defineProperties(new TypeError("e"), Object.getOwnPropertyDescriptors(own)));
  const limits = fc.record({ maxDepth: fc.nat(4), maxEntries: fc.integer({ min: 3, max: 6 }) });
  fc.assert(
    fc.property(small, fc.option(error), limits, fc.constantFrom(5, 5000), (value, error, limits, maxStringLength) => {
      const sink = memory();
      const log = createLogger(pipe(json({ ...limits, maxStringLength }), sink), { clock: () => 0 });
      log.info("m", { value, error });
      log.info("m", { value, error, level: undefined });
      assert.equal(sink.lines[0], sink.lines[1]);
    }),
    { ...SEEDED, numRuns: 1000 },
  );
});

test("JSON values come back as they were logged", () => {
  const { log, lines } = jsonLogger();
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: "binary", maxDepth: 5 }), (value) => {
      log.info("m", { value });
      assert.deepEqual(JSON.parse(lines.pop()!).value, JSON.parse(JSON.stringify(value)));
    }),
    SEEDED,
  );
});

test("the time is that of toISOString(), before 1970 and with fractions too", () => {
  const sink = memory();
  const handler = pipe(json(), sink);
  fc.assert(
    fc.property(fc.integer({ min: -1e14, max: 1e15 }), fc.constantFrom(0, 0.5), (time, fraction) => {
      handler.handle(createRecord({ time: time + fraction }));
      assert.equal(JSON.parse(sink.lines.pop()!).time, new Date(time).toISOString());
    }),
    SEEDED,
  );
});

test("a record is shortened to the line limit of its destination", () => {
  const sink = memory();
  createLogger(pipe(json(), { ...sink, traits: { maxLineBytes: 2000 } })).info("m", { text: "é".repeat(9000), id: 7 });
  const { text, id } = JSON.parse(sink.lines[0]);
  assert.ok(Buffer.byteLength(sink.lines[0]) <= 2000);
  assert.match(text, /^é{500,}\[Truncated: \d+ more characters\]$/);
  assert.equal(id, 7);
});

test("bound fields that a custom stage keeps changing are not cached", () => {
  const bound = { count: 0 };
  const { log, fields } = jsonLogger(map((record) => (bound.count++, { ...record, bound })));
  log.info("m");
  log.info("m");
  assert.deepEqual(fields(), [{ count: 1 }, { count: 2 }]);
});

test("format() makes a formatter of a function, cuts long text and reports a wrong result", () => {
  using diagnostics = captureDiagnostics();
  const sink = memory();
  const log = createLogger(pipe(format((record) => record.fields.text as string, { maxLineBytes: 256 }), sink));
  for (const text of ["short", "x".repeat(999), 5]) log.info("m", { text });
  assert.equal(sink.lines[0], "short");
  assert.match(sink.lines[1], /^x{100,220}\[Truncated/);
  assert.match(diagnostics.told.join(), /format\(\) returned number/);
});
