// The program that the chaos run kills. It logs numbered records, and notes each call that has returned.

import { openSync, readSync, writeSync } from "node:fs";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { createLogger, json, pipe, retry } from "../../mod.ts";
import { file, spool, type SpoolOptions } from "../../src/entry/file.ts";
import { syslog } from "../../src/entry/formats.ts";
import { http } from "../../src/entry/http.ts";
import { relp } from "../../src/entry/net.ts";
import { badRecord, goodRecord, hasBadRecord } from "./records.ts";

/** What one life of a writer does. */
export interface Life {
  readonly writer: number;
  readonly spool: SpoolOptions;
  /** An HTTP URL, or the address of a RELP server. */
  readonly address: string;
  /** Holds the number of good records whose log calls have returned, as four bytes. */
  readonly progressFile: string;
  /** Holds the number of good records that it may log so far, likewise. */
  readonly goalFile: string;
  /** Gets the lines that are set aside. */
  readonly rejectedFile: string;
  readonly from: number;
  /** Logging waits above this backlog, so that kills fall among writes, sends and acknowledgements alike. */
  readonly maxBacklog: number;
}

const life: Life = JSON.parse(process.argv[2]);
const isHttp = life.address.startsWith("http:");
const log = createLogger(pipe(
  isHttp ? json() : syslog({ appName: "chaos", maxLineBytes: 65_536 }),
  spool({ ...life.spool, deadLetter: file(life.rejectedFile) }),
  retry(),
  isHttp ? http(life.address) : relp(life.address),
));
const progressFile = openSync(life.progressFile, "r+");
const goalFile = openSync(life.goalFile, "r");
const [progress, goal] = [new Uint32Array(1), new Uint32Array(1)];

// The pipe ends with the parent, or when the run is over, so that no life outlasts it.
process.stdin.resume().on("end", async () => {
  await log.close({ timeoutMs: 120_000 });
  process.exit(0);
});

for (let number = life.from;; number++) {
  for (; number >= goal[0]; await sleep(5)) readSync(goalFile, goal, 0, goal.byteLength, 0);
  if (hasBadRecord(number)) log.info(badRecord(life.writer, number));
  log.info(goodRecord(life.writer, number));
  progress[0] = number + 1;
  writeSync(progressFile, progress, 0, progress.byteLength, 0);
  if (number % 100 !== 0) continue;
  do await sleep(1); while (log.stats().queued > life.maxBacklog);
}
