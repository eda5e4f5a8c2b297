/**
 * Decides whose fault a failure is, and so what a queue sends next.
 *
 * A batch that keeps failing is cut until one item fails alone: a suspect. Other items are then sent
 * singly, as witnesses. Each that is accepted shows that the server works, so the suspects are tried
 * again at once, and those that go on failing are set aside. While nothing is accepted, nothing is.
 */

import { Evidence } from "./evidence.ts";
import type { Held, Parcel, Suspect } from "./held.ts";
import type { Fault } from "./transport.ts";

/** One send. */
export interface Try<T> {
  readonly items: readonly T[];
  /** Where they are held. Unset for an item that still waits in the backlog. */
  readonly parcel: Parcel<T> | undefined;
  /** A retrial is of a suspect. A probe is of one item out of its turn, which keeps its place if it fails. */
  readonly kind: "turn" | "retrial" | "probe";
}

/** How often a whole batch fails, for no stated reason, before it is cut. */
export const TRIES_BEFORE_SEARCH = 3;

// Failures in a row with no pause. The first half is enough to halve a large batch, and the second is for probes.
const QUICK_FAILURES = 32;
const MAX_SUSPECTS = 1000;
// After each witness, so that many suspects do not hold up the other records.
const RETRIALS = { least: 8, spread: 17 };
// When more than these are refused and nothing is accepted, the settings are the likelier cause.
const MAX_HOPELESS_UNWITNESSED = 2;
// After each pause. A server that names a fault answers quickly, and is not the worse for it.
const PROBES = { unnamed: 2, named: 4 };
// Its multiples spread evenly over a queue, however many are used.
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** The search for bad records in one queue. It sends nothing and keeps no time. */
export class Triage<T> {
  readonly #held: Held<T>;
  readonly #size: number;
  /** The suspects to try next. One may be listed several times. */
  #retrials: Suspect<T>[] = [];
  #allowance = QUICK_FAILURES;
  /** Whether nothing has been accepted since the last pause. */
  #isBlind = false;
  /** Whether the pause is for a server that did not look at the last send. */
  #isInterrupted = false;
  #probes = 0;
  /** How far probes have gone back from the backlog's end, while that was at `end`. */
  #walk = { end: 0, back: 0 };
  #rounds = 0;
  #hasAccepted = false;

  constructor(held: Held<T>, size: number) {
    this.#held = held;
    this.#size = size;
  }

  /** Whether a search is under way, whose sends go one at a time. */
  get isSearching(): boolean {
    return this.#held.parcels.some((parcel) => parcel.isCut);
  }

