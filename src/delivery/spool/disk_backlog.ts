import { report } from "../../core/diagnostics.ts";
import type { Level } from "../../core/levels.ts";
import { decodeLine } from "../../core/line_bytes.ts";
import type { Line } from "../../core/record.ts";
import { utf8Of } from "../../core/text.ts";
import { isDiskFull } from "../../runtime/files/files.ts";
import { backgroundTimeout, type Timer } from "../../runtime/timers.ts";
import type { Taken } from "../backlog.ts";
import type { Ledger } from "../ledger.ts";
import { Folder, type FolderSettings } from "./folder.ts";
import { FRAME_HEAD_BYTES, HEADER_BYTES, MAX_TEXT_BYTES } from "./format.ts";
import type { Unwritten } from "./frame_buffer.ts";
import type { Segment } from "./segment.ts";
import { type ListSettings, SegmentList } from "./segment_list.ts";
import type { SegmentFile } from "./slot.ts";

/** Where a {@link DiskBacklog} writes, how, and how much. */
export interface DiskSettings extends FolderSettings, ListSettings {
  readonly dropsOldest: boolean;
}

/** What a {@link DiskBacklog} tells its owner. */
export interface DiskEvents {
  /** Lines of another run have joined it. */
  found(count: number): void;
  /** The disk did not take these lines, which are newer than all that it has. */
  refused(unwritten: Unwritten): void;
}

const MAX_WAIT_MS = 100;
const OVERHEAD_BYTES = HEADER_BYTES + FRAME_HEAD_BYTES;

/**
 * Keeps a list of segments within its bounds, and true to what the folder holds.
 * A diagnostics listener may log, so losses are told only while the state is whole.
 */
export class DiskBacklog {
  readonly list: SegmentList;

  readonly #folder: Folder;
  readonly #settings: DiskSettings;
  readonly #ledger: Ledger;
  readonly #events: DiskEvents;
  readonly #whyFull: string;
  #timer: Timer | undefined;
  /** Why it has no slot. */
  #claimFailure: { error: unknown } | undefined;
  #isChecking = false;
  /** Whether a dead spool may have left more than there was room for. */
  #hasMoreToAdopt = false;

