// Sends numbered records through spool() and relp() to a real rsyslogd, among kills and cut connections.

import { readFileSync, writeFileSync } from "node:fs";
import { endianness } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { SpoolOptions } from "../../src/entry/file.ts";
import { until } from "../../tests/support/helpers.ts";
import { start } from "../../tests/support/programs.ts";
import { startRsyslog } from "../../tests/support/rsyslog.ts";
import { tempFolder } from "../../tests/support/scripts.ts";
import type { Life } from "./app.ts";
import { startCutter } from "./cutter.ts";

export interface ChaosOptions {
  readonly runtime: "deno" | "bun";
  readonly records: number;
  /** Each round is one cut and then one kill. */
  readonly rounds: number;
  readonly durability?: SpoolOptions["durability"];
}

/** What happened, and what rsyslogd wrote. */
export interface ChaosResult {
  /** Log calls that returned. */
  readonly logged: number;
  readonly kills: number;
  readonly cuts: number;
  readonly missing: number;
  readonly duplicates: number;
  /** Messages that are no whole record. */
  readonly garbled: number;
}

const APP = fileURLToPath(new URL("app.ts", import.meta.url));
// No record's frame is shorter or longer than these.
const [MIN_RECORD_BYTES, MAX_RECORD_BYTES] = [50, 400];

const between = (low: number, high: number): number => Math.ceil(low + Math.random() * (high - low));

/** Compares messages with the records from 0 up to `logged`. */
export function tally(messages: readonly string[], logged: number) {
  const numbers = messages.map((text) => Number(/^record (\d+) end$/.exec(text)?.[1])).filter((n) => n < logged);
  const distinct = new Set(numbers).size;
  return {
    missing: logged - distinct,
    duplicates: numbers.length - distinct,
    garbled: messages.length - numbers.length,
  };
}

export async function runChaos({ runtime, records, rounds, durability }: ChaosOptions): Promise<ChaosResult> {
  using folder = tempFolder();
  await using rsyslog = await startRsyslog();
  await using cutter = await startCutter(rsyslog.relp);
  const progressFile = join(folder.path, "progress");
  writeFileSync(progressFile, new Uint32Array(1));
  const logged = (): number => readFileSync(progressFile)[`readUInt32${endianness()}`]();
  const share = Math.floor(records / (rounds + 1));

  function launch(to: number) {
    const maxBacklog = Math.ceil(share / 4);
    // Room for every record, in segments small enough that a backlog spans several.
    const limits = { maxBytes: 4096 + records * MAX_RECORD_BYTES, maxQueued: share, intervalMs: 10 };
    const spool = { dir: join(folder.path, "spool"), durability, ...limits };
    const life: Life = {
      spool,
      address: cutter.address,
      progressFile,
      from: logged(),
      to,
      maxBacklog,
      isLast: to === records,
    };
    return start(runtime, [...(runtime === "deno" ? ["run", "-A", "--quiet"] : []), APP, JSON.stringify(life)]);
  }

  let kills = 0;
  for (let round = 0; round < rounds; round++) {
    cutter.cutAfter(between(0.1 * share, 0.4 * share) * MIN_RECORD_BYTES);
    const killAt = round * share + between(0.5 * share, 0.8 * share);
    await using app = launch((round + 1) * share);
    await until(() => {
      if (app.child.exitCode !== null) throw new Error(`The program ended by itself: ${app.printed.stderr}`);
      return cutter.cuts() > round && logged() >= killAt;
    }, `cut ${round + 1} and record ${killAt}`);
    if ((await app.stop("SIGKILL")).signal === "SIGKILL") kills++;
  }
  await using last = launch(records);
  const { status, stderr } = await last.ended;
  if (status !== 0) throw new Error(`The last life ended with status ${status}: ${stderr}`);

  // rsyslogd acknowledges before it writes, and gives its queue only a moment when it stops.
  await until(() => readFileSync(rsyslog.outputFile).includes(`record ${records - 1} end`), "the last record");
  await rsyslog.stop();
  const messages = rsyslog.messages().map(({ message }) => message.replace(/^\ufeff/, ""));
  return { logged: logged(), kills, cuts: cutter.cuts(), ...tally(messages, logged()) };
}
