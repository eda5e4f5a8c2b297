import { report } from "../../core/diagnostics.ts";
import { FLUSH_TIMEOUT_MS, type FlushOptions } from "../../core/handler.ts";
import { LineBuffer } from "../../core/line_buffer.ts";
import { describeError } from "../../core/text.ts";
import { Ledger } from "../../delivery/ledger.ts";
import { type FileFacts, mayRead, type OpenFile, readAll, withFile, writeAll } from "../../runtime/files/files.ts";
import { isEnding, mayEndUnannounced, onExit } from "../../runtime/process/lifecycle.ts";
import { backgroundTimeout, type Timer } from "../../runtime/timers.ts";
import type { Outlet } from "../buffered.ts";
import { openToAppend } from "./open.ts";

const MAX_PENDING_BYTES = 65_536;
const MAX_WAIT_MS = 100;
const DELETION_CHECK_MS = 1000;
const NEWLINE = 10;

/** Files with lines to write or losses to tell. An idle one is not referenced from here. */
const unfinished = new Set<LiveFile>();

function finishAll(): void {
  for (const file of [...unfinished]) file.finish();
}

function afterNewline(bytes: Uint8Array): Uint8Array {
  const joined = new Uint8Array(bytes.length + 1);
  joined[0] = NEWLINE;
  joined.set(bytes, 1);
  return joined;
}

/** The file that lines go to. It gathers them, and appends whole lines in one write so that none interleave. */
export class LiveFile implements Outlet {
  readonly path: string;
  readonly buffer: LineBuffer = new LineBuffer();

  readonly #permissions: number;
  readonly #ledger = new Ledger("file");
  #file: OpenFile | undefined;
  #maxPendingBytes: number;
  /** Whether a write of what is gathered is sure to come. */
  #isScheduled = false;
  #hurriedUntil = 0;
  #timer: Timer | undefined;
  #checkedAt = performance.now();
  /** The file's size when it was seen to end inside a line. */
  #tornAt: number | undefined;

  constructor(path: string, permissions: number, sync: boolean) {
    this.path = path;
    this.#permissions = permissions;
    this.#maxPendingBytes = sync ? 0 : MAX_PENDING_BYTES;
    this.#open();
    // Now rather than on the first line: that line may come from the user's own exit listener.
    onExit(finishAll);
  }

  added(): void {
    if (this.buffer.length >= this.#maxPendingBytes) this.write();
    else if (!this.#isScheduled) this.#schedule();
  }

  /** Facts about the open file, whatever its name is by now. There are none after {@link close}. */
  facts(): FileFacts | undefined {
    return this.#file?.facts();
  }

  /** Writes what is gathered. What the file cannot take is dropped and counted. */
  write(): void {
    this.#isScheduled = false;
    if (this.buffer.count > 0) this.#replaceIfDeleted();
    const lines = this.buffer.count;
    if (lines === 0) return;
    let bytes = this.buffer.take();
    if (!this.#file) return this.#lose(lines, "closed", "logged after close()");

    let lost = lines;
    try {
      if (this.#isStillTorn(this.#file)) bytes = afterNewline(bytes);
      const failure = writeAll(this.#file, bytes);
      if (failure) {
        const { written, error } = failure;
        lost = Math.min(lines, bytes.subarray(written).filter((byte) => byte === NEWLINE).length);
        if (written > 0 && bytes[written - 1] !== NEWLINE) this.#tornAt = this.#factsIfGranted()?.size;
        throw error;
      }
    } catch (error) {
      return this.#lose(lost, "failed", `cannot write to ${this.path}: ${describeError(error)}`);
    }
    this.#tornAt = undefined;
    this.#ledger.tellLosses(false);
  }

  /** Writes what is gathered. The process may be frozen or ended by a signal next, so later lines wait less. */
  flush({ timeoutMs = FLUSH_TIMEOUT_MS }: FlushOptions = {}): void {
    this.write();
    this.#hurriedUntil = performance.now() + timeoutMs + 1000;
  }

  /** Writes what is gathered, and tells every loss. */
  finish(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    unfinished.delete(this);
    this.write();
    this.#ledger.tellLosses(true);
  }

  /** Goes on in the file that has the path now. If that cannot be opened, it stays with the old one. */
  reopen(): void {
    this.write();
    this.#replace();
  }

  /** Finishes, and closes the file for good. */
  close(): void {
    this.finish();
    const file = this.#file;
    this.#file = undefined;
    this.#maxPendingBytes = 0;
    file?.close();
  }

  #schedule(): void {
    if (isEnding()) return this.write();
    this.#isScheduled = true;
    unfinished.add(this);
    if (mayEndUnannounced() || performance.now() < this.#hurriedUntil) {
      return void Promise.resolve().then(() => this.#writeScheduled());
    }
    this.#timer ??= backgroundTimeout(() => {
      this.#timer = undefined;
      this.#writeScheduled();
    }, MAX_WAIT_MS);
  }

  #writeScheduled(): void {
    this.write();
    if (this.buffer.count === 0 && !this.#ledger.hasUntoldLosses) unfinished.delete(this);
  }

  #lose(lines: number, reason: string, why: string): void {
    unfinished.add(this);
    this.#ledger.drop(lines, reason, why, isEnding());
  }

  #open(): void {
    const old = this.#file;
    this.#file = openToAppend(this.path, this.#permissions);
    old?.close();
    this.#tornAt = this.#findTear();
  }

  /** Deno wants read permission for these, and a file that does not rotate can do without. */
  #factsIfGranted(): FileFacts | undefined {
    return mayRead(this.path) ? this.facts() : undefined;
  }

  /** A crash or a full disk can leave half a line, which would spoil the next one too. */
  #findTear(): number | undefined {
    const { isFile, size = 0 } = this.#factsIfGranted() ?? {};
    if (!isFile || size === 0) return undefined;
    try {
      const [last] = withFile(this.path, "read", (file) => readAll(file, new Uint8Array(1), size - 1));
      return last === NEWLINE ? undefined : size;
    } catch {
      // A log may be open to writing alone.
      return undefined;
    }
  }

  #isStillTorn(file: OpenFile): boolean {
    if (this.#tornAt === undefined) return false;
    // Another process's write looks like a tear while it is under way. An empty write waits for it to end.
    file.write(new Uint8Array(0));
    return file.facts().size === this.#tornAt;
  }

  #replace(): void {
    try {
      if (this.#file) this.#open();
    } catch (error) {
      report("file", `cannot reopen ${this.path}, so lines go on to the old file`, { error });
    }
  }

  /** Writes to a deleted file succeed, and nobody can read them. */
  #replaceIfDeleted(): void {
    const now = performance.now();
    if (now - this.#checkedAt < DELETION_CHECK_MS) return;
    this.#checkedAt = now;
    try {
      const facts = this.#factsIfGranted();
      if (facts?.isFile && facts.deleted) this.#replace();
    } catch {
      // The write that follows tells what is wrong.
    }
  }
}
