// The program that the chaos run kills. It logs numbered records, and notes each call that has returned.

import { openSync, writeSync } from "node:fs";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { createLogger, pipe, retry } from "../../mod.ts";
import { spool, type SpoolOptions } from "../../src/entry/file.ts";
import { syslog } from "../../src/entry/formats.ts";
import { relp } from "../../src/entry/net.ts";

/** What one life of the program does. */
export interface Life {
  readonly spool: SpoolOptions;
  readonly address: string;
  /** Holds the number of log calls that have returned, as four bytes. */
  readonly progressFile: string;
  readonly from: number;
  readonly to: number;
  /** Logging waits above this backlog, so that kills fall among writes, sends and acknowledgements alike. */
  readonly maxBacklog: number;
  /** Whether it closes and ends. Otherwise it stays until it is killed. */
  readonly isLast: boolean;
}

const life: Life = JSON.parse(process.argv[2]);
const log = createLogger(pipe(syslog({ appName: "chaos" }), spool(life.spool), retry(), relp(life.address)));
const progressFile = openSync(life.progressFile, "r+");
const progress = new Uint32Array(1);

for (let number = life.from; number < life.to; number++) {
  log.info(`record ${number} end`);
  progress[0] = number + 1;
  writeSync(progressFile, progress, 0, progress.byteLength, 0);
  if (number % 100 !== 0) continue;
  do await sleep(1); while (log.stats().queued > life.maxBacklog);
}

if (life.isLast) await log.close({ timeoutMs: 60_000 });
// The pipe ends with the parent, so that no life outlasts the run.
else process.stdin.resume();