  constructor(settings: DiskSettings, ledger: Ledger, events: DiskEvents) {
    this.#folder = new Folder(settings);
    this.list = new SegmentList(this.#folder, settings);
    this.#settings = settings;
    this.#ledger = ledger;
    this.#events = events;
    const { maxBytes, maxQueued, dropsOldest } = settings;
    this.#whyFull =
      `the spool is full (maxBytes ${maxBytes}${maxQueued < Infinity ? ", maxQueued " + maxQueued : ""}), ` +
      `so the ${dropsOldest ? "oldest" : "newest"} go until it recovers`;
  }

  /** How many lines wait or are out. */
  get queued(): number {
    return this.list.waiting + this.list.outCount;
  }

  get isHalfFull(): boolean {
    const { maxBytes, maxQueued } = this.#settings;
    return this.queued * 2 >= maxQueued || this.list.diskBytes * 2 >= maxBytes;
  }

  /** Takes a slot, with what earlier runs left. Throws if the folder cannot be used, unless it only lacks room. */
  open(): void {
    try {
      this.#recover(this.#folder.claim());
      this.takeOver();
    } catch (error) {
      this.#folder.release();
      if (!isDiskFull(error)) throw error;
      this.#claimFailure = { error };
    }
  }

  add(text: Uint8Array, level: Level, time: number): void {
    const { list } = this;
    if (!list.hasActive || !this.#fits(text.length)) {
      // A listener that logs would overwrite it.
      text = text.slice();
      if (!list.hasActive) this.#checkSlot();
      const failure = this.#claimFailure;
      if (failure) return this.#events.refused({ lines: [{ text: decodeLine(text), level, time }], ...failure });
      if (!this.#makeRoom(text.length)) return;
    }
    const mayWait = this.#settings.durability === "buffer";
    const unwritten = list.append(text, level, time, mayWait);
    if (unwritten) this.#events.refused(unwritten);
    else if (mayWait) this.#timer ??= backgroundTimeout(() => this.write(), MAX_WAIT_MS);
  }

  /** Writes as many of `lines` as there is room for, from the first, and returns their number. It drops nothing. */
  store(lines: readonly Line[]): number {
    if (this.#claimFailure) return 0;
    let count = 0;
    let unwritten: Unwritten | undefined;
    for (; !unwritten && count < lines.length; count++) {
      const text = utf8Of(lines[count].text);
      if (!this.#fits(text.length)) break;
      unwritten = this.list.append(text, lines[count].level, lines[count].time, true);
    }
    return count - ((unwritten ?? this.list.write())?.lines.length ?? 0);
  }

  /** Writes lines that are out already, all or none, in segments of their own. Gives them as taken. */
  storeTaken(lines: readonly Line[]): Taken<Line>[] | undefined {
    const { list } = this;
    const { head, segments: { length } } = list;
    list.seal();
    const isStored = this.store(lines) === lines.length;
    list.seal();
    const parts = list.segments.slice(length).map((one) => list.take(one, Infinity, this.#beforeKeep).taken);
    list.head = head;
    if (isStored) return parts;
    for (const part of parts) part.keep([]);
  }

  /** Takes up to `count` lines, unless none waits. */
  take(count: number): Taken<Line> | undefined {
    if (this.list.waiting > 0) this.#checkSlot();
    if (this.#hasMoreToAdopt) this.takeOver();
    this.write();
    const segment = this.list.segments.find(({ waiting }) => waiting > 0);
    if (!segment) return undefined;
    const { taken, damaged } = this.list.take(segment, count, this.#beforeKeep);
    this.#ledger.drop(damaged, "damaged", `${segment.path} is damaged, cut short or gone`);
    return taken;
  }

  /** Writes what is buffered. */
  write(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const unwritten = this.list.write();
    if (unwritten) this.#events.refused(unwritten);
  }

  /** Looks whether its slot and its segments are still there. It makes again what it can, and counts the rest. */
  check(): void {
    if (this.#isChecking) return;
    this.#isChecking = true;
    try {
      this.write();
      if (!this.#folder.isHeld()) return this.#claimAgain();
      if (this.list.segments.length === 0) return;
      const paths = this.#folder.paths();
      this.#restoreOrCount(this.list.segments.filter(({ path }) => !paths.has(path)));
    } finally {
      this.#isChecking = false;
    }
  }

  /** Adopts what dead spools left, while half of its room is free. The rest is safer where it lies. */
  takeOver(): void {
    const { list } = this;
    const { maxBytes, maxQueued } = this.#settings;
    this.#hasMoreToAdopt = this.isHalfFull;
    if (this.#hasMoreToAdopt || !this.#folder.isHeld()) return;
    const wants = ({ size, waiting }: Segment): boolean => {
      this.write();
      const fits = !this.isHalfFull && list.diskBytes + size <= maxBytes && this.queued + waiting <= maxQueued;
      this.#hasMoreToAdopt = !fits && list.segments.length > 0;
      return !this.#hasMoreToAdopt;
    };
    this.#folder.takeOver(wants, (segment) => this.#adopt(segment));
  }

  /** Leaves its segments to the next spool. They stay in its counts. */
  close(): void {
    try {
      this.write();
      this.list.close();
    } finally {
      this.#folder.release();
    }
  }

  /** Leaves its segments to the next spool, and returns how many lines waited. A later line takes a slot again. */
  leave(): number {
    this.write();
    this.list.seal();
    this.#hasMoreToAdopt = false;
    const count = [...this.list.segments].reduce((sum, segment) => sum + this.list.forget(segment, "released"), 0);
    this.#folder.release();
    return count;
  }

  /** A header may count only the lines that are written, since the others may yet go to memory. */
  readonly #beforeKeep = (): void => {
    this.#checkSlot();
    this.write();
  };

  /** Once the slot is gone, another spool may have files with the names of ours. */
  #checkSlot(): void {
    if (!this.#folder.isHeld()) this.check();
  }

  #claimAgain(): void {
    const { segments } = this.list;
    let found: SegmentFile[] = [];
    try {
      found = this.#folder.claim();
      this.#claimFailure = undefined;
    } catch (error) {
      this.#claimFailure = { error };
    }
    const paths = new Set(found.map(({ path }) => path));
    const gone = segments.filter((segment) => !paths.has(segment.path) || !segment.isInPlace());
    for (const segment of segments) if (!gone.includes(segment)) paths.delete(segment.path);
    this.#restoreOrCount(gone);
    this.#recover(found.filter(({ path }) => paths.has(path)));
  }

  #restoreOrCount(gone: readonly Segment[]): void {
    if (gone.length === 0) return;
    const { name, path } = this.#settings;
    const lost = gone.filter((one) => !this.list.restore(one)).map((one) => this.list.forget(one, "lost"));
    const count = lost.reduce((sum, waiting) => sum + waiting, 0);
    if (count > 0) this.#ledger.drop(count, "damaged", `files in ${path} were deleted while the spool had them`);
    else report(name, `files in ${path} were deleted while the spool had them; it still has every record`);
  }

  #recover(found: readonly SegmentFile[]): void {
    for (const file of found) {
      const segment = this.#folder.recover(file);
      if (segment) this.#adopt(segment);
    }
  }

  #adopt(segment: Segment): void {
    this.write();
    this.list.adopt(segment);
    this.#events.found(segment.waiting);
  }

  #fits(textBytes: number): boolean {
    const { maxBytes, maxQueued } = this.#settings;
    return this.list.diskBytes + OVERHEAD_BYTES + textBytes <= maxBytes && this.queued < maxQueued &&
      textBytes <= MAX_TEXT_BYTES;
  }

  /** Drops old lines to fit a new one, or counts the new one as dropped. Returns whether it fits. */
  #makeRoom(textBytes: number): boolean {
    const { list } = this;
    const { maxBytes, maxQueued, dropsOldest } = this.#settings;
    const limit = Math.min(maxBytes - OVERHEAD_BYTES, MAX_TEXT_BYTES);
    if (textBytes > limit) {
      this.#ledger.drop(1, "too_large", `its ${textBytes} bytes exceed the ${limit} that the spool can hold`);
      return false;
    }
    while (!this.#fits(textBytes)) {
      // Nothing is pushed out for a line that would not fit beside the batches that are out anyway.
      const canMakeRoom = dropsOldest && list.outCount < maxQueued &&
        list.pinnedBytes + OVERHEAD_BYTES + textBytes <= maxBytes;
      this.#ledger.drop(canMakeRoom ? list.dropOldest() : 1, "overflow", this.#whyFull);
      if (!canMakeRoom) return false;
    }
    return true;
  }
}
