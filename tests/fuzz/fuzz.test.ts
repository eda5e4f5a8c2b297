import assert from "node:assert/strict";
import { test } from "node:test";
import { SEEDED } from "../support/helpers.ts";
import { TARGETS } from "./targets.ts";
import { fuzz } from "./watch.ts";

const CASES = 600;

for (const [name, { cost = 1 }] of Object.entries(TARGETS)) {
  test(`no mutated input makes ${name} throw, hang or outgrow it`, async () => {
    const { cases, fault } = await fuzz(name, { seed: SEEDED.seed, cases: CASES, timed: false });
    assert.ifError(fault);
    assert.equal(cases, CASES / cost);
  });
}
