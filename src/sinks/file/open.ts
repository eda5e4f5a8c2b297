import { errorCode, files, type OpenFile, splitPath } from "../../runtime/files/files.ts";
import { isHotReloading, leavesFilesOpen } from "../../runtime/host.ts";
import { onExit } from "../../runtime/process/lifecycle.ts";

/** Each closes a descriptor that would outlive this worker. */
const releases = new Set<() => void>();

function releaseAll(certain: boolean): void {
  if (certain) releases.forEach((release) => release());
}

function openWithFolders(path: string, permissions: number): OpenFile {
  try {
    return files().open(path, "append", permissions);
  } catch (error) {
    // Only now, so that Deno needs no permission for a folder that exists.
    if (errorCode(error) !== "ENOENT") throw error;
    files().makeFolders(splitPath(path).folder);
    return files().open(path, "append", permissions);
  }
}

/** Opens a log file for `write`, `facts` and `close`, and creates it and its folders if need be. */
export function openToAppend(path: string, permissions: number): OpenFile {
  const file = openWithFolders(path, permissions);
  if (!(isHotReloading() || leavesFilesOpen()) || !file.facts().isFile) return file;

  function release(): void {
    if (releases.delete(release)) file.close();
  }
  /** A sink may still be in use after its descriptor is released. */
  function withOpen<Result>(work: (file: OpenFile) => Result): Result {
    if (releases.has(release)) return work(file);
    const again = openWithFolders(path, permissions);
    try {
      return work(again);
    } finally {
      again.close();
    }
  }
  releases.add(release);
  // Nobody closes the sinks of a module that is reloaded, so they hold nothing open.
  if (isHotReloading()) release();
  else onExit(releaseAll);
  return {
    ...file,
    write: (bytes) => withOpen((open) => open.write(bytes)),
    facts: () => withOpen((open) => open.facts()),
    close: release,
  };
}
