import type { report } from "../core/diagnostics.ts";
import { FLUSH_TIMEOUT_MS, type FlushOptions } from "../core/handler.ts";
import { LineBuffer } from "../core/line_buffer.ts";
import type { Queue, QueueStats } from "../core/stats.ts";
import { describeError } from "../core/text.ts";
import { records } from "../delivery/ledger.ts";
import { crashesAreWatched } from "../runtime/process/crashes.ts";
import { isEnding, onExit } from "../runtime/process/lifecycle.ts";
import { type QuickWriter, quickWriterFor, type ThreadWriter } from "../runtime/process/quick_write.ts";
import { ATOMIC_BYTES, firstLines, type StdioFd } from "../runtime/process/stdio.ts";
import { backgroundTimeout, sleepSync, within } from "../runtime/timers.ts";
import type { Outlet } from "./buffered.ts";
import { writeSoon } from "./turn.ts";

const PIECE_BYTES = 65_536;
const RETRY_MS = 5;
const STALLED_RETRY_MS = 50;
const EXIT_WAIT_MS = 1000;
// At exit there is no hearing back from the runtime's thread, so its write gets this long, and more for its size.
const LAST_WRITE_MS = 50;
const LAST_BYTES_PER_MS = 10_000;

/** Lines that have left the buffer. They count as queued until the last of them is written. */
interface Piece {
  rest: Uint8Array;
  readonly count: number;
  readonly time: number;
}

/** Queues with lines to write or losses to tell. An idle one is not referenced from here. */
const unfinished = new Set<StdioQueue>();

function finishAll(certain: boolean): void {
  for (const queue of [...unfinished]) queue.finish(certain);
}

/** A bounded queue of bytes that goes to a stream as fast as its reader takes them. Unlike `batch`, it writes at exit. */
export class StdioQueue implements Outlet, Queue {
  readonly name: string;
  readonly buffer: LineBuffer = new LineBuffer();
  readonly queues: readonly Queue[] = [this];

  readonly #writer: QuickWriter;
  readonly #maxBytes: number;
  readonly #tell: typeof report;
  readonly #pieces: Piece[] = [];
  readonly #waiters = new Set<() => void>();
  readonly #counts = { received: 0, delivered: 0, dropped: 0, queued: 0, queuedBytes: 0 };
  readonly #droppedBy: Record<string, number> = {};
  #newestDeliveredTime: number | undefined;
  #newestTime = 0;
  #linesDone = 0;
  #hasUntoldLosses = false;
  #isFailing = false;
  #isScheduled = false;
  /** When the stream was found full, if it has taken nothing since. */
  #fullSince: number | undefined;
  /** How many of the first queued bytes a thread of the runtime is writing, and since when. */
  #bytesInThread = 0;
  #handedOverAt = 0;
  #hasEnded = false;

  constructor(name: string, fd: StdioFd, maxBytes: number, tell: typeof report) {
    this.name = name;
    this.#writer = quickWriterFor(fd);
    this.#maxBytes = maxBytes;
    this.#tell = tell;
    onExit(finishAll);
  }

