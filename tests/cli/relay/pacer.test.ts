import assert from "node:assert/strict";
import { test } from "node:test";
import { pacer } from "../../../src/cli/relay/pacer.ts";

test("reading waits, once for all listeners, until a working collector has caught up", async () => {
  let received = 1999;
  let queued = 50_000;
  const pace = pacer(() => received, () => queued -= 1000);
  assert.equal(pace(), undefined);
  received = 50_000;
  const turn = pace();
  assert.equal(pace(), turn);
  await turn;
  assert.ok(queued <= 2000);
  assert.equal(pace(), undefined);
});

test("reading goes on while the collector is away, and while an old backlog drains", async () => {
  let received = 50_000;
  let queued = 50_000;
  let drain = 0;
  const pace = pacer(() => received, () => queued -= drain);
  await pace();
  assert.equal(pace(), undefined);

  received += 2000;
  queued += 2000;
  drain = 500;
  await pace();
  assert.equal(queued, 50_000);
});
