/** One send on its way, and a way to tell that nothing is carrying it any more. */

import { backgroundTimeout, type Timer } from "../runtime/timers.ts";
import { type Errand, errands } from "./errand.ts";
import { attempt, type Outcome, type Transport } from "./transport.ts";
import type { Try } from "./triage.ts";

const BEAT_MS = 100;
const SILENCE_MS = 3 * BEAT_MS;
// After a freeze or a long task the beat is only late, and it comes before a timer that is set afterwards.
const LOOKS_TO_BE_SURE = 3;

/**
 * Workers cancel a request's fetches and timers when it ends, and tell nobody. So a timer beats
 * beside each send: when that stops, the send will never answer.
 */
export class Flight<T> {
  readonly sent: Try<T>;
  /** The flush that began it, if one did. */
  readonly owner: object | undefined;
  readonly errand: Errand;
  readonly outcome: Promise<Outcome<T>>;
  isAborted = false;

  // One for each send: Workers refuse a signal that was made during another request.
  readonly #controller = new AbortController();
  #timer: Timer | undefined;
  #beatAt = 0;
  #silentLooks = 0;

  constructor(transport: Transport<T>, sent: Try<T>, owner: object | undefined, isWatched: boolean) {
    this.sent = sent;
    this.owner = owner;
    this.errand = { isWatched, isAbandoned: false };
    errands.set(this.#controller.signal, this.errand);
    this.#beat();
    this.outcome = attempt(transport, sent.items, this.#controller.signal);
  }

  /** How long ago it last showed life. */
  get silenceMs(): number {
    return performance.now() - this.#beatAt;
  }

  /** Whether its beat is overdue. */
  get isSilent(): boolean {
    return this.silenceMs > SILENCE_MS;
  }

  /** Call it from a timer. Tells whether the beat has stopped for good. */
  looksDead(): boolean {
    return this.isSilent && ++this.#silentLooks >= LOOKS_TO_BE_SURE;
  }

  /** Asks the transport to stop, and to say what it had delivered. */
  abort(): void {
    this.isAborted = true;
    try {
      this.#controller.abort(new Error("the queue gave up on this batch"));
    } catch {
      // It belongs to another request on Workers.
    }
  }

  /** Its answer has come, or is no longer awaited. */
  end(): void {
    clearTimeout(this.#timer);
    this.errand.isAbandoned = true;
  }

  #beat(): void {
    this.#beatAt = performance.now();
    this.#silentLooks = 0;
    this.#timer = backgroundTimeout(() => this.errand.isAbandoned || this.#beat(), BEAT_MS);
  }
}
