import { report } from "../core/diagnostics.ts";
import { isolatesRequests } from "../runtime/isolation.ts";
import { afterTurn, backgroundTimeout, MAX_DELAY_MS, type Timer, within } from "../runtime/timers.ts";
import type { Backlog } from "./backlog.ts";
import type { DeadLetter } from "./dead_letter.ts";
import { Dispatcher, MIN_RESEND_MS } from "./dispatcher.ts";
import { Flight } from "./flight.ts";
import { Held } from "./held.ts";
import type { Ledger } from "./ledger.ts";
import { Rest } from "./rest.ts";
import { asRetried } from "./retry.ts";
import type { Outcome, Transport } from "./transport.ts";
import type { Try } from "./triage.ts";

/** When a queue sends. */
export interface Pace {
  readonly name: string;
  readonly size: number;
  readonly intervalMs: number;
  readonly concurrency: number;
}

/** What a {@link SendLoop} works with. */
export interface LoopParts<T> {
  readonly backlog: Backlog<T>;
  readonly transport: Transport<T>;
  readonly ledger: Ledger;
  readonly pace: Pace;
  readonly deadLetter: DeadLetter<T> | undefined;
  onEmpty(): void;
}

/** A flush that is under way. */
interface Waiter {
  /** Everything before this position has to leave. */
  position: number;
  readonly deadline: number;
  isOver: boolean;
  /** Ends its current wait, so that it looks again. */
  poke(): void;
}

// How long an aborted send gets to say what it had delivered.
const ABORT_GRACE_MS = 50;
// A transport that answers without waiting would otherwise keep the event loop to itself.
const MAX_STRETCH_MS = 10;
// A flush is told of most news. It looks often only where it may not be.
const LOOK_EVERY_MS = { often: 10, seldom: 100 };
// A shorter flush says nothing about the destination by running out.
const MIN_TELLING_FLUSH_MS = 100;
// A timer or a flush that is this late belongs to a request that has ended.
const OVERDUE_MS = 1000;

/**
 * Decides when a backlog is sent. All its state is data, and none is a running loop, so whichever
 * request, timer or flush comes next can go on from where another was cut off.
 */
export class SendLoop<T extends { readonly time: number }> {
  readonly #parts: LoopParts<T>;
  readonly #backlog: Backlog<T>;
  readonly #transport: Transport<T>;
  readonly #held: Held<T>;
  readonly #dispatcher: Dispatcher<T>;
  readonly #rest = new Rest(() => this.#sendInBackground());
  readonly #flights = new Set<Flight<T>>();
  readonly #waiters = new Set<Waiter>();
  /** Items before this position are sent even if they do not fill a batch. */
  #dueUpTo = 0;
  #timer: Timer | undefined;
  #timerDueAt = 0;
  #lastItemTime = 0;
  #isScheduled = false;
  #isStopping = false;
  #canRead = true;
  /** When the sends began that have followed each other with no turn of the event loop asked for. */
  #stretchStart: number | undefined;

