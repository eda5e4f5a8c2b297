import assert from "node:assert/strict";
import { test } from "node:test";
import { keepClass } from "../../../src/core/value_classes.ts";
import { revive } from "../../../src/formats/logfmt/revive.ts";

class Money {
  constructor(public cents: number) {}
}

test("a copy, and a copy of that, becomes an instance of its class with the copy's content", () => {
  const price = keepClass(keepClass(new Money(5), { cents: 5 }), { cents: 0 });
  assert.deepEqual(revive({ prices: [price] }), { prices: [new Money(0)] });
  for (const [source, copy] of [[new Set([1]), [1]], [new Map([["a", 1]]), { a: 1 }], [Uint8Array.of(1), [1]]]) {
    assert.deepEqual(revive(keepClass(source, copy)), source);
  }
});

test("a copy stays data where it has not the shape of its source", () => {
  const described = Object.assign(new Money(5), { toJSON: () => ({ euros: 0.05 }) });
  assert.deepEqual(revive(keepClass(described, { euros: 0.05 })), { euros: 0.05 });
  assert.deepEqual(revive(keepClass(Uint8Array.of(1, 2), [1, "[Truncated]"])), [1, "[Truncated]"]);
});
