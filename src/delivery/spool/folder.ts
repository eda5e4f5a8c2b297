import { report } from "../../core/diagnostics.ts";
import { errorCode, files, unlessGone, withFile } from "../../runtime/files/files.ts";
import { HEADER_BYTES, parseSegmentName, segmentName, VERSION } from "./format.ts";
import { type Lock, takeLock } from "./lock.ts";
import { FILE_PERMISSIONS, Segment } from "./segment.ts";

/** A spool's folder, locked for as long as this is open. */
export class Folder {
  readonly path: string;

  readonly #queueName: string;
  #lock: Lock | undefined;
  #nextNumber = 1;

  constructor(path: string, queueName: string) {
    this.path = path;
    this.#queueName = queueName;
    this.#holdLock();
  }

  /** The segments that earlier runs left, oldest first. Files with other names are not touched. */
  recover(): Segment[] {
    const found = files().list(this.path)
      .flatMap((name) => {
        const parsed = parseSegmentName(name);
        return parsed ? [{ ...parsed, path: `${this.path}/${name}` }] : [];
      })
      .sort((a, b) => a.number - b.number);
    this.#nextNumber = (found.at(-1)?.number ?? 0) + 1;
    return found.flatMap(({ path, version }) => {
      if (version === VERSION) return unlessGone(() => files().facts(path))?.isFile ? this.#recoverSegment(path) : [];
      const message = `${path} is in format version ${version}, so it stays until a later release of logpipe sends it`;
      report(this.#queueName, message, { key: `${this.path} ${version}` });
      return [];
    });
  }

  /** A new, empty segment. */
  createSegment(): Segment {
    this.#holdLock();
    for (;;) {
      const path = `${this.path}/${segmentName(this.#nextNumber++)}`;
      try {
        return new Segment(path, files().open(path, "new", FILE_PERMISSIONS));
      } catch (error) {
        if (errorCode(error) !== "EEXIST") throw error;
      }
    }
  }

  /** Makes the names of new files survive a power cut. */
  fsync(): void {
    try {
      withFile(this.path, "read", (folder) => folder.fsync());
    } catch {
      // Windows and some network file systems cannot sync a folder.
    }
  }

  /** Lets another spool have the folder. */
  close(): void {
    const lock = this.#lock;
    this.#lock = undefined;
    lock?.release();
  }

  /** Also brings back a folder that has been deleted meanwhile. */
  #holdLock(): void {
    if (this.#lock && !this.#lock.isVoid()) return;
    this.close();
    files().makeFolders(this.path, 0o700);
    this.#lock = takeLock(`${this.path}/spool.lock`);
  }

  #recoverSegment(path: string): Segment[] {
    const segment = new Segment(path);
    try {
      const { hasHeader, hasFrames } = segment.recover();
      if (!hasHeader && hasFrames) {
        report(this.#queueName, `the header of ${path} is damaged, so its records may be sent a second time`);
      } else if (!hasHeader && segment.size > HEADER_BYTES) {
        // It may be someone else's file, so it is kept. The loss is counted when the segment is found empty.
        segment.close();
        files().rename(path, `${path}.${Date.now()}.damaged`);
        segment.size = 0;
        report(this.#queueName, `${path} holds no spool data, and now has a name that ends in .damaged`);
      }
      if (!segment.isDone) return [segment];
      segment.remove();
      return [];
    } finally {
      segment.close();
    }
  }
}
