import { errorCode, files, type OpenFile, readAll, writeAll } from "../../runtime/files/files.ts";
import { birthMark, isRunning, tryLock } from "../../runtime/files/lock.ts";
import { processId } from "../../runtime/host.ts";
import { FILE_PERMISSIONS } from "./format.ts";

/** What a lock file says about its owner. */
interface Owner {
  readonly pid: number;
  readonly born: string | undefined;
  /** Whether it holds the system's lock. */
  readonly flock: boolean;
  /** Whether it refuses to share its folder. */
  readonly exclusive?: boolean;
}

/** A held lock. */
export interface Lock {
  /** Whether someone has deleted or moved the file, so that it keeps nobody out. */
  isVoid(): boolean;
  release(): void;
}

/** A lock that a live spool has. */
export interface Busy {
  readonly owner: Owner | undefined;
}

function readOwner(file: OpenFile): Owner | undefined {
  try {
    const owner: Owner = JSON.parse(new TextDecoder().decode(readAll(file, new Uint8Array(1024), 0)));
    return Number.isInteger(owner.pid) && owner.pid > 0 ? owner : undefined;
  } catch {
    return undefined;
  }
}

function claim(file: OpenFile, exclusive: boolean): Busy | undefined {
  const result = tryLock(file);
  const owner = readOwner(file);
  // The system's lock settles it, unless this process or the owner has to do without.
  const goesByPid = owner?.flock === false || result === "unsupported";
  if (result === "busy" || (owner && goesByPid && isRunning(owner.pid, owner.born))) return { owner };
  const pid = processId() ?? 0;
  const self: Owner = { pid, born: birthMark(pid), flock: result === "taken", ...exclusive && { exclusive } };
  file.truncate(0);
  // A full disk must not keep the backlog from being sent, so a failure is let pass.
  writeAll(file, new TextEncoder().encode(JSON.stringify(self) + "\n"), 0);
}

function heldLock(path: string, file: OpenFile): Lock {
  const { inode } = file.facts();
  return {
    isVoid(): boolean {
      try {
        return files().facts(path).inode !== inode;
      } catch (error) {
        // Any other failure may pass, and says nothing about the file.
        return /^(ENOENT|ENOTDIR)$/.test(errorCode(error) ?? "");
      }
    },
    release(): void {
      try {
        file.truncate(0);
      } finally {
        file.close();
      }
    },
  };
}

/** Locks the file at `path`, unless its owner is alive. Only its owner may delete a lock file. */
export function takeLock(path: string, exclusive: boolean): Lock | Busy {
  for (;;) {
    const file = files().open(path, "update", FILE_PERMISSIONS);
    let lock: Lock | undefined;
    try {
      const busy = claim(file, exclusive);
      if (busy) return busy;
      // The last owner may have deleted the file after it was opened here.
      const taken = heldLock(path, file);
      if (!taken.isVoid()) return lock = taken;
    } finally {
      if (!lock) file.close();
    }
  }
}
