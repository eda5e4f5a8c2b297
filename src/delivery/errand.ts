/** What a queue and the wrappers beneath it know about one send. It goes by the signal, which users' wrappers pass on. */

import type { BackOff } from "./back_off.ts";

/** One send of a queue. */
export interface Errand {
  /** Whether the queue is dealing with a failure, and so wants to see each answer. */
  readonly isWatched: boolean;
  /** Set once the queue has stopped waiting for it. On Workers, only its own request may touch its signal. */
  isAbandoned: boolean;
  /** Set by a `retry()` that leaves the next tries to the queue. */
  backOff?: BackOff;
}

/** The errand of each signal that a queue has made. */
export const errands: WeakMap<AbortSignal, Errand> = new WeakMap();
