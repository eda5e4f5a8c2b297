/** What a queue makes of each answer: what is counted, what is kept, and how long to pause. */

import { type BackOff, SLOW_PROBE_MS } from "./back_off.ts";
import { Complaints } from "./complaints.ts";
import type { DeadLetter } from "./dead_letter.ts";
import type { Flight } from "./flight.ts";
import type { Batch, Held, Parcel } from "./held.ts";
import type { Ledger } from "./ledger.ts";
import type { Rest } from "./rest.ts";
import type { Failure, Outcome } from "./transport.ts";
import { Triage, type Try } from "./triage.ts";

/** What a {@link Dispatcher} works with. */
export interface DispatchParts<T> {
  readonly name: string;
  readonly size: number;
  readonly held: Held<T>;
  readonly ledger: Ledger;
  readonly rest: Rest;
  readonly deadLetter: DeadLetter<T> | undefined;
  /** That of a `retry()` directly beneath the queue. */
  readonly backOff: BackOff | undefined;
  /** The pause between sends that get nowhere, where no `retry()` spaces them out. */
  plainDelayMs(): number;
}

/** The least pause after a failure. */
export const MIN_RESEND_MS = 25;

// After so many pauses in a row the destination counts as down.
const PAUSES_UNTIL_DOWN = 4;

/** Chooses each send with a {@link Triage}, and keeps the ledger true to the answers. */
export class Dispatcher<T extends { readonly time: number }> {
  /** Whether only a person can get delivery going again. */
  needsMending = false;
  /** How often the server has taken something. */
  accepts = 0;
  readonly triage: Triage<T>;

  readonly #parts: DispatchParts<T>;
  /** Why each suspect failed. */
  readonly #reasons = new WeakMap<Parcel<T>, string>();
  readonly #complaints = new Complaints();
  #backOff: BackOff | undefined;
  #failure: Failure | undefined;
  #pauses = 0;

  constructor(parts: DispatchParts<T>) {
    this.#parts = parts;
    this.#backOff = parts.backOff;
    this.triage = new Triage(parts.held, parts.size);
  }

  /** Whether the last answer was a failure, or a search is under way. */
  get isTroubled(): boolean {
    return this.#pauses > 0 || this.triage.isSearching;
  }

  /** Whether the destination has been failing for a while. */
  get isDown(): boolean {
    return this.#pauses >= PAUSES_UNTIL_DOWN;
  }

  /** A flush has waited in vain. */
  noteDown(): void {
    this.#pauses = Math.max(this.#pauses, PAUSES_UNTIL_DOWN);
  }

  /** What to send now. If that is nothing although suspects are held, a pause has begun. */
  next(isDue: boolean): Try<T> | undefined {
    const { held } = this.#parts;
    const sent = this.triage.next(isDue);
    if (sent && this.#backOff && (this.#pauses > 0 || sent.kind !== "turn" || sent.parcel!.isCut)) {
      this.#backOff.retries++;
    }
    if (sent) return sent;
    for (const suspect of this.triage.stalled()) this.setAside(suspect);
    const [oldest] = held.suspects;
    if (oldest) this.#pause(oldest.batch, this.#failure, held.parcels.every((one) => this.triage.isHopeless(one)));
  }

  /** Takes the answer to a send. */
  settle({ sent, errand, isAborted, isWitness }: Flight<T>, outcome: Outcome<T>): void {
    const { held, ledger, rest, size } = this.#parts;
    const { parcel, items } = sent;
    const { failure } = outcome;
    const backOff = this.#parts.backOff ?? errand.backOff;
    this.#backOff = backOff ?? this.#backOff;
    const left = ownItems(outcome.remaining, items, errand.given);
    const delivered = this.#count(sent, { ...outcome, remaining: left });
    if (isAborted) return;

    if (delivered > 0) this.#accepted(sent, isWitness);
    if (delivered > 0 && parcel && failure?.fault === "record") parcel.batch.hasWitness = true;
    if (parcel && left.length < items.length) parcel.batch.fruitless = 0;
    if (left.length === 0) {
      this.#backOff?.recover();
      // Recovery is a whole batch delivered with no more than one behind it.
      if (delivered === items.length && held.backlog.waiting <= size) ledger.tellLosses(false);
      return;
    }

    const isKept = !failure || failure.fault === "record" || failure.handedBack || backOff || held.backlog.durable;
    if (failure && (failure.permanent || !isKept)) {
      if (parcel) this.#drop(parcel, left, "failed", failure.message);
      // Back to back, sends that time out would keep a program that has ended from ever being idle.
      return rest.begin(failure.permanent ? 0 : MIN_RESEND_MS);
    }
    const batch = parcel?.batch ?? held.parcels[0].batch;
    if (left.length < items.length) {
      if (backOff || failure?.retryAfterMs) this.#pause(batch, failure, false, false);
      return;
    }

    this.#failure = failure;
    if (parcel && failure && sent.kind !== "probe") this.#reasons.set(parcel, failure.message);
    const verdict = this.triage.failed(sent, failure?.fault, backOff?.isPatient ?? true);
    if (verdict === "set aside") this.setAside(parcel!);
    else if (verdict === "pause") this.#pause(batch, failure, false);
  }

  /** A send will never answer. That says nothing about the server, unless it is down already. */
  lose({ sent, silenceMs }: Flight<T>): void {
    if (!this.isDown) return;
    if (sent.parcel) sent.parcel.batch.fruitless++;
    this.#parts.rest.begin(this.#delayMs(false) - silenceMs);
  }

  /** Drops a record that the server will not take. */
  setAside(suspect: Parcel<T>): void {
    this.#drop(suspect, suspect.items, "rejected", this.#reasons.get(suspect) ?? "the transport never takes it");
  }

