import { report } from "../../core/diagnostics.ts";
import { describeError } from "../../core/text.ts";
import { Ledger } from "../../delivery/ledger.ts";
import {
  errorCode,
  type FileFacts,
  files,
  mayRead,
  type OpenFile,
  readAll,
  splitPath,
  withFile,
  writeAll,
} from "../../runtime/files/files.ts";
import { isEnding, onExit } from "../../runtime/process/lifecycle.ts";
import { borrowUtf8 } from "../../runtime/process/stdio.ts";
import { backgroundTimeout, type Timer } from "../../runtime/timers.ts";

const MAX_PENDING_LENGTH = 65_536;
const MAX_WAIT_MS = 100;
const DELETION_CHECK_MS = 1000;
const NEWLINE = 10;

/** Files with lines to write or losses to tell. An idle one is not referenced from here. */
const unfinished = new Set<LiveFile>();

function finishAll(): void {
  for (const file of [...unfinished]) file.finish();
}

/** The file that lines go to. It gathers them, and appends whole lines in one write so that none interleave. */
export class LiveFile {
  readonly path: string;

  readonly #permissions: number;
  readonly #ledger = new Ledger("file");
  #file: OpenFile | undefined;
  #maxPendingLength: number;
  #pending = "";
  #pendingLines = 0;
  #timer: Timer | undefined;
  #checkedAt = performance.now();
  /** The file's size when it was seen to end inside a line. */
  #tornAt: number | undefined;

  constructor(path: string, permissions: number, sync: boolean) {
    this.path = path;
    this.#permissions = permissions;
    this.#maxPendingLength = sync ? 0 : MAX_PENDING_LENGTH;
    this.#open();
    // Now rather than on the first line: that line may come from the user's own exit listener.
    onExit(finishAll);
  }

  /** Takes one line. */
  append(text: string): void {
    this.#pending += text + "\n";
    this.#pendingLines++;
    if (this.#pending.length >= this.#maxPendingLength) this.write();
    else if (this.#pendingLines === 1) this.#schedule();
  }

  /** Whether every line so far has been written or dropped. */
  get isIdle(): boolean {
    return this.#pendingLines === 0;
  }

  /** Facts about the open file, whatever its name is by now. There are none after {@link close}. */
  facts(): FileFacts | undefined {
    return this.#file?.facts();
  }

  /** Writes what is gathered. What the file cannot take is dropped and counted. */
  write(): void {
    const [text, lines] = [this.#pending, this.#pendingLines];
    if (lines === 0) return;
    this.#pending = "";
    this.#pendingLines = 0;
    if (!this.#file) return this.#lose(lines, "closed", "logged after close()");

    let lost = lines;
    try {
      this.#replaceIfDeleted();
      const bytes = borrowUtf8(this.#isStillTorn(this.#file) ? "\n" + text : text);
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
    this.#maxPendingLength = 0;
    file?.close();
  }

  #schedule(): void {
    if (isEnding()) return this.write();
    if (this.#timer !== undefined) return;
    unfinished.add(this);
    this.#timer = backgroundTimeout(() => {
      this.#timer = undefined;
      this.write();
      if (this.isIdle && !this.#ledger.hasUntoldLosses) unfinished.delete(this);
    }, MAX_WAIT_MS);
  }

  #lose(lines: number, reason: string, why: string): void {
    unfinished.add(this);
    this.#ledger.drop(lines, reason, why, isEnding());
  }

  #open(): void {
    const open = (): OpenFile => files().open(this.path, "append", this.#permissions);
    const old = this.#file;
    try {
      this.#file = open();
    } catch (error) {
      // Only now, so that Deno needs no permission for a folder that exists.
      if (errorCode(error) !== "ENOENT") throw error;
      files().makeFolders(splitPath(this.path).folder);
      this.#file = open();
    }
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
    const facts = this.#factsIfGranted();
    if (facts?.isFile && facts.deleted) this.#replace();
  }
}