  constructor(parts: LoopParts<T>) {
    const { backlog, transport, ledger, pace, deadLetter } = this.#parts = parts;
    // The queue does the repeating itself, since it has to see each answer and no wait may depend on one request.
    const retried = asRetried(transport);
    this.#backlog = backlog;
    this.#transport = retried?.next ?? transport;
    this.#held = new Held(backlog, ledger);
    const idleDelayMs = Math.max(pace.intervalMs < Infinity ? pace.intervalMs : OVERDUE_MS, MIN_RESEND_MS);
    this.#dispatcher = new Dispatcher({
      ...pace,
      held: this.#held,
      ledger,
      rest: this.#rest,
      deadLetter,
      backOff: retried?.backOff,
      plainDelayMs: () => this.#waiters.size > 0 ? MIN_RESEND_MS : idleDelayMs,
    });
  }

  /** Items that are waiting or on their way. */
  get queued(): number {
    return this.#backlog.waiting + this.#held.count;
  }

  /** Those of {@link queued} that would not outlive the process. */
  get volatile(): number {
    return this.#held.volatile;
  }

  /** False while the backlog cannot be read, or the settings are wrong. */
  get healthy(): boolean {
    return this.#canRead && !this.#dispatcher.needsMending;
  }

  /** Whether nothing is left that a flush would wait for. */
  get isSettled(): boolean {
    return this.#hasReached(Infinity);
  }

  /** Whether a send is on its way. */
  get isSending(): boolean {
    return this.#flights.size > 0;
  }

  /** Whether the destination has been failing for a while. */
  get isDown(): boolean {
    return this.#dispatcher.isDown;
  }

  /** An item of this time was added. Starts sending if a batch is full or room is short, and starts the interval. */
  notice(time: number): void {
    const { head, waiting, isHalfFull } = this.#backlog;
    const { size, intervalMs, concurrency } = this.#parts.pace;
    // Waiting for the interval could overflow the queue although the transport is idle.
    if (isHalfFull) this.#dueUpTo = head + waiting;
    if ((isHalfFull || waiting >= size) && this.#flights.size < concurrency) this.#schedule();
    if (this.#timer !== undefined && time === this.#lastItemTime) return;
    this.#lastItemTime = time;
    if (intervalMs === Infinity || (this.#timer !== undefined && performance.now() < this.#timerDueAt + OVERDUE_MS)) {
      return;
    }
    clearTimeout(this.#timer);
    const now = performance.now();
    this.#timerDueAt = now + intervalMs;
    this.#timer = backgroundTimeout(() => {
      this.#takeOverDead(now);
      this.sendAll();
    }, intervalMs);
  }

  /** Starts sending all that is queued now. */
  sendAll(): void {
    this.#makeAllDue();
    this.#schedule();
  }

  /**
   * Sends all that is queued now, and holds the process meanwhile. Resolves to whether it left in time.
   * With `skipsOutage`, a destination that is down gets only the attempt that is due anyway.
   */
  async drain(timeoutMs: number, skipsOutage: boolean = false): Promise<boolean> {
    if (this.queued === 0) return true;
    const dispatcher = this.#dispatcher;
    const { accepts } = dispatcher;
    let mayLeave = skipsOutage && dispatcher.isDown;
    const deadline = performance.now() + timeoutMs;
    const waiter: Waiter = { position: this.#makeAllDue(), deadline, isOver: false, poke() {} };
    const timer = setTimeout(() => this.#end(waiter), Math.min(timeoutMs, MAX_DELAY_MS));
    this.#waiters.add(waiter);
    try {
      // A flush may be called from a diagnostics listener, in the middle of the queue's own work.
      await undefined;
      for (;; await this.#look(waiter)) {
        if (mayLeave && !dispatcher.isDown) {
          // Others have left their records to whoever finds the destination well again.
          waiter.position = this.#makeAllDue();
          mayLeave = false;
        }
        if (!waiter.isOver && !this.#hasReached(waiter.position)) this.#send(waiter);
        const flights = [...this.#flights];
        const isSending = flights.some(({ owner }) => owner === waiter);
        // On Workers, a send that this request began would end with it.
        if (this.#hasReached(waiter.position) && (waiter.isOver || !isSending || !isolatesRequests())) return true;
        // Each attempt has one flush that waits for it, since a function that is frozen at once would finish none.
        for (const flight of flights) {
          flight.awaitedBy ??= waiter;
          flight.errand.isWatched ||= mayLeave;
        }
        const isAttempting = flights.length > 0
          ? flights.some(({ awaitedBy, isSilent }) => awaitedBy === waiter || isSilent)
          : !this.#rest.isOn;
        if (mayLeave && !isAttempting) return false;
        if (!waiter.isOver) continue;
        if (dispatcher.accepts === accepts && timeoutMs >= MIN_TELLING_FLUSH_MS) dispatcher.noteDown();
        return false;
      }
    } finally {
      clearTimeout(timer);
      this.#waiters.delete(waiter);
    }
  }

  /** Ends any back-off that the server did not ask for. */
  wake(): void {
    this.#rest.cutShort();
    this.#parts.transport.wake?.();
  }

  /** Aborts the sends in progress. What is queued stays so. */
  async stop(forGood: boolean): Promise<void> {
    this.#isStopping = true;
    const flights = [...this.#flights];
    for (const flight of flights) flight.abort();
    if (flights.length > 0) await within(ABORT_GRACE_MS, Promise.all(flights.map(({ outcome }) => outcome)));
    for (const flight of this.#flights) this.#land(flight);
    this.#clearTimer();
    this.#rest.finish();
    this.#dueUpTo = 0;
    this.#isStopping = forGood;
  }

  /** After {@link stop}: drops what would not outlive the process, and ends every wait. */
  abandon(why: string): void {
    this.#dispatcher.setAsideRefused();
    this.#parts.ledger.drop(this.#held.dropVolatile(), "closed", why, true);
    for (const waiter of this.#waiters) this.#end(waiter);
  }

  /** Of what would not outlive the process, sets aside the all but proven bad, or if it `isEnd`, all that is refused. */
  setAside(isEnd: boolean): void {
    if (isEnd) this.#dispatcher.setAsideRefused();
    else this.#dispatcher.setAsideHopeless();
  }

  #end(waiter: Waiter): void {
    waiter.isOver = true;
    waiter.poke();
  }

  #clearTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #makeAllDue(): number {
    this.#clearTimer();
    return this.#dueUpTo = this.#backlog.head + this.#backlog.waiting;
  }

  #hasReached(position: number): boolean {
    // The verdict on a suspect may be just one turn away.
    const isYielding = this.#stretchStart === Infinity;
    const oldest = this.#held.parcels.find((parcel) => isYielding || !this.#dispatcher.triage.isHopeless(parcel));
    // A backlog that fails to write loses items from the back, so a position may never be reached.
    return oldest ? position <= oldest.batch.start : position <= this.#backlog.head || this.#backlog.waiting === 0;
  }

  /** Waits for news, on a timer of the flush's own. */
  #look(waiter: Waiter): Promise<void> {
    const now = performance.now();
    const isUntold = isolatesRequests() || [...this.#flights].some(({ isSilent }) => isSilent);
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        this.#stretchStart = undefined;
        this.#takeOverDead(now);
        resolve();
      }, isUntold ? LOOK_EVERY_MS.often : LOOK_EVERY_MS.seldom);
      waiter.poke = (): void => resolve(clearTimeout(timer));
    });
  }

  #takeOverDead(timerSetAt: number): void {
    for (const flight of this.#flights) {
      if (!flight.isDead(timerSetAt)) continue;
      // Workers have cancelled it already, and warn if another request touches its signal.
      if (!isolatesRequests()) flight.abort();
      this.#land(flight);
      this.#dispatcher.lose(flight);
    }
  }

  /** Later, so that a log call never runs a transport. */
  #schedule(): void {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    Promise.resolve().then(() => {
      this.#isScheduled = false;
      this.#sendInBackground();
    });
  }

  /** On Workers it leaves the sending to any flush, whose request is known to last. */
  #sendInBackground(finished?: Flight<T>): void {
    const isolated = isolatesRequests();
    for (const waiter of this.#waiters) {
      if (waiter.deadline + OVERDUE_MS < performance.now()) this.#waiters.delete(waiter);
    }
    if (!isolated || this.#waiters.size === 0) this.#send(undefined);
    for (const waiter of this.#waiters) if (!isolated || waiter === finished?.owner) waiter.poke();
    if (this.queued > 0) return;
    this.#clearTimer();
    this.#parts.onEmpty();
  }

  /** Begins as many sends as are due and allowed. */
  #send(owner: object | undefined): void {
    const dispatcher = this.#dispatcher;
    const backlog = this.#backlog;
    const { name, size, concurrency } = this.#parts.pace;
    if (this.#isStopping || !this.#passesRest() || this.#mustYield()) return;
    try {
      while (this.#flights.size < (dispatcher.isTroubled ? 1 : concurrency)) {
        const sent = dispatcher.next(backlog.waiting >= size || backlog.head < this.#dueUpTo);
        this.#canRead = true;
        if (!sent) break;
        this.#launch(sent, owner);
      }
    } catch (error) {
      this.#canRead = false;
      this.#rest.begin(OVERDUE_MS);
      report(name, "the send loop failed, and will try again", { error });
    }
    if (this.#flights.size === 0) this.#stretchStart = undefined;
  }

  #passesRest(): boolean {
    if (!this.#rest.isOn) return true;
    const { triage } = this.#dispatcher;
    this.#stretchStart = undefined;
    const hasWitness = this.#backlog.waiting > 0 && this.#held.count > 0 && triage.wantsWitness;
    if (this.#flights.size > 0 || !(hasWitness || this.#rest.isOver)) return false;
    if (!hasWitness) triage.resume();
    this.#rest.finish();
    return true;
  }

  #mustYield(): boolean {
    const start = this.#stretchStart ??= performance.now();
    if (start === Infinity) return true;
    if (performance.now() - start < MAX_STRETCH_MS || isolatesRequests()) return false;
    this.#stretchStart = Infinity;
    afterTurn(() => {
      this.#stretchStart = undefined;
      this.#sendInBackground();
    });
    return true;
  }

  #launch(sent: Try<T>, owner: object | undefined): void {
    if (sent.parcel) sent.parcel.isFlying = true;
    const flight = new Flight(this.#transport, sent, owner, this.#dispatcher.isTroubled);
    this.#flights.add(flight);
    flight.outcome.then((outcome) => this.#answered(flight, outcome));
  }

  #land(flight: Flight<T>): void {
    flight.end();
    this.#flights.delete(flight);
    if (flight.sent.parcel) flight.sent.parcel.isFlying = false;
  }

  #answered(flight: Flight<T>, outcome: Outcome<T>): void {
    if (!this.#flights.has(flight)) return;
    this.#land(flight);
    try {
      this.#dispatcher.settle(flight, outcome);
    } catch (error) {
      this.#rest.begin(OVERDUE_MS);
      report(this.#parts.pace.name, "the send loop failed, and will try again", { error });
    }
    this.#sendInBackground(flight);
  }
}
