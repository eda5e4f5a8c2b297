import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { readArguments } from "../../../src/cli/flags.ts";
import { PRETTY } from "../../../src/cli/viewer/command.ts";
import { createView } from "../../../src/cli/viewer/view.ts";
import { inChunks, runCli, view } from "../../support/cli.ts";
import { SEEDED } from "../../support/helpers.ts";

const record = (msg: string) => JSON.stringify({ msg });
const messages = async (input: Parameters<typeof view>[1], size?: number) =>
  (await view([], input, size)).lines.map((line) => line.replace(/^INFO {3}/, "+"));

test("JSON is read in any layout, however it is cut", async () => {
  const records = fc.array(
    fc.record({ msg: fc.string({ unit: fc.constantFrom(...'a"\\{}[],:é') }), data: fc.jsonValue({ maxDepth: 2 }) }),
    { minLength: 1, maxLength: 4 },
  );
  const layouts = [
    (list: object[]) => JSON.stringify(list),
    (list: object[]) => JSON.stringify(list, null, 2),
    (list: object[]) => `[\n${list.map((each) => JSON.stringify(each)).join(",\n")}\n]\n`,
    (list: object[]) => list.map((each) => JSON.stringify(each, null, "\t")).join("\r\n"),
    (list: object[]) => list.map((each) => JSON.stringify(each)).join(""),
  ];
  const property = fc.asyncProperty(
    records,
    fc.constantFrom(...layouts),
    fc.integer({ min: 1, max: 200 }),
    async (list, layout, size) => {
      assert.deepEqual(
        await view([], layout(list), size),
        await view([], list.map((each) => JSON.stringify(each)).join("\n")),
      );
    },
  );
  await fc.assert(property, SEEDED);
});

test("the records of an array, a page and gzip are shown before the input ends", async () => {
  const starts = [
    `[${record("a")},{"ms`,
    `[\n  {\n    "msg": "a"\n  }`,
    `{\n "events": [\n {"timestamp":1,"message":"a","ingestionTime":1}`,
    gzipSync(record("a") + "\n"),
  ];
  for (const start of starts) {
    const thenFail = async function* () {
      yield Buffer.from(start);
      assert.fail("it read on");
    };
    const output = createView(readArguments([], PRETTY.flags).flags, false).show(thenFail(), assert.fail);
    assert.equal((await output.next()).value, "INFO   a\n");
  }
});

test("text and data that only look like a JSON log pass through whole", async () => {
  const lines = [
    "[INFO] up",
    '[{"a":1},{"a":2}]',
    "{",
    "  port: 80,",
    "}",
    "[",
    "  1,",
    '  {"a": 2}',
    "]",
    '{"a":1} ok',
    "{",
    ' "events": [',
    "  1",
    " ]",
    "}",
    "[{x}]",
    "{",
    '"open": [',
  ];
  for (const size of [1, Infinity]) assert.deepEqual(await messages(lines.join("\n"), size), lines);
});

test("a record that was cut short does not swallow those after it", async () => {
  for (const cut of ['{"msg":"cu', '{"msg":"a",', '{"msg":', '{"a":[', '{"a":1', "{", "[{"]) {
    assert.deepEqual(await messages([cut, record("a"), record("b")].join("\n")), [cut, "+a", "+b"]);
  }
  const array = JSON.stringify([{ msg: "a" }, { msg: "BAD" }, { msg: "c" }], null, 1).replace('"BAD"', "?");
  assert.deepEqual(await messages(array), ["+a", " {", '  "msg": ?', " },", "+c", "]"]);
});

test("gzip is read, also joined or twice over, and what precedes damage is shown", async () => {
  const joined = Buffer.concat([gzipSync(record("a") + "\n"), gzipSync(record("b") + "\n")]);
  for (const size of [1, Infinity]) assert.deepEqual(await messages(joined, size), ["+a", "+b"]);
  assert.deepEqual(await messages(gzipSync(joined)), ["+a", "+b"]);
  const { stdout, stderr, status } = await runCli(["pretty"], joined.subarray(0, -4), { denoFlags: [] });
  assert.deepEqual([stdout, status], ["INFO   a\nINFO   b\n", 1]);
  assert.match(stderr, /^logpipe pretty: stdin: its gzip data is damaged or cut short/);
});

test("other archives are refused by name", async () => {
  const heads = {
    xz: "\xfd7zXZ\0",
    zstd: "\x28\xb5\x2f\xfd",
    zip: "PK\x03\x04",
    bzip2: "BZh9",
    tar: "a".padEnd(257, "\0") + "ustar\0",
  };
  for (const [name, head] of Object.entries(heads)) {
    await assert.rejects(view([], Buffer.from(head + "\x80\x81", "latin1")), new RegExp(`it is .*\\b${name}\\b`));
  }
});

test("a run of NULs is skipped as it comes, wherever it is", async () => {
  async function* afterHole() {
    for (let count = 0; count < 320; count++) yield* inChunks(new Uint8Array(1 << 16));
    yield Buffer.from(record("a"));
  }
  assert.deepEqual(await messages(afterHole()), ["+a"]);
  for (const size of [1, 5, Infinity]) {
    assert.deepEqual(await messages(`{"msg":"cu\0\0\0\0\0${record("a")}\na\0b\n\0\0`, size), [
      '{"msg":"cu',
      "+a",
      "a\\u0000b",
    ]);
  }
});
