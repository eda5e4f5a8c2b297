import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { MAX_LINE_LENGTH } from "../../../src/cli/viewer/input/document.ts";
import { Splitter } from "../../../src/cli/viewer/input/splitter.ts";
import { readText } from "../../../src/cli/viewer/input/text.ts";
import { inChunks } from "../../support/cli.ts";

async function linesOf(bytes: Uint8Array, chunkSize: number, encoding?: string) {
  const lines: string[] = [];
  const stray: number[] = [];
  const splitter = new Splitter((line) => lines.push(line), () => false);
  const decoding = { encoding, onStrayBytes: (line: number) => stray.push(line) };
  for await (const text of readText(inChunks(bytes, chunkSize), decoding)) splitter.push(text);
  splitter.end();
  return { lines, stray };
}

const LINES = ["first", "", "é 😀 \ufffd", "last"];
const ENCODINGS = {
  "UTF-8": (text: string) => Buffer.from(text),
  "UTF-16LE": (text: string) => Buffer.from(text, "utf16le"),
  "UTF-16BE": (text: string) => Buffer.from(text, "utf16le").swap16(),
};

for (const [name, encode] of Object.entries(ENCODINGS)) {
  test(`${name} is read with or without a BOM, with any line end, however it is cut`, async () => {
    for (const bom of ["", "\ufeff"]) {
      for (const end of ["\n", "\r\n", "\r"]) {
        for (const [size, last] of [[1, ""], [3, end], [999, ""], [999, end]] as const) {
          assert.deepEqual(await linesOf(encode(bom + LINES.join(end) + last), size), { lines: LINES, stray: [] });
        }
      }
    }
  });
}

test("joined files, empty input and one byte are read", async () => {
  assert.deepEqual((await linesOf(Buffer.from("\ufeffa\n\ufeffb\n"), 99)).lines, ["a", "b"]);
  assert.deepEqual((await linesOf(Buffer.from(""), 99)).lines, []);
  assert.deepEqual((await linesOf(Buffer.from("a"), 99)).lines, ["a"]);
});

test("a byte order mark inside a line stays, wherever the line is cut", async () => {
  const line = "some\ufeffmore\ufefftext";
  for (let size = 1; size < 12; size++) assert.deepEqual((await linesOf(Buffer.from(line), size)).lines, [line]);
});

test("a legacy code page is reported once, by line, and read when it is named", async () => {
  const bytes = Buffer.from("plain\ncaf\xe9 \x80\nna\xefve\n", "latin1");
  for (const size of [1, 99]) assert.deepEqual((await linesOf(bytes, size)).stray, [2]);
  assert.deepEqual(await linesOf(bytes, 99, "windows-1252"), { lines: ["plain", "café €", "naïve"], stray: [] });
});

test("a line without end comes in bounded pieces, none of it lost", async () => {
  const { lines } = await linesOf(Buffer.alloc(MAX_LINE_LENGTH * 2, "x"), 1 << 20);
  assert.deepEqual(lines.map(({ length }) => length), [MAX_LINE_LENGTH + (1 << 20), MAX_LINE_LENGTH - (1 << 20)]);
});
