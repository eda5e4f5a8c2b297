import { report } from "../core/diagnostics.ts";
import { backgroundTimeout, type Pause, pause, type Timer, within } from "../runtime/timers.ts";
import type { Backlog } from "./backlog.ts";
import type { Ledger } from "./ledger.ts";
import { attempt, type Outcome, type Transport } from "./transport.ts";

/** When a queue sends. */
export interface Pace {
  readonly name: string;
  readonly size: number;
  readonly intervalMs: number;
}

/** A wait for everything before `position` to leave. */
interface Waiter {
  readonly position: number;
  readonly resolve: () => void;
}

/** One stretch of sending. A stopped run still counts its last send; a disowned one took too long for that. */
interface Run {
  stopped: boolean;
  disowned: boolean;
  done?: Promise<void>;
}

// The least time between sends that get nowhere, where no retry() spaces them out.
const MIN_RESEND_MS = 25;
// How long an aborted send gets to say what it had delivered.
const ABORT_GRACE_MS = 50;

/** Moves a backlog to a transport: in order, one batch at a time, and keeping the ledger true. */
export class SendLoop<T extends { readonly time: number }> {
  /** False while the backlog cannot be read. */
  healthy = true;

  readonly #backlog: Backlog<T>;
  readonly #transport: Transport<T>;
  readonly #ledger: Ledger;
  readonly #pace: Pace;
  readonly #onEmpty: () => void;
  readonly #waiters = new Set<Waiter>();
  /** What is left of the batch that is out, and the backlog's head before that batch. */
  #out: readonly T[] = [];
  #outStart = 0;
  /** Items before this position are sent even if they do not fill a batch. */
  #dueUpTo = 0;
  #timer: Timer | undefined;
  #run: Run | undefined;
  #sending: AbortController | undefined;
  #resendPause: Pause | undefined;

  constructor(backlog: Backlog<T>, transport: Transport<T>, ledger: Ledger, pace: Pace, onEmpty: () => void) {
    this.#backlog = backlog;
    this.#transport = transport;
    this.#ledger = ledger;
    this.#pace = pace;
    this.#onEmpty = onEmpty;
  }

  /** Items that are waiting or on their way. */
  get queued(): number {
    return this.#backlog.waiting + this.#out.length;
  }

