import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { LineBuffer } from "../../src/core/line_buffer.ts";
import { SEEDED } from "../support/helpers.ts";

const utf8 = (texts: string[]) => new TextEncoder().encode(texts.map((text) => text + "\n").join(""));
const anyText = fc.tuple(fc.oneof(fc.string({ unit: "binary" }), fc.constant("\ud800")), fc.nat(900))
  .map(([text, times]) => text.repeat(times));

test("a LineBuffer holds any lines as UTF-8, and gives the size of each", () => {
  const buffer = new LineBuffer();
  const property = fc.property(fc.array(anyText), (texts) => {
    for (const text of texts) assert.equal(buffer.append(text), utf8([text]).length);
    assert.equal(buffer.count, texts.length);
    assert.deepEqual(buffer.take(), utf8(texts));
    assert.deepEqual([buffer.length, buffer.count], [0, 0]);
  });
  fc.assert(property, SEEDED);
});

test("beforeLast() keeps the last line out of what is taken, and after what is added meanwhile", () => {
  const buffer = new LineBuffer();
  buffer.append("first");
  buffer.beforeLast(buffer.append("é".repeat(200_000)), () => {
    assert.deepEqual([buffer.count, buffer.take()], [1, utf8(["first"])]);
    buffer.append("meanwhile");
  });
  assert.deepEqual([buffer.count, buffer.take()], [2, utf8(["meanwhile", "é".repeat(200_000)])]);
});

test("a LineBuffer gives back the room of a huge line", () => {
  const buffer = new LineBuffer();
  buffer.append("x".repeat(1_000_000));
  buffer.take();
  assert.ok(buffer.bytes.length < 100_000);
});
