import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { FrameReader } from "../../../src/cli/relay/frames.ts";
import { assertLinear, soup } from "../../support/cli.ts";
import { SEEDED } from "../../support/helpers.ts";

/** The frames of a stream. One whose end is missing is marked with an ellipsis. */
function frames(chunks: (string | Uint8Array)[], maxBytes = 1000) {
  const found: string[] = [];
  const reader = new FrameReader(maxBytes, (bytes, cut) => found.push(Buffer.from(bytes) + (cut ? "…" : "")));
  for (const chunk of chunks) reader.push(Buffer.from(chunk));
  reader.end();
  return found;
}

const counted = (text: string) => `${Buffer.byteLength(text)} ${text}`;

function inChunks(text: string, size: number) {
  const bytes = Buffer.from(text);
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) => bytes.subarray(at * size, (at + 1) * size));
}

test("both framings mix on one connection, however the stream is cut", () => {
  const body = soup([..."aé😀 <19"]).map((text) => "<13>" + text);
  const frame = fc.oneof(
    fc.tuple(body, fc.constantFrom("\n", "\0", "\n\n", "\0\n")).map(([text, end]) => [text, text + end]),
    fc.tuple(body, fc.constantFrom("", "\n")).map(([text, end]) => [text + "\n\0.", counted(text + "\n\0.") + end]),
  );
  const property = fc.property(fc.array(frame), fc.integer({ min: 1, max: 300 }), (list, size) => {
    const got = frames(inChunks(list.map(([, wire]) => wire).join(""), size));
    assert.deepEqual(got.map((text) => text.replace(/\n+$/, "")), list.map(([text]) => text));
  });
  fc.assert(property, { ...SEEDED, numRuns: 1000 });
});

test("a line that starts with a number is not taken for a count", () => {
  const lines = ["404 not found", "2026-03-03T09:15:00Z h app: m", "12345678901 <13>x", "0 <13>x", "7"];
  assert.deepEqual(frames([lines.join("\n")]), lines);
});

test("a sender that counts may leave the priority out", () => {
  assert.deepEqual(frames([counted("<13>a") + counted("b\nc")]), ["<13>a", "b\nc"]);
});

test("a message that ends with NUL keeps its line feeds", () => {
  assert.deepEqual(frames(["<11>a\n  b\nc\0<11>d\n  e", "\nf\0"]), ["<11>a\n  b\nc", "<11>d\n  e\nf"]);
  assert.deepEqual(frames(["<11>a\nb\n<11>c\0"]), ["<11>a", "b", "<11>c"]);
});

test("an oversized message is cut between characters, and the next one is intact", () => {
  const long = "<13>" + "é".repeat(500);
  for (const wire of [long + "\n", long + "\0", counted(long)]) {
    for (const size of [1, 7, 5000]) {
      assert.deepEqual(frames(inChunks(wire + "<13>next\n", size), 11), ["<13>ééé…", "<13>next"]);
    }
  }
});

test("a message of exactly the limit is whole", () => {
  assert.deepEqual(frames(inChunks(`<13>abc\n${counted("<13>def")}<13>ghi`, 1), 7), ["<13>abc", "<13>def", "<13>ghi"]);
});

test("the end of a connection passes on what was unfinished", () => {
  assert.deepEqual(frames(["<13>no newline"]), ["<13>no newline"]);
  assert.deepEqual(frames(["999999999 <13>short"]), ["<13>short…"]);
});

const PIECES = ["<13>", "<", "a", "1", "12 ", " ", "\n", "\0", "\r", "é", "<1>\nb", "\nb"];

test("no stream gives an empty or an oversized frame", () => {
  const property = fc.property(soup(PIECES, 60), fc.integer({ min: 1, max: 30 }), (text, size) => {
    const reader = new FrameReader(16, (bytes) => assert.ok(bytes.length > 0 && bytes.length <= 16));
    for (const chunk of inChunks(text, size)) reader.push(chunk);
    reader.end();
  });
  fc.assert(property, { ...SEEDED, numRuns: 2000 });
});

test("framing takes linear time, in one chunk and in many", () => {
  assertLinear(["<13>", "999999 <13>"], PIECES, (text) => {
    for (const size of [Infinity, 64]) {
      const reader = new FrameReader(1 << 20, () => {});
      for (const chunk of inChunks(text, Math.min(size, text.length * 2))) reader.push(chunk);
    }
  });
});
