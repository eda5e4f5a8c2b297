/** When the lines that stdout and stderr have gathered are written. */

import { mayEndUnannounced, onIdle } from "../runtime/process/lifecycle.ts";
import { afterTurn } from "../runtime/timers.ts";

// So few writes cost nothing worth saving, and a line that is out survives a kill.
const PROMPT_WRITES = 16;
const PERIOD_MS = 100;

let periodEnd = 0;
let promptWritesLeft = 0;
let wasIdle = false;

/** Counts a write, and tells whether there have been many of late. */
export function isBusy(): boolean {
  const now = performance.now();
  if (now >= periodEnd) [periodEnd, promptWritesLeft] = [now + PERIOD_MS, PROMPT_WRITES];
  return promptWritesLeft-- <= 0;
}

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
