/** Lets a program end without `close()`: busy queues are flushed, and what they lose is told. */

import { onExit, onIdle } from "../runtime/process/lifecycle.ts";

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
const queues = new Set<Unfinished>();

let watching = false;
let extraRounds = 0;
let wasIdle = false;

/** The queues to flush when the program ends. */
export const unfinished = {
  add(queue: Unfinished): void {
    queues.add(queue);
    // A record from an idle listener that ran after ours needs one more round.
    if (wasIdle && ++extraRounds <= MAX_IDLE_ROUNDS) setTimeout(() => {});
  },
  delete: (queue: Unfinished): void => void queues.delete(queue),
};

/** Installs the hooks, once. They hold nothing open. */
export function watchExit(): void {
  if (watching) return;
  watching = true;
  let rounds = 0;
  onIdle(() => {
    wasIdle = true;
    if (queues.size === 0 || ++rounds > MAX_IDLE_ROUNDS) return false;
    for (const queue of [...queues]) queue.finish();
    return true;
  });
  onExit((certain) => {
    for (const queue of [...queues]) queue.lastWords(certain);
  });
}
