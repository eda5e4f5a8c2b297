import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { cpSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import fc from "fast-check";
import { LEVELS, type Line } from "../../../mod.ts";
import { line, numbers, scratch } from "../../support/disk.ts";
import { captureDiagnostics, SEEDED, until } from "../../support/helpers.ts";
import { root } from "../../support/scripts.ts";
import { drainSpool, openBacklog, openSpool, segmentsIn } from "../../support/spool.ts";

const u32 = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);

for (const fixture of ["spool-v1", "spool-v1-slots"]) {
  test(`the spool in fixtures/${fixture} opens whole`, async () => {
    using folder = scratch();
    using diagnostics = captureDiagnostics();
    cpSync(join(root, "tests/fixtures", fixture), folder.path, { recursive: true });
    assert.deepEqual((await drainSpool(folder.path)).lines, JSON.parse(folder.read("expected.json")));
    assert.deepEqual([diagnostics.told, folder.names().filter((name) => /^(slot|\d)/.test(name))], [[], []]);
  });
}

test("a list of done frames has the bytes that the manual describes", () => {
  using folder = scratch();
  const { backlog, add } = openBacklog(folder.path);
  add(numbers(0, 6));
  const taken = backlog.take(5);
  taken.keep([taken.items[1]]);
  backlog.close();
  const body = Buffer.concat([readFileSync(segmentsIn(folder.path)[0]).subarray(26, 30), u32(2, 0, 1, 2, 5)]);
  assert.deepEqual(readFileSync(folder.at("000000000001.v1.done")), Buffer.concat([u32(crc32(body)), body]));
});

test("a segment has the bytes that the manual describes", async () => {
  using folder = scratch();
  using _ = captureDiagnostics();
  const lines: Line[] = [{ text: "sent", level: "trace", time: 1 }, { text: "été", level: "emergency", time: 2.5 }];
  const queue = openSpool(folder.path, { size: 1 }, 1);
  lines.forEach(queue.handler.handle);
  await until(() => queue.collector.isHolding);
  await queue.leave();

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
