import { errorCode, files, unlessGone } from "../../runtime/files/files.ts";
import { segmentOfDoneFile } from "./done_file.ts";
import { parseSegmentName } from "./format.ts";
import { type Busy, type Lock, takeLock } from "./lock.ts";

const LOCK_NAME = "spool.lock";
const FOLDER_PERMISSIONS = 0o700;
// Another spool may remove an empty slot between the making of its folder and that of its lock.
const MAX_TRIES = 10;

/** A file that has a segment's name. */
export interface SegmentFile {
  readonly path: string;
  readonly number: number;
  readonly version: number;
}

function pathOf(folder: string, number: number): string {
  // Not a bare number: the relay has subfolders `2` and `3`, for other destinations.
  return number === 0 ? folder : `${folder}/slot-${number}`;
}

/** The numbers of the slots that `folder` has now. Slot 0, the folder itself, counts only if it has segments. */
export function slotsIn(folder: string): number[] {
  const names = files().list(folder);
  const numbers = names.flatMap((name) => /^slot-[1-9]\d{0,8}$/.test(name) ? Number(name.slice(5)) : []);
  return [...names.some(parseSegmentName) ? [0] : [], ...numbers.sort((a, b) => a - b)];
}

/** The part of a spool's folder that one spool writes to, locked for as long as this is open. */
export class Slot {
  readonly number: number;
  readonly path: string;

  readonly #lock: Lock;

  private constructor(number: number, path: string, lock: Lock) {
    this.number = number;
    this.path = path;
    this.#lock = lock;
  }

  /** Locks a slot that exists, unless a live spool has it. */
  static enter(folder: string, number: number, exclusive: boolean = false): Slot | Busy | undefined {
    const path = pathOf(folder, number);
    try {
      const lock = takeLock(`${path}/${LOCK_NAME}`, exclusive);
      return "owner" in lock ? lock : new Slot(number, path, lock);
    } catch (error) {
      if (!/^(ENOENT|ENOTDIR)$/.test(errorCode(error) ?? "")) throw error;
    }
  }

  /** Makes a slot if need be, and locks it, unless a live spool has it. */
  static make(folder: string, number: number, exclusive: boolean): Slot | Busy {
    for (let tries = 1;; tries++) {
      try {
        files().makeFolders(pathOf(folder, number), FOLDER_PERMISSIONS);
        const slot = Slot.enter(folder, number, exclusive);
        if (!slot) throw new Error(`${pathOf(folder, number)} vanishes as soon as it is made`);
        return slot;
      } catch (error) {
        if (tries === MAX_TRIES) throw error;
      }
    }
  }

  /** Whether its lock has been deleted or moved, as it is with the folder. */
  isVoid(): boolean {
    return this.#lock.isVoid();
  }

  /** Its segments, oldest first. A list of done frames whose segment is gone is deleted. */
  segmentFiles(): SegmentFile[] {
    const names = files().list(this.path);
    const found: SegmentFile[] = [];
    for (const name of names) {
      const path = `${this.path}/${name}`;
      const [parsed, segment] = [parseSegmentName(name), segmentOfDoneFile(name)];
      if (parsed) found.push({ ...parsed, path });
      else if (segment && !names.includes(segment)) unlessGone(() => files().remove(path));
    }
    return found.sort((a, b) => a.number - b.number);
  }

  /** Lets another spool have it. An empty subfolder is removed. */
  release(): void {
    let isEmpty = false;
    try {
      isEmpty = this.number > 0 && !this.isVoid() && files().list(this.path).length === 1;
      if (isEmpty) files().remove(`${this.path}/${LOCK_NAME}`);
    } finally {
      this.#lock.release();
    }
    try {
      if (isEmpty) files().removeFolder(this.path);
    } catch {
      // Another spool has moved in, or has removed it.
    }
  }
}
