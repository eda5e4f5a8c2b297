import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { batch, createLogger, fanout, json, metadata, pipe, withContext } from "../../../mod.ts";
import { file } from "../../../src/entry/file.ts";
import { memory } from "../../../src/entry/testing.ts";
import { anyFields, anyKey, anyText, anyValue } from "../../support/any_values.ts";
import { scratch } from "../../support/disk.ts";
import { SEEDED, TIME } from "../../support/helpers.ts";
import { referenceLine } from "./reference.ts";

/** The size of the buffer in which lines are put together. */
const EDGE = 1 << 16;

/** An object puts keys that are whole numbers first, where a line has them in their turn. */
const inObjectOrder = (line: string) => /[,{]"\d+":/.test(line) ? [line.length, JSON.parse(line)] : line;

/** A logger that writes each record with json() and with the reference, and a check that they agree. */
function compared(limits = {}, ...stages) {
  const [sink, expected] = [memory(), []];
  const reference = { ...memory(), handle: (record) => void expected.push(referenceLine(record, limits)) };
  const log = createLogger(pipe(...stages, fanout(pipe(json(limits), sink), reference)), { clock: () => TIME });
  const check = (count: number) => {
    assert.equal(sink.lines.length, count);
    sink.lines.forEach((line, index) => assert.deepEqual(inObjectOrder(line), inObjectOrder(expected[index])));
  };
  return { log, check, lines: sink.lines };
}

const anyLimits = fc.record({
  maxDepth: fc.nat(4),
  maxEntries: fc.integer({ min: 1, max: 8 }),
  maxStringLength: fc.integer({ min: 1, max: 80 }),
  maxLineBytes: fc.integer({ min: 256, max: 2000 }),
}, { requiredKeys: [] });

// Few keys and plain values, so that layers clash and the quick paths are the ones that run.
const usualKey = fc.constantFrom("a", "b", "c", "d", "tags", "level", "fields.level", "é", "k".repeat(65));
const usualValue = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(
      fc.string(),
      anyText,
      fc.integer(),
      fc.double(),
      fc.boolean(),
      fc.constantFrom(null, undefined),
      fc.date(),
    ),
    fc.array(tie("value"), { maxLength: 4 }),
    fc.dictionary(usualKey, tie("value"), { maxKeys: 4 }),
    fc.tuple(fc.string(), fc.dictionary(usualKey, tie("value"), { maxKeys: 2 }))
      .map(([text, own]) => Object.assign(new TypeError(text), own)),
  ),
})).value;
const usualFields = fc.dictionary(usualKey, usualValue, { maxKeys: 3 });

for (const [name, fields] of Object.entries({ "any values": anyFields, "usual values": usualFields })) {
  test(`for ${name}, layers and limits, a line is that of the reference encoder`, () => {
    const layers = fc.tuple(fields, fields, fields);
    fc.assert(
      fc.property(anyLimits, layers, anyText, fields, fields, (limits, [service, job, own], message, first, second) => {
        const { log, check } = compared(limits, metadata(service));
        const child = log.named("db").child(own);
        // A layer is written anew, then kept, then copied.
        withContext(job, () => [first, second, first].forEach((each) => child.info(message, each)));
        log.warn(message, second);
        check(4);
      }),
      { ...SEEDED, numRuns: 400 },
    );
  });
}

test("numbers and dates are written as JSON.stringify writes them", () => {
  const edges = [0, -0, 9, 10, 999_999_999, 1e9, 2 ** 31, 2 ** 53 - 1, 2 ** 53, 1e21, 0.001, 1e-7, 999_999.999, 1.005];
  const number = fc.oneof(
    fc.constantFrom(...edges),
    fc.maxSafeInteger(),
    fc.integer().map((n) => n / 1000),
    fc.nat(999).chain((n) => fc.nat(15).map((power) => (n + 1) * 10 ** power - 1)),
  );
  const date = fc.oneof(fc.date(), fc.date({ min: new Date(0), max: new Date("+010000-01-02") }));
  const { log, check } = compared();
  for (const values of fc.sample(fc.tuple(number, date), { ...SEEDED, numRuns: 5000 })) log.info("m", { values });
  for (let day = 0; day < 150_000; day += 97) log.info("m", { day: new Date(day * 86_400_000 - day % 2) });
  check(5000 + 1547);
});