  /** Starts sending if a batch is full or room is short, and makes sure that the interval is running. */
  notice(): void {
    const { head, waiting, isHalfFull } = this.#backlog;
    // Waiting for the interval could overflow the queue although the transport is idle.
    if (isHalfFull) this.#dueUpTo = head + waiting;
    if (isHalfFull || waiting >= this.#pace.size) this.#start();
    this.#timer ??= backgroundTimeout(() => this.sendAll(), this.#pace.intervalMs);
  }

  /** Starts sending all that is queued now. */
  sendAll(): void {
    this.#clearTimer();
    this.#dueUpTo = this.#backlog.head + this.#backlog.waiting;
    this.#start();
  }

  /** Sends all that is queued now. Resolves to whether it left in time, and holds the process until then. */
  async drain(timeoutMs: number): Promise<boolean> {
    if (this.queued === 0) return true;
    this.sendAll();
    let waiter!: Waiter;
    const drained = new Promise<void>((resolve) => this.#waiters.add(waiter = { position: this.#dueUpTo, resolve }));
    try {
      return await within(timeoutMs, drained);
    } finally {
      this.#waiters.delete(waiter);
    }
  }

  /** Ends any back-off that the server did not ask for. */
  wake(): void {
    this.#resendPause?.end();
    this.#transport.wake?.();
  }

  /** Aborts the send in progress. What is queued stays so. */
  async stop(): Promise<void> {
    const run = this.#run;
    if (run) {
      run.stopped = true;
      this.#sending?.abort(new Error("the queue gave up on this batch"));
      await within(ABORT_GRACE_MS, run.done);
      run.disowned = true;
      if (this.#run === run) this.#run = undefined;
    }
    this.#clearTimer();
  }

  /** After {@link stop}: ends every wait and, unless the backlog is durable, drops what is queued. */
  abandon(why: string): void {
    if (!this.#backlog.durable) {
      const count = this.queued;
      this.#backlog.take(Infinity);
      this.#backlog.release();
      this.#out = [];
      this.#ledger.drop(count, "closed", why, true);
    }
    for (const waiter of this.#waiters) waiter.resolve();
  }

  #clearTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #hasWork(): boolean {
    const { head, waiting } = this.#backlog;
    return this.#out.length > 0 || waiting >= this.#pace.size || (waiting > 0 && head < this.#dueUpTo);
  }

  #start(): void {
    if (this.#run) return;
    const run: Run = this.#run = { stopped: false, disowned: false };
    // Later, so that a log call never runs a transport.
    run.done = Promise.resolve().then(() => this.#sendWhileDue(run));
  }

  async #sendWhileDue(run: Run): Promise<void> {
    while (!run.stopped && this.#hasWork()) {
      // One for each send: Workers refuse a signal that was made during another request.
      const { signal } = this.#sending = new AbortController();
      try {
        await this.#sendOnce(run, signal);
        this.healthy = true;
      } catch (error) {
        this.healthy = false;
        report(this.#pace.name, "the send loop failed, and will try again", { error });
        await pause(1000, signal).over;
      }
      this.#releaseWaiters();
    }
    if (run.disowned) return;
    this.#run = undefined;
    this.#releaseWaiters();
    if (this.queued > 0) return;
    this.#clearTimer();
    this.#onEmpty();
  }

  async #sendOnce(run: Run, signal: AbortSignal): Promise<void> {
    if (this.#out.length === 0) {
      this.#outStart = this.#backlog.head;
      this.#out = this.#backlog.take(this.#pace.size);
      if (this.#out.length === 0) return this.#backlog.release();
    }
    const sent = this.#out;
    const outcome = await attempt(this.#transport, sent, signal);
    if (run.disowned) return;
    this.#account(sent, outcome, signal.aborted);
    const { failure } = outcome;
    if (this.#out.length === 0) {
      // Back to back, sends that time out would keep a program that has ended from ever being idle.
      if (failure && this.#waiters.size === 0 && this.#hasWork()) await this.#rest(MIN_RESEND_MS, signal);
      return;
    }

    if (failure && !signal.aborted) report(this.#pace.name, `${failure.message}; the records stay queued`);
    if (failure?.retryAfterMs) return await pause(failure.retryAfterMs, signal).over;
    if (this.#out.length < sent.length) return;
    const hurried = this.#waiters.size > 0;
    await this.#rest(Math.max(hurried ? 0 : this.#pace.intervalMs, MIN_RESEND_MS), signal);
  }

  /** A wait that {@link wake} ends. */
  #rest(delayMs: number, signal: AbortSignal): Promise<void> {
    this.#resendPause = pause(delayMs, signal);
    return this.#resendPause.over;
  }

  #account(sent: readonly T[], { remaining, rejected, failure }: Outcome<T>, aborted: boolean): void {
    const ledger = this.#ledger;
    const keeps = aborted || !failure || (!failure.permanent && (failure.handedBack || this.#backlog.durable));
    this.#out = keeps ? remaining : [];

    let delivered = sent.length - remaining.length;
    for (const { count, reason, message } of rejected) {
      const lost = Math.min(count > 0 ? Math.floor(count) : 0, delivered);
      delivered -= lost;
      ledger.drop(lost, reason, message);
    }
    ledger.delivered += delivered;
    if (!keeps) ledger.drop(remaining.length, "failed", failure.message);
    if (delivered > 0) {
      const unsent = new Set(remaining);
      const newest = sent.findLast((item) => !unsent.has(item))?.time ?? 0;
      ledger.newestDeliveredTime = Math.max(newest, ledger.newestDeliveredTime ?? 0);
    }
    if (this.#out.length === 0) this.#backlog.release();
    // Recovery is a whole batch delivered with no more than one behind it.
    if (delivered === sent.length && this.#backlog.waiting <= this.#pace.size) ledger.tellLosses(false);
  }

  #releaseWaiters(): void {
    const reached = this.#out.length > 0 ? this.#outStart : this.#backlog.head;
    // A backlog that fails to write loses items from the back, so a position may never be reached.
    for (const waiter of this.#waiters) if (waiter.position <= reached || this.queued === 0) waiter.resolve();
  }
}
