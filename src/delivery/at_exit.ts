/** Lets a program end without `close()`: busy queues are flushed, and what they lose is told. */

import { onExit, onIdle } from "../runtime/lifecycle.ts";

/** A queue that has something to send or to tell. */
export interface Unfinished {
  /** The event loop ran dry: deliver, or give up after the flush timeout. */
  finish(): Promise<void>;
  /** The process is ending now, or may be if not `certain`. */
  lastWords(certain: boolean): void;
}

// A program that logs from its own idle listener would otherwise never end.
const MAX_IDLE_ROUNDS = 10;

/** Only these are referenced from here, so an idle queue can be collected. */
export const unfinished: Set<Unfinished> = new Set();

let watching = false;

/** Installs the hooks, once. They hold nothing open. */
export function watchExit(): void {
  if (watching) return;
  watching = true;
  let rounds = 0;
  onIdle(() => {
    if (unfinished.size === 0 || ++rounds > MAX_IDLE_ROUNDS) return false;
    for (const queue of [...unfinished]) queue.finish();
    return true;
  });
  onExit((certain) => {
    for (const queue of [...unfinished]) queue.lastWords(certain);
  });
}
