import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { blockOf, encodeFrame, FRAME_HEAD_BYTES, FrameReader } from "../../../src/delivery/spool/format.ts";
import { TIME } from "../../support/helpers.ts";

function frame(text: string) {
  const bytes = Buffer.alloc(FRAME_HEAD_BYTES + Buffer.byteLength(text));
  encodeFrame(blockOf(bytes), 0, 0, Buffer.from(text), "info", TIME);
  return bytes;
}

test("heads that claim long texts cost no more than their own bytes, and the frames among them are found", () => {
  const falseHead = frame("x".repeat(100_000)).subarray(0, FRAME_HEAD_BYTES);
  const texts = [...Array.from({ length: 3000 }, (_, n) => `line ${n}`), "ÿ😀".repeat(30_000)];
  const segment = Buffer.concat(texts.flatMap((text) => [falseHead, falseHead, frame(text)]));
  let bytesRead = 0;
  function read(into: Uint8Array, position: number) {
    const count = segment.copy(into, 0, position);
    bytesRead += count;
    return count;
  }
  const frames = new FrameReader({ read }, 0, segment.length);
  const found: string[] = [];
  while (frames.next()) found.push(frames.line().text);
  assert.deepEqual(found, texts);
  assert.ok(bytesRead < 3 * segment.length, `${bytesRead} bytes read of ${segment.length}`);
});
