import { errorCode, files, type OpenFile, splitPath } from "../../runtime/files/files.ts";
import { isHotReloading } from "../../runtime/host.ts";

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
  if (!isHotReloading() || !file.facts().isFile) return file;

  // Nobody closes the sinks of a module that is reloaded, and they may still be in use. So they hold nothing open.
  function briefly<Result>(work: (file: OpenFile) => Result): Result {
    const again = openWithFolders(path, permissions);
    try {
      return work(again);
    } finally {
      again.close();
    }
  }
  file.close();
  return {
    ...file,
    write: (bytes) => briefly((again) => again.write(bytes)),
    facts: () => briefly((again) => again.facts()),
    close(): void {},
  };
}
