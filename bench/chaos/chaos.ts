// Two writers send numbered records through one spool folder, among kills, bad records and a collector's faults.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { endianness } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import type { SpoolOptions } from "../../src/entry/file.ts";
import { start } from "../../tests/support/programs.ts";
import { tempFolder } from "../../tests/support/scripts.ts";
import type { Life } from "./app.ts";
import { COLLECTORS } from "./collectors.ts";
import { tally } from "./records.ts";

export interface ChaosOptions {
  readonly runtime: "deno" | "bun";
  readonly over: keyof typeof COLLECTORS;
  /** Good records, of both writers together. */
  readonly records: number;
  /** Each round is one fault of the collector, and then one kill. One more kill follows the last. */
  readonly rounds: number;
  readonly durability?: SpoolOptions["durability"];
}

/** What happened, and what the collector got. */
export interface ChaosResult extends ReturnType<typeof tally> {
  /** Log calls of good records that returned. */
  readonly logged: number;
  readonly kills: number;
  readonly faults: number;
}

const APP = fileURLToPath(new URL("app.ts", import.meta.url));
// Only guards against a hang.
const PATIENCE_MS = 180_000;
const TAKE_OVER_MS = 700;

const between = (low: number, high: number): number => Math.ceil(low + Math.random() * (high - low));

function hasSegments(dir: string): boolean {
  try {
    return readdirSync(dir, { recursive: true, encoding: "utf8" }).some((name) => name.endsWith(".spool"));
  } catch {
    // A slot was removed meanwhile.
    return true;
  }
}

/** One writer, through all its lives. */
function startWriter(runtime: string, life: Omit<Life, "from">) {
  for (const path of [life.progressFile, life.goalFile]) writeFileSync(path, new Uint32Array(1));
  const logged = (): number => readFileSync(life.progressFile)[`readUInt32${endianness()}`]();
  let app: ReturnType<typeof start> | undefined;
  return {
    logged,
    /** Lets it log the records below `goal`, in this life and the next. */
    allow: (goal: number): void => writeFileSync(life.goalFile, Uint32Array.of(goal), { flag: "r+" }),
    launch(): void {
      const flags = runtime === "deno" ? ["run", "-A", "--quiet"] : [];
      app = start(runtime, [...flags, APP, JSON.stringify({ ...life, from: logged() })]);
    },
    checkAlive(): void {
      if (app && app.child.exitCode !== null) throw new Error(`A writer ended by itself: ${app.printed.stderr}`);
    },
    kill: async (): Promise<boolean> => (await app?.stop("SIGKILL"))?.signal === "SIGKILL",
    async close(): Promise<void> {
      app!.child.stdin.end();
      const { status, stderr } = await app!.ended;
      if (status !== 0) throw new Error(`The last writer ended with status ${status}: ${stderr}`);
    },
    [Symbol.asyncDispose]: async (): Promise<void> => void await app?.stop(),
  };
}

export async function runChaos({ runtime, over, records, rounds, durability }: ChaosOptions): Promise<ChaosResult> {
  using folder = tempFolder();
  await using collector = await COLLECTORS[over]();
  const [dir, rejectedFiles] = [join(folder.path, "spool"), [0, 1].map((n) => join(folder.path, `rejected-${n}`))];
  const share = Math.floor(records / (rounds + 1));
  const lifeOf = (writer: number): Omit<Life, "from"> => ({
    writer,
    // Room for every record, in segments small enough that a backlog spans several.
    spool: { dir, durability, maxQueued: share, intervalMs: 10 },
    address: collector.address,
    progressFile: join(folder.path, `progress-${writer}`),
    goalFile: join(folder.path, `goal-${writer}`),
    rejectedFile: rejectedFiles[writer],
    maxBacklog: Math.ceil(share / 8),
  });
  await using first = startWriter(runtime, lifeOf(0));
  await using second = startWriter(runtime, lifeOf(1));
  const writers = [first, second];
  const logged = (): number => first.logged() + second.logged();

  async function until(what: string, probe: () => boolean): Promise<void> {
    for (const deadline = performance.now() + PATIENCE_MS; !probe(); await sleep(2)) {
      for (const writer of writers) writer.checkAlive();
      if (performance.now() > deadline) throw new Error(`Gave up waiting for ${what}`);
    }
  }

  const goals = [Math.ceil(records / 2), Math.floor(records / 2)];
  let kills = 0;
  for (const writer of writers) writer.launch();
  for (let round = 0; round < rounds; round++) {
    // The writers are held to their share, so that the last rounds too find them at work.
    collector.failAfter(between(0.1 * share, 0.4 * share));
    writers.forEach((writer, at) => writer.allow(Math.floor(goals[at] * (round + 1) / (rounds + 1))));
    const killAt = round * share + between(0.5 * share, 0.8 * share);
    await until(`fault ${round + 1} and record ${killAt}`, () => collector.faults() > round && logged() >= killAt);
    const victim = writers[round % 2];
    if (await victim.kill()) kills++;
    // Half of the time the other writer gets to take over. Otherwise the victim may find its own slot again.
    if (round % 4 >= 2) await sleep(TAKE_OVER_MS);
    victim.launch();
  }

  // The second writer dies for good, so what it leaves can arrive only through the first.
  writers.forEach((writer, at) => writer.allow(goals[at]));
  await until("the second writer's last record", () => second.logged() === goals[1]);
  if (await second.kill()) kills++;
  await until("the first writer's last record", () => first.logged() === goals[0]);
  await until("the spool to be empty", () => !hasSegments(dir));
  await first.close();

  const rejected = rejectedFiles.flatMap((path) => readFileSync(path, "utf8").split("\n").slice(0, -1));
  const counts = tally(await collector.messages(), rejected, writers.map((writer) => writer.logged()));
  return { logged: logged(), kills, faults: collector.faults(), ...counts };
}
