/** `--follow`: reads a file as it grows, and goes on with the one that takes its name. */

import { type FileFacts, files, type OpenFile, readAll, unlessGone } from "../../../runtime/files/files.ts";

const POLL_MS = 100;
const READ_BYTES = 1 << 16;
const MARK_BYTES = 256;

/** What a follower is steered by, and what it tells. */
export interface Following {
  readonly signal: AbortSignal;
  /** Called whenever all that is there has been read. `exists` is false while no file has had the name. */
  onIdle(exists: boolean): void;
}

function poll(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, POLL_MS));
}

function factsOf(path: string): FileFacts | undefined {
  return unlessGone(() => files().facts(path));
}

/** Whether `path` is a pipe, a device or a folder. Those are read to their end instead. */
export function cannotBeFollowed(path: string): boolean {
  return factsOf(path)?.isFile === false;
}

/** The bytes of `file`, until it is emptied or another takes its name. */
async function* grow(path: string, file: OpenFile, { signal, onIdle }: Following): AsyncGenerator<Uint8Array> {
  const { inode } = file.facts();
  let position = 0;
  // The last bytes read. A file that was emptied may have grown past its old size by the next look.
  let mark: Uint8Array = new Uint8Array(0);
  let replaced = false;
  while (!signal.aborted) {
    const bytes = readAll(file, new Uint8Array(mark.length + READ_BYTES), position - mark.length);
    if (!mark.every((byte, index) => bytes[index] === byte)) return;
    if (bytes.length > mark.length) {
      const fresh = bytes.subarray(mark.length);
      position += fresh.length;
      mark = bytes.slice(-MARK_BYTES);
      yield fresh;
      continue;
    }
    if (replaced) return;
    // A writer keeps to the old file until it is told of the new one, which stays empty until then.
    const named = factsOf(path);
    replaced = named !== undefined && named.inode !== inode && named.size > 0;
    if (replaced) continue;
    onIdle(true);
    await poll();
  }
}

/** Yields the bytes of each file that has the name in turn, from its start. It ends only when it is aborted. */
export async function* follow(path: string, following: Following): AsyncGenerator<AsyncIterable<Uint8Array>> {
  for (let existed = false; !following.signal.aborted;) {
    const file = unlessGone(() => files().open(path, "read"));
    if (!file) {
      following.onIdle(existed);
      await poll();
      continue;
    }
    existed = true;
    try {
      yield grow(path, file, following);
    } finally {
      file.close();
    }
  }
}
