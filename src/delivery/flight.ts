/** One send on its way, and a way to tell that nothing is carrying it any more. */

import { backgroundTimeout, type Timer } from "../runtime/timers.ts";
import { type Errand, errands } from "./errand.ts";
import { attempt, type Outcome, type Transport } from "./transport.ts";
import type { Try } from "./triage.ts";

const BEAT_MS = 100;
const SILENCE_MS = 3 * BEAT_MS;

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
  /** Whether it began during trouble. An earlier send says nothing of how the server is now. */
  readonly isWitness: boolean;
  /** The first flush to wait for it. */
  awaitedBy: object | undefined;
  isAborted = false;

  // One for each send: Workers refuse a signal that was made during another request.
  readonly #controller = new AbortController();
  #timer: Timer | undefined;

  constructor(transport: Transport<T>, sent: Try<T>, owner: object | undefined, isTroubled: boolean) {
    this.sent = sent;
    this.isWitness = isTroubled;
    this.owner = this.awaitedBy = owner;
    const errand = this.errand = { isWatched: isTroubled, isAbandoned: false, beatAt: 0 };
    const send: Transport<T>["send"] = (batch, signal) => {
      errands.set(batch, errand).set(signal, errand);
      return transport.send(batch, signal);
    };
    this.#beat();
    this.outcome = attempt({ send }, sent.items, this.#controller.signal);
  }

  /** How long ago it last showed life. */
  get silenceMs(): number {
    return performance.now() - this.errand.beatAt;
  }

  /** Whether its beat is overdue. */
  get isSilent(): boolean {
    return this.silenceMs > SILENCE_MS;
  }

  /**
   * Whether the beat has stopped for good, asked by a timer that was set at `timerSetAt`. After a freeze
   * or a long task the beat is only late, and comes before any timer that is set afterwards.
   */
  isDead(timerSetAt: number): boolean {
    return timerSetAt - this.errand.beatAt > SILENCE_MS;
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
    this.errand.beatAt = performance.now();
    this.#timer = backgroundTimeout(() => this.errand.isAbandoned || this.#beat(), BEAT_MS);
  }
}