  /** The queue is giving up. Sets aside, of what would be lost, all that the server has refused or is likely to. */
  setAsideRefused(): void {
    const failure = this.#failure;
    const isRefused = failure?.fault === "record"
      ? this.needsMending
      : failure?.fault !== "server" && failure?.fault !== "settings" && this.triage.hasOnlySuspects;
    this.setAsideHopeless();
    if (!failure || !isRefused) return;
    for (const parcel of this.#volatileParcels()) this.#drop(parcel, parcel.items, "failed", failure.message);
  }

  /** The process may be ending. Sets aside, of what would be lost, the records that a flush has not waited for. */
  setAsideHopeless(): void {
    for (const parcel of this.#volatileParcels()) if (this.triage.isHopeless(parcel)) this.setAside(parcel);
  }

  #volatileParcels(): Parcel<T>[] {
    return this.#parts.held.parcels.filter(({ batch }) => !batch.taken.durable);
  }

  /** Counts what has left for good, and gives the number delivered. */
  #count({ items, parcel, kind }: Try<T>, { remaining, rejected }: Outcome<T>): number {
    const { held, ledger, deadLetter } = this.#parts;
    let delivered = items.length - remaining.length;
    if (!parcel) {
      if (delivered === 0 || rejected.length > 0) return 0;
      held.noteSentAhead(items[0]);
      return delivered;
    }
    if (delivered === 0) {
      if (kind !== "probe") held.keep(parcel, remaining);
      return 0;
    }

    const losses = rejected.map((rejection) => {
      const count = Math.min(rejection.count > 0 ? Math.floor(rejection.count) : 0, delivered);
      delivered -= count;
      return { ...rejection, count };
    });
    const gone = without(items, remaining);
    const refused = delivered === 0
      ? gone.slice(0, items.length - remaining.length)
      : losses.flatMap(({ count, items: named }) => Array.isArray(named) ? named.slice(0, count) : []);
    // First, so that a spool that is killed in between still has them.
    deadLetter?.put(refused, parcel.batch.taken.durable);
    held.keep(parcel, kind === "probe" ? without(parcel.items, items) : remaining);
    ledger.delivered += delivered;
    if (delivered > 0) ledger.newestDeliveredTime = Math.max(gone.at(-1)?.time ?? 0, ledger.newestDeliveredTime ?? 0);
    for (const { count, reason, message } of losses) ledger.drop(count, reason, message);
    return delivered;
  }

  #accepted(sent: Try<T>, isWitness: boolean): void {
    this.accepts++;
    this.#pauses = 0;
    this.needsMending = false;
    this.#backOff?.restart();
    for (const suspect of this.triage.accepted(sent, isWitness)) this.setAside(suspect);
  }

  #drop(parcel: Parcel<T>, items: readonly T[], reason: string, why: string): void {
    const { held, ledger, deadLetter } = this.#parts;
    deadLetter?.put(items, parcel.batch.taken.durable);
    held.keep(parcel, without(parcel.items, items));
    ledger.drop(items.length, reason, why);
  }

  /** Begins a back-off, or drops `batch` if it has had its attempts. */
  #pause(batch: Batch<T>, failure: Failure | undefined, isServerWell: boolean, isFruitless: boolean = true): void {
    const { name, held, rest } = this.#parts;
    const backOff = this.#backOff;
    const fault = failure?.fault;
    const dropsAtOnce = fault === "record" && !backOff && !held.backlog.durable;
    if (isFruitless && (++batch.fruitless >= (backOff?.attempts ?? Infinity) || dropsAtOnce)) {
      const why = backOff?.describeEnd(failure) ?? failure!.message;
      const reason = fault === "record" ? "rejected" : "failed";
      for (const parcel of batch.parcels.filter(({ isFlying }) => !isFlying)) {
        this.#drop(parcel, parcel.items, reason, why);
      }
      return rest.begin(MIN_RESEND_MS);
    }

    const needsMending = !isServerWell && fault !== undefined && fault !== "server";
    if (isFruitless && !rest.isOn) this.#pauses++;
    if (isFruitless) this.needsMending = needsMending;
    const delayMs = rest.isOn || (!backOff && failure?.retryAfterMs) ? 0 : this.#delayMs(needsMending);
    rest.begin(delayMs, failure?.retryAfterMs);
    if (!failure) return;
    if (needsMending) {
      const advice = fault === "record" ? "nothing is accepted, so check the format and the address; " : "";
      this.#complaints.tell(name, fault, `${failure.message}; ${advice}the records are kept until that is put right`);
    } else if (backOff) backOff.tell(failure);
    else this.#complaints.tell(name, fault, `${failure.message}; the records stay queued`);
  }

  #delayMs(isSlow: boolean): number {
    return this.#backOff?.nextDelayMs(isSlow) ?? Math.max(this.#parts.plainDelayMs(), isSlow ? SLOW_PROBE_MS : 0);
  }
}

/** `remaining` as the queue's own items, where a wrapper has `given` its `retry()` one copy of each. */
function ownItems<T>(
  remaining: readonly T[],
  items: readonly T[],
  given: readonly unknown[] | undefined,
): readonly T[] {
  if (!given || remaining.length === items.length) return given ? items : remaining;
  if (given.length !== items.length) return remaining;
  const originals = new Map(given.map((copy, index) => [copy, items[index]]));
  return remaining.map((item) => originals.get(item) ?? item);
}

/** `items`, less one occurrence of each of `gone`. */
function without<T>(items: readonly T[], gone: readonly T[]): readonly T[] {
  if (gone.length === 0 || gone === items) return gone.length === 0 ? items : [];
  const left = [...items];
  // From the end, since what a transport hands back is usually the tail.
  for (const item of gone.toReversed()) left.splice(left.lastIndexOf(item), 1);
  return left;
}
