// What the tests of the command line share.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import process from "node:process";
import fc from "fast-check";
import { type Formatter, type LogRecord, pipe } from "../../mod.ts";
import { readArguments } from "../../src/cli/flags.ts";
import { PRETTY } from "../../src/cli/viewer/command.ts";
import { Reader } from "../../src/cli/viewer/read/reader.ts";
import { createView } from "../../src/cli/viewer/view.ts";
import { memory } from "../../src/entry/testing.ts";
import { SEEDED } from "./helpers.ts";
import { root, type RunOptions, startFile } from "./scripts.ts";

export const CLI = join(root, "src/entry/cli.ts");

/** Starts `logpipe` on this runtime. `await using` ends it. */
export function startCli(args: string[], options: RunOptions = {}) {
  return startFile(CLI, { denoFlags: ["-A", "--unstable-net"], args, ...options, env: { TZ: "UTC", ...options.env } });
}

/** Runs `logpipe` to its end, with `input` on stdin. */
export async function runCli(args: string[], input: string | Uint8Array = "", options: RunOptions = {}) {
  await using run = startCli(args, options);
  run.child.stdin.on("error", () => {}).end(input);
  return await run.ended;
}

/** `input` in chunks of `size` bytes. */
export async function* inChunks(input: string | Uint8Array, size = Infinity) {
  const bytes = Buffer.from(input);
  for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size);
}

/** Runs the viewer in this process. `told` has what would go to stderr. */
export async function view(args: string[], input: string | Uint8Array | AsyncIterable<Uint8Array>, chunkSize?: number) {
  const viewer = createView(readArguments(args, PRETTY.flags).flags, false);
  const chunks = Symbol.asyncIterator in Object(input) ? input : inChunks(input as string, chunkSize);
  const told: string[] = [];
  let text = "";
  for await (const part of viewer.show(chunks as AsyncIterable<Uint8Array>, (problem) => told.push(problem))) {
    text += part;
  }
  return { text, lines: text.split("\n").slice(0, -1), told: [...told, ...viewer.takeNotices()] };
}

/** What the viewer reads from one line, if that is a record. */
export function readEntry(line: string, now: number) {
  let found;
  const reader = new Reader({ keys: {}, plain: false, onEntry: (entry) => found = entry, onText() {} });
  reader.now = now;
  reader.read(line);
  reader.end();
  return found;
}

/** The line that `formatter` writes for `record`. */
export function formatted(formatter: Formatter, record: LogRecord): string {
  const sink = memory();
  pipe(formatter, sink as never).handle(record);
  return sink.lines[0];
}

/** Texts made of `pieces`, which come far closer to a grammar than random characters do. */
export const soup = (pieces: string[], maxLength = 20) =>
  fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength, size: "max" }).map((list) => list.join(""));

/**
 * Checks that one long input costs about as much as 64 short ones of the same total size, where
 * quadratic work would cost 64 times as much. It counts processor time, so other programs do not matter.
 */
export function assertLinear(heads: string[], pieces: string[], parse: (text: string) => unknown) {
  function cost(text: string, times: number) {
    const start = process.cpuUsage();
    for (let round = 0; round < times; round++) parse(text);
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1000;
  }
  const inputs = fc.tuple(fc.constantFrom(...heads), soup(pieces, 3), fc.constantFrom("", "}", "x"));
  const property = fc.property(inputs, ([head, unit, tail]) => {
    const sized = (length: number) => head + unit.repeat(length / unit.length) + tail;
    // A second and third try rule out a pause for garbage collection.
    const linear = [1, 2, 3].some(() => cost(sized(128_000), 1) < 8 * cost(sized(2000), 64) + 25);
    assert.ok(linear);
  });
  const examples = heads.flatMap((head) => pieces.map((unit) => [[head, unit, "}"]])) as never[];
  fc.assert(property, { ...SEEDED, examples, numRuns: examples.length + 100, endOnFailure: true });
}