  /** Whether some queue is waiting for its reader. */
  static anyIsBehind(): boolean {
    return [...unfinished].some((queue) => queue.#fullSince !== undefined || queue.#isThreadBehind());
  }

  added(time: number, size: number): void {
    const { buffer } = this;
    const counts = this.#counts;
    counts.received++;
    if (counts.queued === 0) unfinished.add(this);
    // An empty queue takes a line of any size.
    else if (counts.queuedBytes + size > this.#maxBytes) {
      buffer.length -= size;
      buffer.count--;
      return this.#drop(1, "overflow", "its reader is too slow, and the queue is full");
    }
    this.#newestTime = time;
    counts.queued++;
    counts.queuedBytes += size;
    if (isEnding()) return this.finish(false);
    if (buffer.length >= Math.min(PIECE_BYTES, this.#maxBytes / 2)) {
      this.#cutPiece();
      // A thread takes one write in each turn, which is better kept for an exit that may yet come.
      if (!this.#writer.inThread || this.#isHalfFull()) this.#pump();
    }
    if (!this.#isScheduled) this.#pumpLater(writeSoon);
  }

  async flush({ timeoutMs = FLUSH_TIMEOUT_MS }: FlushOptions = {}): Promise<void> {
    if (await within(timeoutMs, this.#written())) return;
    const left = records(this.#counts.queued);
    this.#tell(this.name, `flush() gave up after ${timeoutMs} ms with ${left} still queued`, { key: "flush" });
  }

  /** The stream stays open, and a reader that comes back still gets what is queued. */
  async close(options?: FlushOptions): Promise<void> {
    await this.flush(options);
    this.#tellLosses(true);
  }

  stats(): QueueStats {
    return {
      ...this.#counts,
      droppedBy: { ...this.#droppedBy },
      newestDeliveredTime: this.#newestDeliveredTime,
      healthy: !this.#isFailing,
      retries: 0,
      servers: [],
    };
  }

  async drained(): Promise<void> {
    await within(Infinity, this.#written());
  }

  reconnect(): void {
    this.#pump();
  }

  /** The process is ending now, or may be if not `certain`. Writes what the reader takes soon, and tells of the rest. */
  finish(certain: boolean): void {
    const counts = this.#counts;
    const writer = this.#writer;
    this.#hasEnded ||= certain;
    const isWritten = counts.queued === 0 ||
      (writer.inThread ? this.#finishInThread(writer, certain) : this.#finishHere(certain));
    if (isWritten) return this.#tellLosses(true);
    if (!certain && crashesAreWatched()) return;
    const left = records(counts.queued);
    const message = `up to ${left} still queued, and lost if the process ends now; dropped ${counts.dropped} before`;
    this.#tell(this.name, message, { key: "exit", final: certain });
  }

  #finishHere(certain: boolean): boolean {
    this.#pump();
    for (let waitedMs = 0; certain && this.#counts.queued > 0 && waitedMs < EXIT_WAIT_MS; waitedMs += RETRY_MS) {
      sleepSync(RETRY_MS);
      this.#pump();
    }
    return this.#counts.queued === 0;
  }

  /** Returns whether all is likely to be written: the reader has kept up, and the rest fits in a pipe. */
  #finishInThread({ write, mayOverlap }: ThreadWriter, certain: boolean): boolean {
    const { queuedBytes } = this.#counts;
    const unsent = queuedBytes - this.#bytesInThread;
    const waitMs = certain ? LAST_WRITE_MS : RETRY_MS;
    if (this.#isThreadBehind()) return false;
    if (this.#bytesInThread === 0) this.#pump();
    else if (unsent > 0) {
      if (!this.#hasEnded || !mayOverlap) return false;
      // The write that is under way ends first.
      sleepSync(waitMs);
      write(this.#joinPieces().subarray(this.#bytesInThread)).catch(() => {});
      this.#bytesInThread = queuedBytes;
    }
    sleepSync(Math.min(waitMs + unsent / LAST_BYTES_PER_MS, EXIT_WAIT_MS));
    return queuedBytes <= PIECE_BYTES;
  }

  /** It also bounds the waits for lines that exit listeners log, since no write is heard back from by then. */
  #isThreadBehind(): boolean {
    return this.#bytesInThread > 0 && (this.#isHalfFull() || performance.now() - this.#handedOverAt > EXIT_WAIT_MS);
  }

  #isHalfFull(): boolean {
    return this.#counts.queuedBytes > this.#maxBytes / 2;
  }

  #written(): Promise<void> {
    this.#cutPiece();
    const position = this.#linesDone + this.#counts.queued;
    this.#pump();
    return new Promise((resolve) => {
      const waiter = (): void => {
        if (this.#linesDone < position) return;
        this.#waiters.delete(waiter);
        resolve();
      };
      this.#waiters.add(waiter);
      waiter();
    });
  }

  #cutPiece(): void {
    const { count } = this.buffer;
    if (count > 0) this.#pieces.push({ count, time: this.#newestTime, rest: this.buffer.take().slice() });
  }

  /** Makes one piece of all that is queued, and gives its bytes. */
  #joinPieces(): Uint8Array {
    this.#cutPiece();
    const rest = new Uint8Array(this.#counts.queuedBytes);
    let length = 0;
    for (const piece of this.#pieces.splice(0)) {
      rest.set(piece.rest, length);
      length += piece.rest.length;
    }
    this.#pieces.push({ rest, count: this.#counts.queued, time: this.#newestTime });
    return rest;
  }

  #removePiece(): Piece {
    const piece = this.#pieces.shift()!;
    this.#linesDone += piece.count;
    this.#counts.queued -= piece.count;
    this.#counts.queuedBytes -= piece.rest.length;
    for (const waiter of this.#waiters) waiter();
    return piece;
  }

  /** Writes until the stream is full or a thread has taken over. */
  #pump(): void {
    while (this.#bytesInThread === 0 && this.#counts.queued > 0) {
      if (this.#pieces.length === 0) this.#cutPiece();
      const { rest } = this.#pieces[0];
      const writer = this.#writer;
      if (writer.inThread) return this.#handOver(writer.write, rest);
      try {
        if (!this.#advance(writer.write(firstLines(rest, ATOMIC_BYTES)))) return this.#retryLater();
      } catch (error) {
        this.#fail(error);
      }
    }
    if (this.#counts.queued > 0) return;
    if (!this.#isFailing) this.#tellLosses(false);
    if (this.#counts.queued === 0 && !this.#hasUntoldLosses) unfinished.delete(this);
  }

  #handOver(write: (chunk: Uint8Array) => Promise<number>, rest: Uint8Array): void {
    // A thread does one write for each turn of the event loop, and small ones may not keep up.
    const chunk = isEnding() ? this.#joinPieces() : this.#isHalfFull() ? rest : firstLines(rest, ATOMIC_BYTES);
    this.#bytesInThread = chunk.length;
    this.#handedOverAt = performance.now();
    write(chunk).then((count) => {
      if (this.#hasEnded) return;
      this.#bytesInThread = 0;
      if (this.#advance(count)) this.#pump();
      else this.#retryLater();
    }, (error) => {
      if (this.#hasEnded) return;
      this.#bytesInThread = 0;
      this.#fail(error);
      this.#pump();
    });
  }

  /** Accounts for a write of `count` bytes. Returns false if the stream was full. */
  #advance(count: number): boolean {
    const [piece] = this.#pieces;
    piece.rest = piece.rest.subarray(count);
    this.#counts.queuedBytes -= count;
    this.#isFailing = false;
    this.#fullSince = count > 0 ? undefined : this.#fullSince ?? performance.now();
    if (piece.rest.length === 0) {
      this.#counts.delivered += this.#removePiece().count;
      this.#newestDeliveredTime = piece.time;
    }
    return count > 0;
  }

  #fail(error: unknown): void {
    this.#isFailing = true;
    this.#fullSince = undefined;
    this.#drop(this.#removePiece().count, "failed", `a write failed: ${describeError(error)}`);
  }

  #retryLater(): void {
    if (this.#isScheduled) return;
    // A program that has run out of work waits for a slow reader, but not for one that has stalled.
    const hasStalled = performance.now() - this.#fullSince! > FLUSH_TIMEOUT_MS;
    this.#pumpLater((pump) => backgroundTimeout(pump, hasStalled ? STALLED_RETRY_MS : RETRY_MS));
    if (!hasStalled) setTimeout(() => {}, 2 * RETRY_MS);
  }

  #pumpLater(schedule: (callback: () => void) => void): void {
    this.#isScheduled = true;
    schedule(() => {
      this.#isScheduled = false;
      this.#pump();
    });
  }

  #drop(count: number, reason: string, why: string): void {
    this.#counts.dropped += count;
    this.#droppedBy[reason] = (this.#droppedBy[reason] ?? 0) + count;
    if (this.#hasUntoldLosses) return;
    this.#hasUntoldLosses = true;
    this.#tell(this.name, `dropping records: ${why}`);
  }

  #tellLosses(final: boolean): void {
    if (!this.#hasUntoldLosses) return;
    // First, since a listener may log to this queue.
    this.#hasUntoldLosses = false;
    const message = `dropped ${records(this.#counts.dropped)} in all`;
    if (!this.#tell(this.name, message, { key: "total", final })) this.#hasUntoldLosses = true;
  }
}
