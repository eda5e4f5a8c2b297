// Runs a target in a process of its own, since only another process can end a loop that never yields.

import { join } from "node:path";
import { root, startFile } from "../support/scripts.ts";

export interface Settings {
  readonly seed: number;
  readonly cases: number;
  /** Whether growth is also judged by processor time, which a busy machine can blur. */
  readonly timed: boolean;
  /** The number of the one case to run. */
  readonly only?: number;
}

const HANG_MS = 60_000;

/** Gives how many cases were run, and what went wrong, if anything. */
export async function fuzz(name: string, settings: Settings): Promise<{ cases: number; fault?: string }> {
  await using run = startFile(join(root, "tests/fuzz/cases.ts"), {
    denoFlags: ["-A", "--deny-net"],
    args: [name, JSON.stringify(settings)],
  });
  let seen = -1;
  const watchdog = setInterval(() => {
    if (run.printed.stdout.length === seen) run.stop();
    seen = run.printed.stdout.length;
  }, HANG_MS);
  const { status, signal, stdout, stderr } = await run.ended.finally(() => clearInterval(watchdog));
  const begun = stdout.split("\n").slice(0, -1);
  if (status === 0) return { cases: begun.length };
  const cause = signal ? `it hung or crashed (${signal})\n${stderr}` : stderr;
  return {
    cases: begun.length,
    fault: `${cause}again: npm run fuzz -- ${name} --seed=${settings.seed} --case=${begun.at(-1)}`,
  };
}
