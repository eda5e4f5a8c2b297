/**
 * The file beside a segment that lists the frames which are done out of turn, as docs/spool.md
 * describes it. Without it those are only sent again, so one that is in any doubt is ignored.
 */

import { readAll, unlessGone, withFile, writeAll } from "../../runtime/files/files.ts";
import { crc32 } from "./crc32.ts";
import { blockOf, FILE_PERMISSIONS } from "./format.ts";
import type { Ranges } from "./ranges.ts";

// The offset of each field.
const FIELD = { checksum: 0, fingerprint: 4, count: 8, runs: 12 } as const;
const RUN_BYTES = 8;
// More than any segment can need.
const MAX_BYTES = 1024 * 1024;

/** The path of the list that belongs to a segment. */
export function doneFileOf(segmentPath: string): string {
  return segmentPath.replace(/spool$/, "done");
}

/** The reverse of {@link doneFileOf}, if `name` is that of a list. */
export function segmentOfDoneFile(name: string): string | undefined {
  return /^\d{12,15}\.v1\.done$/.test(name) ? name.replace(/done$/, "spool") : undefined;
}

/** Overwrites the list in place, with one write, so that a kill leaves the old one or the new. */
export function writeDoneFile(path: string, fingerprint: number, { bounds }: Ranges): void {
  const { bytes, view } = blockOf(new Uint8Array(FIELD.runs + 4 * bounds.length));
  view.setUint32(FIELD.fingerprint, fingerprint, true);
  view.setUint32(FIELD.count, bounds.length / 2, true);
  bounds.forEach((bound, at) => view.setUint32(FIELD.runs + 4 * at, bound, true));
  view.setUint32(FIELD.checksum, crc32(view, FIELD.fingerprint, bytes.length), true);
  const failure = withFile(path, "update", (file) => writeAll(file, bytes, 0), FILE_PERMISSIONS);
  if (failure) throw failure.error;
}

/** Adds what the list says to `done`, if it is intact and has this fingerprint. Returns whether there is a file. */
export function readDoneFile(path: string, fingerprint: number, done: Ranges): boolean {
  const bytes = unlessGone(() =>
    withFile(path, "read", (file) => readAll(file, new Uint8Array(Math.min(file.facts().size, MAX_BYTES)), 0))
  );
  if (!bytes || bytes.length < FIELD.runs) return bytes !== undefined;
  const { view } = blockOf(bytes);
  const field = (at: number): number => view.getUint32(at, true);
  const end = FIELD.runs + RUN_BYTES * field(FIELD.count);
  const isIntact = end <= bytes.length && field(FIELD.checksum) === crc32(view, FIELD.fingerprint, end);
  if (isIntact && field(FIELD.fingerprint) === fingerprint) {
    for (let at = FIELD.runs; at < end; at += RUN_BYTES) done.add(field(at), field(at + 4));
  }
  return true;
}
