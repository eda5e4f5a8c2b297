// Runs one target's cases in this process: cases.ts TARGET SETTINGS. It prints each case's number first, so that
// the process which watches it can name one that hangs.

import { Buffer } from "node:buffer";
import process from "node:process";
import { writeStdio } from "../../src/runtime/process/stdio.ts";
import { captureDiagnostics } from "../support/helpers.ts";
import { mutate, randomFor, stretcher } from "./mutate.ts";
import { type Target, TARGETS } from "./targets.ts";
import type { Settings } from "./watch.ts";

// What an empty input may give, such as the keys of an event.
const ALLOWANCE = 2048;
// One case in this many is also stretched to both sizes.
const STRETCHED = 25;
const [SMALL, LARGE] = [4096, 65_536];
const RATIO = LARGE / SMALL;

/** Every run of one case makes the same choices. */
async function measure(target: Target, input: Buffer, seed: number) {
  // A handler reports what it throws, and goes on.
  using diagnostics = captureDiagnostics();
  const start = process.cpuUsage();
  const count = await target.run(input, randomFor(seed, 0));
  const { user, system } = process.cpuUsage(start);
  if (diagnostics.told.length > 0) throw new Error(diagnostics.told[0]);
  if (count > target.growth * input.length + ALLOWANCE) {
    throw new Error(`${input.length} bytes gave a count of ${count}`);
  }
  return (user + system) / 1000;
}

async function runCase(target: Target, seeds: Buffer[], { seed, timed }: Settings, index: number) {
  const random = randomFor(seed, index);
  let input = mutate(seeds, random);
  const choices = random(2 ** 31);
  try {
    await measure(target, input, choices);
    if (index % STRETCHED !== 0) return;
    const stretch = stretcher(input, random);
    // Linear work grows by RATIO, and quadratic by its square. More tries rule out a pause for garbage collection.
    for (let tries = 1;; tries++) {
      const small = await measure(target, input = stretch(SMALL), choices);
      const large = await measure(target, input = stretch(LARGE), choices);
      if (!timed || large < 4 * RATIO * small + 30) return;
      if (tries === 4) throw new Error(`${RATIO} times the input took ${large} ms instead of ${small}`);
    }
  } catch (error) {
    const shown = JSON.stringify(input.toString("latin1").replace(/(.{1,80}?)\1{8,}/gs, "$1$1…").slice(0, 1000));
    writeStdio(2, `case ${index}: ${(error as Error).stack?.slice(0, 1000)}\ninput: ${shown}\n`);
    process.exit(1);
  }
}

const target = TARGETS[process.argv[2]];
const settings: Settings = JSON.parse(process.argv[3]);
const seeds = target.seeds.map((seed) => Buffer.from(seed));
const first = settings.only ?? 0;
const end = settings.only === undefined ? Math.ceil(settings.cases / (target.cost ?? 1)) : first + 1;
for (let index = first; index < end; index++) {
  writeStdio(1, index + "\n");
  await runCase(target, seeds, settings, index);
}