test("a line is whole wherever the buffer's edge falls in it", () => {
  const tail = { "é": "ü€😀\n", n: 1234.5, at: new Date(TIME), list: [[], {}, true], odd: new Map([[1, 2]]), z: null };
  const { log, check } = compared();
  const child = log.child({ pad: "y".repeat(900), id: 7 });
  for (let size = EDGE - 1200; size < EDGE - 900; size++) {
    // The second is taken back across the edge, for its clash with a bound key.
    for (const more of [{}, { id: 8 }]) child.info("m", { fill: "x".repeat(size), ...tail, ...more });
  }
  for (let size = EDGE - 1000; size < EDGE; size += 7) child.info("€".repeat(size / 3), tail);
  check(600 + 143);
});

test("a line of exactly the limit is kept, and one more byte shortens it", () => {
  for (const maxLineBytes of [256, EDGE, 3 * EDGE + 1]) {
    const { log, check, lines } = compared({ maxLineBytes });
    log.info("");
    for (const more of [0, 1]) log.info("x".repeat(maxLineBytes - lines[0].length + more));
    check(3);
    assert.deepEqual([lines[1].length, /Truncated/.test(lines[1]), /Truncated/.test(lines[2])], [
      maxLineBytes,
      false,
      true,
    ]);
  }
});

test("100,000 distinct keys are each written once, across records and within one", () => {
  const { log, check } = compared({ maxEntries: 100_000 });
  const child = log.child({ job: 1 });
  const many = {};
  for (let n = 0; n < 100_000; n++) {
    many["key" + n] = n;
    if (n % 5 === 0) child.info("m", { ["key" + n]: { ["inner" + n]: n }, ...n % 2 && { job: n } });
  }
  log.info("m", many);
  child.info("m", { many });
  check(20_002);
});

test("keys for which there is no room are escaped and kept apart, also when the known ones are forgotten", () => {
  const { log, check } = compared();
  const child = log.child({ job: 1 });
  const odd = ['"', "é", "\n", "\x7f", "\u2028", "😀", "\ud800", "x".repeat(64), ""];
  for (let round = 0; round < 300; round++) {
    const ids = Object.fromEntries(Array.from({ length: 500 }, (_, n) => [`id${round}-${n}`, n]));
    child.info("m", { ids, [odd[round % odd.length] + round]: { [odd[round % 7] + round]: 1 }, job: round });
    child.info("m", ids);
  }
  check(600);
});

test("a getter that throws midway costs only its own value", () => {
  fc.assert(
    fc.property(usualFields, anyKey, anyValue, (before, key, value) => {
      const { log, check } = compared();
      const broken = () => ({
        ...before,
        get broken() {
          throw new Error("no");
        },
        [key]: value,
      });
      log.info("m", broken());
      log.child({ a: 1 }).info("m", { inner: [broken()], z: 1 });
      check(2);
    }),
    SEEDED,
  );
});

test("a getter that logs midway leaves both lines whole, in a sink, a file and a queue", async () => {
  using folder = scratch();
  const [sink, sent] = [memory(), []];
  const queue = batch()({ send: (lines) => void sent.push(...lines.map(({ text }) => text)) });
  for (const end of [sink, file(folder.at("log")), queue]) {
    const log = createLogger(pipe(json(), end), { clock: () => TIME }).child({ job: 1 });
    for (const size of [1, EDGE + 1]) {
      const inner = {
        get noisy() {
          log.warn("inner", { a: "y".repeat(size), job: 2 });
          return 2;
        },
      };
      log.info("outer", { a: "x".repeat(size), inner, b: 3 });
    }
    await log.close();
  }
  const head = '{"time":"2026-03-03T09:15:00.007Z","level":';
  const expected = [1, EDGE + 1].flatMap((size) => [
    `${head}"warn","message":"inner","job":2,"a":"${"y".repeat(size)}"}`,
    `${head}"info","message":"outer","job":1,"a":"${"x".repeat(size)}","inner":{"noisy":2},"b":3}`,
  ]);
  assert.deepEqual([sink.lines, folder.read("log").trimEnd().split("\n"), sent], [expected, expected, expected]);
});

test("inherited keys are left out, and cycles and references that multiply end", () => {
  const cycle = { name: "a", list: [] };
  cycle.list.push(cycle, new Map([["back", cycle]]));
  let doubled = { leaf: 1 };
  for (let n = 0; n < 28; n++) doubled = { left: doubled, right: doubled };
  const { log, check } = compared({ maxLineBytes: 100_000 });
  log.info("m", Object.assign(Object.create({ inherited: 1 }), { own: Object.create({ inherited: 1 }) }));
  log.info("m", { cycle, gone: { toJSON() {} }, after: 1 });
  log.info("m", { doubled });
  const stream = Object.assign(Object.create({ on() {}, pipe() {} }), { _header: "secret" });
  log.info("m", { stream, empty: Object.create({}) });
  check(4);
});