  /** Whether all that is held seems bad while the server seems well, so that a new record need not wait. */
  get wantsWitness(): boolean {
    if (this.#isInterrupted || this.#allowance <= 0) return false;
    return this.#held.parcels.every(({ evidence }) => evidence?.isNamed || evidence?.hasWitness);
  }

  /** Whether the server has taken records, and each that is left has failed alone, with no other to try it against. */
  get hasOnlySuspects(): boolean {
    const { backlog, parcels } = this.#held;
    return this.#hasAccepted && backlog.waiting === 0 && parcels.every(({ evidence }) => evidence);
  }

  /** Whether `parcel` is all but proven bad, so that a flush need not wait for it. */
  isHopeless({ evidence, isFlying }: Parcel<T>): boolean {
    if (!evidence || isFlying || this.#retrials.length > 0) return false;
    if (!evidence.isNamed) return evidence.isStubborn;
    return this.#hasAccepted && this.#held.count <= MAX_HOPELESS_UNWITNESSED && this.wantsWitness;
  }

  /** What to send now, if anything. A new batch is taken only if one `isDue`, or to find a witness. */
  next(isDue: boolean): Try<T> | undefined {
    const held = this.#held;
    this.#retrials = this.#retrials.filter(({ items }) => items.length > 0);
    const retrial = this.#retrials.shift();
    if (retrial) return { items: retrial.items, parcel: retrial, kind: "retrial" };

    const { suspects } = held;
    const front = held.parcels.find(({ isFlying, evidence }) => !isFlying && !evidence) ??
      (isDue || suspects.length > 0 ? held.take(this.#size) : undefined);
    const isLongRun = this.#allowance <= QUICK_FAILURES / 2 || suspects.length >= MAX_SUSPECTS;
    if (suspects.length > 0 && (this.#isBlind || (front && isLongRun))) return this.#probe();
    if (front && suspects.length > 0) held.cut(front, 1);
    return front && { items: front.items, parcel: front, kind: "turn" };
  }

  /** The server took something. Gives the suspects that this proves bad. */
  accepted({ parcel }: Try<T>, isWitness: boolean): Suspect<T>[] {
    this.#hasAccepted = true;
    if (!isWitness) return [];
    this.#isBlind = false;
    this.#allowance = QUICK_FAILURES;
    for (const { batch, isCut } of this.#held.parcels) batch.hasWitness ||= isCut;
    const { suspects } = this.#held;
    for (const { evidence } of suspects) {
      if (parcel?.evidence) evidence.doubted(parcel.evidence);
      evidence.witnessed();
    }
    // The newest records are the likeliest to be clear of a run of bad ones.
    this.#probes = suspects.length === 0 ? 0 : this.#probes | 1;
    const open = this.#inTurn(suspects.filter(({ evidence }) => !evidence.isConclusive));
    const retrials = open.flatMap((one) => Array<Suspect<T>>(one.evidence.roundTries).fill(one));
    // A round of fixed length could fall in step with a balancer's rhythm.
    this.#retrials = retrials.slice(0, RETRIALS.least + this.#rounds % RETRIALS.spread);
    return suspects.filter(({ evidence }) => evidence.isConclusive);
  }

  /**
   * `sent` got nowhere. Tells whether to pause, to go on at once, or to set its one item aside.
   * Without `mayGuess`, only a failure that the server blames on a record is looked into.
   */
  failed(sent: Try<T>, fault: Fault | undefined, mayGuess: boolean): "pause" | "go on" | "set aside" {
    if (fault === "server") return this.#interrupt(sent);
    const { parcel, kind } = sent;
    const isNamed = fault === "record";
    const isSuspicious = isNamed || (mayGuess && fault !== "settings");
    if (isSuspicious && kind === "retrial") {
      parcel!.evidence!.failed(isNamed, !this.#isBlind);
      return parcel!.evidence!.isConclusive ? "set aside" : "go on";
    }
    for (const { evidence } of this.#held.suspects) evidence.doubted();
    if (!isSuspicious) return this.#giveUpRound();
    if (kind === "turn" && !this.#narrow(parcel!, isNamed)) return this.#giveUpRound();
    return --this.#allowance > 0 ? "go on" : this.#giveUpRound();
  }

  /** There is nothing to send but suspects. Gives those that need no further witness. */
  stalled(): Suspect<T>[] {
    // The server refused their batch, took other records, and then refused these by name.
    return this.#isBlind
      ? []
      : this.#held.suspects.filter(({ evidence, batch }) => evidence.isNamed && batch.hasWitness);
  }

  /** A pause has ended. The oldest suspect goes first, so that the end of an outage keeps the order, and then another. */
  resume(): void {
    const [oldest, ...others] = this.#held.suspects;
    const goesOn = this.#isInterrupted && oldest !== undefined;
    this.#isInterrupted = false;
    if (goesOn) return;
    this.#isBlind = oldest !== undefined;
    this.#retrials = oldest ? [oldest, ...this.#inTurn(others).slice(0, 1)] : [];
    this.#allowance = !oldest ? QUICK_FAILURES : oldest.evidence.isNamed ? PROBES.named : PROBES.unnamed;
  }

  /** Begins at another each time. */
  #inTurn(suspects: Suspect<T>[]): Suspect<T>[] {
    const first = Math.floor((this.#rounds++ * GOLDEN_RATIO) % 1 * suspects.length);
    return [...suspects.slice(first), ...suspects.slice(0, first)];
  }

  /** The search goes on where it was. Begun afresh each time, it would get nowhere under a rate limit. */
  #interrupt({ parcel, kind }: Try<T>): "pause" {
    if (kind === "retrial") this.#retrials.unshift(parcel as Suspect<T>);
    if (kind === "probe") this.#probes--;
    this.#isInterrupted = true;
    return "pause";
  }

  #giveUpRound(): "pause" {
    this.#isInterrupted = false;
    this.#retrials = [];
    this.#allowance = 0;
    return "pause";
  }

  /** Cuts a parcel that failed, if it is time to. Tells whether the next send can follow at once. */
  #narrow(parcel: Parcel<T>, isNamed: boolean): boolean {
    const isQuick = isNamed || parcel.isCut;
    if (!isQuick && parcel.batch.fruitless + 1 < TRIES_BEFORE_SEARCH) return false;
    if (!isQuick || parcel.items.length === 1) parcel.evidence = new Evidence(isNamed);
    // Until something is accepted this may be an outage, in which halving would be a flood.
    this.#held.cut(parcel, isQuick ? Math.ceil(parcel.items.length / 2) : 1);
    return isQuick;
  }

  /** The next item in line, and then in turn the newest and others from all over the queue, in case a long run is bad. */
  #probe(): Try<T> | undefined {
    const held = this.#held;
    const others = held.parcels.filter(({ evidence }) => !evidence);
    const total = others.reduce((sum, { items }) => sum + items.length, held.backlog.waiting);
    const end = held.backlog.head + held.backlog.waiting;
    if (end !== this.#walk.end) this.#walk = { end, back: 0 };
    for (let tries = 0; total > 0 && tries < QUICK_FAILURES; tries++) {
      const turn = this.#probes++;
      let index = turn % 2 === 1
        ? total - 1 - this.#walk.back++ % total
        : Math.floor((turn / 2 * GOLDEN_RATIO) % 1 * total);
      for (const parcel of others) {
        if (index < parcel.items.length) return { items: [parcel.items[index]], parcel, kind: "probe" };
        index -= parcel.items.length;
      }
      const item = held.peek(index);
      if (item) return { items: [item], parcel: undefined, kind: "probe" };
    }
  }
}
