/** When the lines that stdout and stderr have gathered are written. */

import { mayEndUnannounced, onIdle } from "../runtime/process/lifecycle.ts";
import { afterTurn } from "../runtime/timers.ts";

let wasIdle = false;

function noteIdle(): boolean {
  wasIdle = true;
  return false;
}

/** Call it when a sink is built, so that it is ahead of the program's own idle listeners. */
export function watchIdle(): void {
  onIdle(noteIdle);
}

/** Calls `write` at the end of this turn of the event loop, or of the running code if there may be no such end. */
export function writeSoon(write: () => void): void {
  // Another turn would make a program idle again, so one that logs whenever it is idle would never end.
  if (wasIdle || mayEndUnannounced()) queueMicrotask(write);
  else afterTurn(write);
}
