import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { MemoryBacklog } from "../../src/delivery/memory_backlog.ts";
import { heapGrowth } from "../support/heap.ts";
import { SEEDED } from "../support/helpers.ts";

test("lines of any size and script come out as they went in, among those that are not kept as bytes", () => {
  const text = fc.tuple(
    fc.constantFrom("a", "é", "😀", "\ufeff", "\ud83d"),
    fc.constantFrom(0, 1, 90, 8192, 32_768, 70_000),
  )
    .map(([unit, count]) => unit.repeat(count));
  const step = fc.oneof({ arbitrary: text, weight: 3 }, fc.nat(6));
  fc.assert(
    fc.property(fc.array(step, { maxLength: 40, size: "max" }), (steps) => {
      const backlog = new MemoryBacklog({ maxQueued: 8, maxQueuedBytes: 1e9, dropsOldest: true }, { drop() {} });
      let model = [];
      [...steps, Infinity].forEach((step, time) => {
        if (typeof step === "string") {
          model = [...model, { text: step, level: time % 2 ? "info" : "warn", time }].slice(-8);
          return backlog.add(model.at(-1));
        }
        assert.deepEqual(backlog.peek(step), model[step]);
        assert.equal(backlog.bytes, model.reduce((sum, { text }) => sum + Buffer.byteLength(text), 0));
        const taken = backlog.take(step);
        assert.deepEqual(taken.items, model.splice(0, step));
        taken.keep([]);
      });
      assert.deepEqual([backlog.waiting, backlog.bytes], [0, 0]);
    }),
    { ...SEEDED, numRuns: 60 },
  );
});

const OWN_LINES = `lp.stage((record, next) => next.handle({ text: record.message, level: "info", time: 0, key: 1 }))`;
const QUEUED = {
  "JSON lines": "lp.json()",
  "lines from format()": "lp.format((record) => record.message)",
  "lines with a key of their own": OWN_LINES,
  "records": "false",
};
const MESSAGES = {
  "pieces of large strings": `flat(String(n).padEnd(100_000, "x")).slice(0, 8000)`,
  "text with one wide character": `flat(String(n).padEnd(8000, "x") + "€")`,
};
for (const [kind, format] of Object.entries(QUEUED)) {
  for (const [name, message] of Object.entries(MESSAGES)) {
    test(`a full queue of ${kind} with ${name} holds about its maxQueuedBytes`, async () => {
      const setUp = `lp.setDiagnostics(() => {});
        const flat = (text) => JSON.parse(JSON.stringify(text));
        const queue = lp.batch({ maxQueuedBytes: 8e6, size: 1 });
        const log = globalThis.log = lp.createLogger(lp.pipe(${format}, queue, { send: () => new Promise(() => {}) }))`;
      const growth = await heapGrowth(setUp, `for (let n = 0; n < 1200; n++) log.info(${message})`);
      assert.ok(growth < 11e6, `${growth} bytes`);
    });
  }
}
