import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { ItemRing } from "../../src/delivery/item_ring.ts";
import { SEEDED } from "../support/helpers.ts";

test("a ring keeps its order as it wraps, grows, empties and shrinks", () => {
  const step = fc.record({ pushes: fc.nat(6000), skips: fc.oneof(fc.nat(6000), fc.constant(Infinity)) });
  const property = fc.property(fc.array(step, { maxLength: 8 }), (steps) => {
    const ring = new ItemRing<string>();
    let [first, next] = [0, 0];
    for (const { pushes, skips } of steps) {
      for (const end = next + pushes; next < end; next++) ring.push(`${next}`, next + 1, next + 0.5);
      const count = Math.min(skips, next - first);
      ring.skip(count);
      first += count;
      const held = Array.from({ length: ring.length }, (_, at) => `${ring.item(at)} ${ring.size(at)} ${ring.time(at)}`);
      const expected = Array.from({ length: next - first }, (_, at) => first + at).map((n) => `${n} ${n + 1} ${n}.5`);
      assert.equal(held.join(), expected.join());
    }
  });
  fc.assert(property, { ...SEEDED, numRuns: 40 });
});
