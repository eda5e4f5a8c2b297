import { report } from "../../core/diagnostics.ts";
import { errorCode, files, splitPath, unlessGone, withFile } from "../../runtime/files/files.ts";
import { FILE_PERMISSIONS, HEADER_BYTES, segmentName, VERSION } from "./format.ts";
import type { Busy } from "./lock.ts";
import { Segment } from "./segment.ts";
import { type SegmentFile, Slot, slotsIn } from "./slot.ts";

/** Which folder a spool uses, and how. */
export interface FolderSettings {
  readonly path: string;
  /** The queue's. */
  readonly name: string;
  readonly exclusive: boolean;
}

function refusal({ owner }: Busy): Error {
  const who = owner ? `process ${owner.pid}` : "another process";
  return new Error(`another spool has it open, in ${who}: give each spool a dir of its own`);
}

/** A spool's folder: the slot that it holds there, and what others have left in theirs. */
export class Folder {
  readonly #settings: FolderSettings;
  /** The paths whose trouble has been reported. They are looked at again and again. */
  readonly #told = new Set<string>();
  #slot: Slot | undefined;
  #lastSlotNumber = 0;
  #nextNumber = 1;

  constructor(settings: FolderSettings) {
    this.#settings = settings;
  }

  /** Whether it has a slot, and that is still there. */
  isHeld(): boolean {
    return this.#slot !== undefined && !this.#slot.isVoid();
  }

  /** Takes a slot, and makes the folder if need be. Returns the segment files that lie in it. */
  claim(): SegmentFile[] {
    this.release();
    const slot = this.#freeSlot();
    try {
      if (this.#settings.exclusive) this.#checkAlone();
      const found = slot.segmentFiles();
      this.#nextNumber = Math.max(this.#nextNumber, (found.at(-1)?.number ?? 0) + 1);
      this.#slot = slot;
      this.#lastSlotNumber = slot.number;
      return found;
    } catch (error) {
      slot.release();
      throw error;
    }
  }

  /** The paths of all that lies in its slot. */
  paths(): Set<string> {
    const { path } = this.#slot!;
    return new Set(unlessGone(() => files().list(path))?.map((name) => `${path}/${name}`));
  }

  /** A new, empty segment. It gets the name of `like` if that is free, and so its place in the order. */
  createSegment(like?: Segment): Segment {
    if (!this.#slot) throw new Error("it has no slot in the folder");
    for (let path = like ? `${this.#slot.path}/${splitPath(like.path).name}` : this.#nextPath();;) {
      try {
        return new Segment(path, files().open(path, "new", FILE_PERMISSIONS));
      } catch (error) {
        if (errorCode(error) !== "EEXIST") throw error;
        path = this.#nextPath();
      }
    }
  }

  /** Reads what a file holds. Gives no segment if that is nothing to send. */
  recover({ path, version }: SegmentFile): Segment | undefined {
    if (version === VERSION) return unlessGone(() => files().facts(path).isFile ? this.#recover(path) : undefined);
    this.#tell(path, `${path} is in format version ${version}, so it stays until a later release of logpipe sends it`);
  }

  /** Moves the segments that no live spool holds into its own slot, oldest first, for as long as they are wanted. */
  takeOver(wants: (segment: Segment) => boolean, adopt: (segment: Segment) => void): void {
    const { path } = this.#settings;
    for (const number of slotsIn(path)) {
      if (number === this.#slot?.number) continue;
      try {
        const slot = Slot.enter(path, number);
        if (slot instanceof Slot && !this.#empty(slot, wants, adopt)) return;
      } catch (error) {
        this.#tell(`slot ${number}`, `cannot take over what slot ${number} of ${path} holds`, { error });
      }
    }
  }

  /** Makes the names of new files survive a power cut. */
  fsync(): void {
    try {
      for (const path of new Set([this.#slot!.path, this.#settings.path])) withFile(path, "read", (one) => one.fsync());
    } catch {
      // Windows and some network file systems cannot sync a folder.
    }
  }

  /** Lets another spool have the slot. */
  release(): void {
    const slot = this.#slot;
    this.#slot = undefined;
    slot?.release();
  }

  #nextPath(): string {
    return `${this.#slot!.path}/${segmentName(this.#nextNumber++)}`;
  }

  /** The one that it had before, where its segments may still lie, or else the first that is free. */
  #freeSlot(): Slot {
    const { path, exclusive } = this.#settings;
    for (let number = this.#lastSlotNumber > 0 ? -1 : 0;; number++) {
      const slot = Slot.make(path, number < 0 ? this.#lastSlotNumber : number, exclusive);
      if (slot instanceof Slot) return slot;
      if (exclusive || slot.owner?.exclusive) throw refusal(slot);
    }
  }

  #checkAlone(): void {
    for (const number of slotsIn(this.#settings.path).filter((number) => number > 0)) {
      const slot = Slot.enter(this.#settings.path, number);
      if (slot instanceof Slot) slot.release();
      else if (slot) throw refusal(slot);
    }
  }

  /** Returns whether all was wanted. */
  #empty(slot: Slot, wants: (segment: Segment) => boolean, adopt: (segment: Segment) => void): boolean {
    try {
      for (const file of slot.segmentFiles()) {
        const segment = this.recover(file);
        if (!segment) continue;
        if (!wants(segment)) return false;
        segment.moveTo(this.#nextPath());
        adopt(segment);
      }
      return true;
    } finally {
      slot.release();
    }
  }

  #recover(path: string): Segment | undefined {
    const { name } = this.#settings;
    const segment = new Segment(path);
    try {
      const { hasHeader, hasFrames } = segment.recover();
      if (!hasHeader && hasFrames) {
        report(name, `the header of ${path} is damaged, so its records may be sent a second time`);
      } else if (!hasHeader && segment.size > HEADER_BYTES) {
        // It may be someone else's file, so it is kept. An empty segment stands in for it, and counts as one loss.
        segment.close();
        const aside = `${this.#settings.path}/${splitPath(path).name}.${Date.now()}.damaged`;
        files().rename(path, aside);
        withFile(path, "new", () => {}, FILE_PERMISSIONS);
        report(name, `${path} holds no spool data, and is kept as ${aside}`);
        return this.#recover(path);
      }
      if (!segment.isDone) return segment;
      segment.remove();
    } finally {
      segment.close();
    }
  }

  #tell(subject: string, message: string, options?: { error: unknown }): void {
    if (this.#told.has(subject)) return;
    this.#told.add(subject);
    report(this.#settings.name, message, options);
  }
}
