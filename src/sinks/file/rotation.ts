import { report } from "../../core/diagnostics.ts";
import type { FlushOptions } from "../../core/handler.ts";
import type { LineBuffer } from "../../core/line_buffer.ts";
import { files, unlessGone } from "../../runtime/files/files.ts";
import type { Outlet } from "../buffered.ts";
import { Archive, type ArchiveSettings } from "./archive.ts";
import { CLOCK_JUMP_MS, endOfPeriod, type Period } from "./calendar.ts";
import type { LiveFile } from "./live_file.ts";

/** When a file is rotated, and what becomes of it. */
export interface RotationSettings extends ArchiveSettings {
  readonly maxBytes: number;
  readonly every: Period | undefined;
}

const RETRY_MS = 1000;
// A file system's clock lags, so the first write of a day can be dated on the day before.
const CLOCK_LAG_MS = 1000;

/** Appends lines to a live file, and moves that aside before a line that belongs in a new one. */
export class Rotation implements Outlet {
  readonly buffer: LineBuffer;

  readonly #live: LiveFile;
  readonly #settings: RotationSettings;
  readonly #archive: Archive;
  /** With the lines that are not written yet. */
  #size = 0;
  #modifiedTime = 0;
  /** The time that names the live file once it is rotated. */
  #begunTime = 0;
  #periodEnd = Infinity;
  /** True while the file was empty at the start and has had no line from here. Another process may begin it. */
  #isUnclaimed: boolean;
  #retryAt = 0;

  constructor(live: LiveFile, settings: RotationSettings) {
    const facts = live.facts()!;
    if (!facts.isFile) throw new Error("it is a device or a pipe, which cannot be rotated");
    this.buffer = live.buffer;
    this.#live = live;
    this.#settings = settings;
    // Behind a symbolic link it is the file that moves, so that the link keeps working.
    this.#archive = new Archive(files().realPath(live.path), settings);
    this.#isUnclaimed = facts.size === 0;
    this.#begin(facts.modifiedTime);
    this.#prune();
  }

  added(time: number, size: number): void {
    // Another process may have added to the file, and logrotate may have emptied it.
    if (this.buffer.count === 1) this.#measure();
    if (this.#size === 0 || this.#isUnclaimed || this.#isDue(time, size) || time < this.#begunTime - CLOCK_JUMP_MS) {
      this.buffer.beforeLast(size, () => this.#makeWay(time, size));
    }
    this.#size += size;
    this.#live.added();
  }

  flush(options?: FlushOptions): void {
    this.#live.flush(options);
  }

  close(): void {
    this.#live.close();
  }

  /** Sees to it that the live file is the right one for a line of `size` bytes from `time`. */
  #makeWay(time: number, size: number): void {
    const now = Date.now();
    // One record dated in the future must not put off every rotation until then.
    const lineTime = time < now ? time : now;
    if (this.#size === 0 || this.#isUnclaimed) this.#begin(this.#begunBy(lineTime));
    // Nor must a clock that was ahead when the file was begun.
    else if (now < this.#begunTime - CLOCK_JUMP_MS) this.#begin(now);
    this.#isUnclaimed = false;
    // Twice, since the first may only catch up with another process, whose file is due as well.
    for (let tries = 0; tries < 2 && this.#isDue(lineTime, size); tries++) this.#rotate(lineTime);
  }

  #isDue(time: number, bytes: number): boolean {
    return this.#size > 0 && (time >= this.#periodEnd || this.#size + bytes > this.#settings.maxBytes);
  }

  /** When a file counts as begun that gets its first line from here at `time`. */
  #begunBy(time: number): number {
    return this.#size === 0 ? time : Math.min(time, this.#modifiedTime + CLOCK_LAG_MS);
  }

  #measure(): void {
    try {
      const facts = this.#live.facts();
      this.#size = facts?.size ?? 0;
      this.#modifiedTime = facts?.modifiedTime ?? 0;
    } catch {
      // The running count will do, and the write that follows tells what is wrong.
    }
  }

  #begin(time: number): void {
    const { every, utc } = this.#settings;
    this.#begunTime = time;
    if (every) this.#periodEnd = endOfPeriod(every, time, utc);
  }

  #rotate(time: number): void {
    if (performance.now() < this.#retryAt) return;
    this.#live.write();
    try {
      if (this.#holdsLiveName()) this.#archive.store(this.#begunTime);
    } catch (error) {
      this.#retryAt = performance.now() + RETRY_MS;
      report("file", `cannot rotate ${this.#live.path}, so it goes on growing`, { error, key: this.#live.path });
      return;
    }
    this.#live.reopen();
    this.#measure();
    // A late record must not take the new file back to an earlier period.
    this.#begin(Math.max(this.#begunBy(time), this.#begunTime));
    this.#prune();
  }

  /** False if another process has rotated the file already. */
  #holdsLiveName(): boolean {
    return unlessGone(() => files().facts(this.#live.path))?.inode === this.#live.facts()?.inode;
  }

  #prune(): void {
    try {
      this.#archive.prune();
    } catch (error) {
      report("file", `cannot delete the old files of ${this.#live.path}`, { error });
    }
  }
}
