/** What a queue and the wrappers beneath it know about one send. */

import type { BackOff } from "./back_off.ts";

/** One send of a queue. */
export interface Errand {
  /** Whether the queue is dealing with a failure, and so wants to see each answer. */
  isWatched: boolean;
  /** Set once the queue has stopped waiting for it. On Workers, only its own request may touch its signal. */
  isAbandoned: boolean;
  /** When it last showed life. */
  beatAt: number;
  /** Set by a `retry()` that leaves the next tries to the queue. */
  backOff?: BackOff;
  /** What that `retry()` was given, which a user's wrapper may have made from the queue's items. */
  given?: readonly unknown[];
}

/** By a send's signal and by its batch, since a user's wrapper may replace either. */
export const errands: WeakMap<object, Errand> = new WeakMap();

/** The errand that a `send` with these arguments is part of, if a queue began it. */
export function errandOf(batch: readonly unknown[], signal: AbortSignal): Errand | undefined {
  const errand = errands.get(signal) ?? errands.get(batch);
  if (errand) errands.set(signal, errand);
  return errand;
}
