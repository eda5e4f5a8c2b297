/** Signal listeners. They do not keep the process alive, and need no Deno permission. */

import { deno, nodeProcess } from "../host.ts";
import { sleepSync } from "../timers.ts";

// Far longer than a signal takes to act, and no great loss where it does not end the process.
const SIGNAL_ACTS_WITHIN_MS = 250;

/** The name of a signal, such as `"SIGTERM"`. */
export type SignalName = `SIG${string}`;

/**
 * Calls `listener` on each `signal`, in place of the signal's default action. Returns a function that
 * removes the listener. On a runtime without signals it does nothing.
 */
export function onSignal(signal: SignalName, listener: () => void): () => void {
  // On Deno too, because its own API can neither count listeners nor signal without a permission.
  const process = nodeProcess();
  process?.on?.(signal, listener);
  return () => void process?.off?.(signal, listener);
}

/** Like {@link onSignal}, but only once. `listener` is told whether the program listens for the signal too. */
export function onceSignal(signal: SignalName, listener: (othersListen: boolean) => void): () => void {
  const process = nodeProcess();
  // Going first keeps a once() listener in the count. Deno keeps to the order of adding, but tells of the removal.
  let oneJustLeft = false;
  function noteRemoval(name: string | symbol): void {
    if (name !== signal) return;
    oneJustLeft = true;
    queueMicrotask(() => oneJustLeft = false);
  }
  function stop(): void {
    process?.off?.("removeListener", noteRemoval);
    process?.off?.(signal, receive);
  }
  function receive(): void {
    stop();
    listener(oneJustLeft || countListeners(signal) > 0);
  }
  process?.on?.("removeListener", noteRemoval);
  process?.prependListener?.(signal as NodeJS.Signals, receive);
  return stop;
}

/** How many listen for `signal`. Those added with `Deno.addSignalListener` cannot be counted. */
export function countListeners(signal: SignalName): number {
  return nodeProcess()?.listenerCount?.(signal) ?? 0;
}

/** Sends `signal` to this process. With no listener left, it takes its default action. */
export function raise(signal: SignalName): void {
  const process = nodeProcess();
  process?.kill?.(process.pid, signal);
  // Deno takes that action on another thread. Whatever was logged meanwhile would be lost without a word.
  if (deno && countListeners(signal) === 0) sleepSync(SIGNAL_ACTS_WITHIN_MS);
}
