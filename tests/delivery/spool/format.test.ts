import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { cpSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import fc from "fast-check";
import { LEVELS, type Line } from "../../../mod.ts";
import { line, scratch } from "../../support/disk.ts";
import { captureDiagnostics, SEEDED, until } from "../../support/helpers.ts";
import { root } from "../../support/scripts.ts";
import { drainSpool, openSpool, segmentsIn } from "../../support/spool.ts";

test("a version 1 spool opens whole", async () => {
  using folder = scratch();
  using diagnostics = captureDiagnostics();
  cpSync(join(root, "tests/fixtures/spool-v1"), folder.path, { recursive: true });
  assert.deepEqual((await drainSpool(folder.path)).lines, JSON.parse(folder.read("expected.json")));
  assert.deepEqual([diagnostics.told, segmentsIn(folder.path)], [[], []]);
});

test("a segment has the bytes that the manual describes", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  const lines: Line[] = [{ text: "sent", level: "trace", time: 1 }, { text: "été", level: "emergency", time: 2.5 }];
  const queue = openSpool(folder.path, { size: 1 }, 1);
  lines.forEach(queue.handler.handle);
  await until(() => queue.collector.isHolding);
  await queue.leave();

  const u32 = (value: number) => Buffer.from(Uint32Array.of(value).buffer);
  const frames = Buffer.concat(lines.flatMap(({ text, time }, index) => {
    const stamp = Buffer.from(Float64Array.of(time).buffer);
    const body = Buffer.concat([
      u32(index),
      u32(Buffer.byteLength(text)),
      stamp,
      Buffer.of([0, 8][index]),
      Buffer.from(text),
    ]);
    return [Buffer.of(0xff, 0xc1), u32(crc32(body)), body];
  }));
  const header = Buffer.concat([Buffer.from("logpipe\x01"), u32(2), u32(24 + frames.length), u32(1)]);
  const [path] = segmentsIn(folder.path);
  assert.equal(basename(path), "000000000001.v1.spool");
  assert.deepEqual(readFileSync(path), Buffer.concat([header, u32(crc32(header)), frames]));
});

test("any text, level and time come back as they went in", async () => {
  using folder = scratch();
  const lines = fc.sample(
    fc.record({ text: fc.string({ unit: "binary" }), level: fc.constantFrom(...LEVELS), time: fc.double() }),
    SEEDED,
  ).map((one) => ({ ...one }));
  const queue = openSpool(folder.path);
  [...lines, line("\ufeffmark"), line("half \ud83d")].forEach(queue.handler.handle);
  await queue.finish();
  assert.deepEqual(queue.lines, [...lines, line("\ufeffmark"), line("half \ufffd")]);
});
