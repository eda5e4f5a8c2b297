/** Lets a program end without `close()`: busy queues are flushed, and what they lose is told. */

import { FLUSH_TIMEOUT_MS } from "../core/handler.ts";
import { endsWhenIdle, onExit, onIdle } from "../runtime/process/lifecycle.ts";
import { backgroundTimeout } from "../runtime/timers.ts";

/** A queue that has something to send or to tell. */
export interface Unfinished {
  /** The event loop ran dry: deliver, or give up after the flush timeout. */
  finish(): Promise<void>;
  /** The process is ending now, or may be if not `certain`. */
  lastWords(certain: boolean): void;
  /** Starts sending all that is queued, and gives up on nothing. Returns how many records it has ever delivered. */
  hurry(): number;
}

// A program that logs from its own idle listener would otherwise never end.
const MAX_IDLE_ROUNDS = 10;
const WORKER_ROUND_MS = 100;

/** Only these are referenced from here, so an idle queue can be collected. */
const queues = new Set<Unfinished>();

let watching = false;
let extraRounds = 0;
let wasIdle = false;
let holdsWorker = false;
let fruitlessMs = 0;

/**
 * Stands in for the idle hook in a worker that has none. Any moment may be its last, so the queues send
 * early, and the worker is held open for as long as they get somewhere.
 */
function holdWorker(deliveredBefore: number): void {
  holdsWorker = queues.size > 0;
  if (!holdsWorker) return;
  (fruitlessMs < FLUSH_TIMEOUT_MS ? setTimeout : backgroundTimeout)(() => {
    const delivered = [...queues].reduce((sum, queue) => sum + queue.hurry(), 0);
    fruitlessMs = delivered === deliveredBefore ? fruitlessMs + WORKER_ROUND_MS : 0;
    holdWorker(delivered);
  }, WORKER_ROUND_MS);
}

/** The queues to flush when the program ends. */
export const unfinished = {
  add(queue: Unfinished): void {
    if (!queues.has(queue)) fruitlessMs = 0;
    queues.add(queue);
    if (!holdsWorker && endsWhenIdle()) holdWorker(0);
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
