import { files, type OpenFile, readAll, writeAll } from "../../runtime/files/files.ts";
import { birthMark, isRunning, tryLock } from "../../runtime/files/lock.ts";
import { processId } from "../../runtime/host.ts";
import { FILE_PERMISSIONS } from "./segment.ts";

/** What a lock file says about its owner. */
interface Owner {
  readonly pid: number;
  readonly born: string | undefined;
  /** Whether it holds the system's lock. */
  readonly flock: boolean;
}

/** A held lock. */
export interface Lock {
  /** Whether someone has deleted the file, so that it keeps nobody out. */
  isVoid(): boolean;
  release(): void;
}

function readOwner(file: OpenFile): Owner | undefined {
  try {
    const owner: Owner = JSON.parse(new TextDecoder().decode(readAll(file, new Uint8Array(1024), 0)));
    return Number.isInteger(owner.pid) && owner.pid > 0 ? owner : undefined;
  } catch {
    return undefined;
  }
}

function claim(file: OpenFile): void {
  const result = tryLock(file);
  const owner = readOwner(file);
  // The system's lock settles it, unless this process or the owner has to do without.
  const goesByPid = owner?.flock === false || result === "unsupported";
  if (result === "busy" || (owner && goesByPid && isRunning(owner.pid, owner.born))) {
    const who = owner ? `process ${owner.pid}` : "another process";
    throw new Error(`another spool has it open, in ${who}: give each spool a dir of its own`);
  }
  const pid = processId() ?? 0;
  const self: Owner = { pid, born: birthMark(pid), flock: result === "taken" };
  file.truncate(0);
  // A full disk must not keep the backlog from being sent, so a failure is let pass.
  writeAll(file, new TextEncoder().encode(JSON.stringify(self) + "\n"), 0);
}

/** Locks the file at `path`, or throws if its owner is alive. */
export function takeLock(path: string): Lock {
  const file = files().open(path, "update", FILE_PERMISSIONS);
  try {
    claim(file);
  } catch (error) {
    file.close();
    throw error;
  }
  return {
    isVoid: () => file.facts().deleted,
    release(): void {
      // Emptied, not deleted: two processes could otherwise lock two files of the same name.
      try {
        file.truncate(0);
      } finally {
        file.close();
      }
    },
  };
}
