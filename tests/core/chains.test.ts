import assert from "node:assert/strict";
import { test } from "node:test";
import { addContext, holdUntilError, withContext } from "../../mod.ts";
import { currentScope } from "../../src/core/context.ts";
import { heapGrowth } from "../support/heap.ts";
import { jsonLogger } from "../support/helpers.ts";

const ROUNDS = {
  "an event that is timed": `log.event("round", () => lp.timed("db", next))`,
  "an event that ends after the next has begun":
    `log.event("round", async () => { lp.timed("db", next); await 0; await 0; })`,
  "a context": `lp.withContext({ n }, () => { log.info("m"); next(); })`,
  "a context with records held": `lp.withContext({ n }, () => { log.debug("m"); next(); })`,
  "a context with a tag of its own": `lp.withContext({ tags: ["t" + n] }, next)`,
  "a child of the last round's": `(log = log.child({ n })).info("m"), next()`,
};
for (const [name, round] of Object.entries(ROUNDS)) {
  test(`a loop that enters ${name} from inside its last round runs in flat memory`, async () => {
    const setUp = `let log = lp.createLogger(lp.pipe(lp.holdUntilError(), lp.json(), nowhere));
      const run = (rounds) => new Promise((done) => {
        let n = 0;
        // The last round stays open, and with it all that it holds.
        const next = () => void (++n < rounds ? queueMicrotask(round) : done(setInterval(() => {}, 1e6)));
        const round = () => { ${round}; };
        lp.withContext({ service: "a" }, round);
      });
      await run(3000)`;
    const growth = await heapGrowth(setUp, "await run(50_000)");
    assert.ok(growth < 4e6, `${growth} bytes`);
  });
}

test("deep in such a loop, an error still releases what its own round held", () => {
  const { log, messages } = jsonLogger(holdUntilError());
  const round = (n: number) =>
    withContext({ n }, () => {
      if (n < 100) return round(n + 1);
      log.debug("around");
      withContext({ step: 1 }, () => log.error("failed"));
    });
  for (let depth = 0; depth < 40; depth++) round(depth);
  assert.deepEqual(messages(), Array(40).fill(["around", "failed"]).flat());
});

test("addContext() of many distinct keys keeps them all, in order, in few layers", () => {
  const { log, fields } = jsonLogger();
  const keys = Array.from({ length: 3000 }, (_, n) => "k" + n);
  withContext({}, () => {
    for (const key of keys) addContext({ [key]: key, last: key });
    assert.ok(currentScope().context.bound.depth < 20);
    log.info("m");
  });
  assert.deepEqual(Object.keys(fields()[0]), ["k0", "last", ...keys.slice(1)]);
  assert.equal(fields()[0].last, "k2999");
});

test("a counter reaches every event that is still open around it, however many have ended between", async () => {
  const { log, parsed } = jsonLogger();
  await log.event("outer", () =>
    new Promise((done) => {
      const round = (n: number) =>
        log.event("round", (event) => {
          event.count("rounds");
          queueMicrotask(() => n < 20_000 ? round(n + 1) : done(undefined));
        });
      round(1);
    }));
  assert.deepEqual(parsed().slice(-2).map(({ rounds }) => rounds.count), [1, 20_000]);
});
