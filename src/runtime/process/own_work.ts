/** Tells a tree's own use of `console` from the application's. */

import { type AsyncStore, createAsyncStore } from "../builtins/async_store.ts";
import { sharedValue } from "./shared.ts";

interface Marks {
  /** How many calls into a tree are running now. */
  depth: number;
  /** Follows such a call into the timers and promises that it starts. */
  readonly store: AsyncStore<true> | undefined;
}

let marks: Marks | undefined;

function sharedMarks(): Marks {
  return marks ??= sharedValue<Marks>("own-work", () => ({ depth: 0, store: createAsyncStore() }));
}

/** Whether the running code was called or started by a tree. */
export function isOwnWork(): boolean {
  const { depth, store } = sharedMarks();
  return depth > 0 || store?.getStore() === true;
}

/** Runs `work` as a tree's own. */
export function asOwnWork<Result>(work: () => Result): Result {
  const state = sharedMarks();
  state.depth++;
  try {
    return state.store ? state.store.run(true, work) : work();
  } finally {
    state.depth--;
  }
}
