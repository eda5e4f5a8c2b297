import { within } from "../../runtime/timers.ts";
import { NetError } from "./failure.ts";

// Keeping the process alive is the queue's job, but a send that is awaited without one should finish too.
const HOLD_MS = 1000;

/** A transport's sends in progress, so that closing it can end them. */
export class Sends {
  readonly #running = new Set<AbortController>();

  /** Runs `work` with a signal that follows `signal` and {@link abortAll}. */
  async run<Result>(signal: AbortSignal, work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    signal.throwIfAborted();
    const own = new AbortController();
    const abort = (): void => own.abort(signal.reason);
    signal.addEventListener("abort", abort);
    this.#running.add(own);
    try {
      const working = work(own.signal);
      await within(HOLD_MS, working);
      return await working;
    } finally {
      this.#running.delete(own);
      signal.removeEventListener("abort", abort);
    }
  }

  abortAll(): void {
    for (const send of this.#running) send.abort(new NetError("closed", "the transport was closed"));
  }
}
