import { backgroundTimeout, type Timer } from "../runtime/timers.ts";

/** A queue's pause between sends. It also ends by the clock, since its timer may belong to a request that has ended. */
export class Rest {
  readonly #onOver: () => void;
  #timer: Timer | undefined;
  #until = 0;
  /** The part that the server asked for. */
  #barredUntil = 0;

  constructor(onOver: () => void) {
    this.#onOver = onOver;
  }

  /** Whether it has begun, and {@link finish} has not ended it. */
  get isOn(): boolean {
    return this.#timer !== undefined;
  }

  /** Whether its time is up. */
  get isOver(): boolean {
    return performance.now() >= this.#until;
  }

  /** Pauses for the longer of the two. A pause that is under way is only ever made longer by the server. */
  begin(delayMs: number, retryAfterMs: number = 0): void {
    const now = performance.now();
    this.#barredUntil = Math.max(this.#barredUntil, now + retryAfterMs);
    this.#endAt(Math.max(this.isOn ? this.#until : now + delayMs, this.#barredUntil));
  }

  /** Ends it as soon as the server allows. */
  cutShort(): void {
    if (this.isOn) this.#endAt(this.#barredUntil);
  }

  /** Ends it now. */
  finish(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #endAt(time: number): void {
    clearTimeout(this.#timer);
    this.#until = time;
    this.#timer = backgroundTimeout(() => {
      this.#until = this.#barredUntil = 0;
      this.#onOver();
    }, Math.max(Math.ceil(time - performance.now()), 0));
  }
}
