/** Signal listeners. They do not keep the process alive, and need no Deno permission. */

import { nodeProcess } from "./host.ts";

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

/** Like {@link onSignal}, but only once, and before the other listeners, so that it can still count them. */
export function onceBeforeOthers(signal: SignalName, listener: () => void): () => void {
  const process = nodeProcess();
  // Deno starts to watch for a signal in on(), and not in prependListener().
  const stopWatching = onSignal(signal, () => {});
  const stop = (): void => {
    process?.off?.(signal, first);
    stopWatching();
  };
  const first = (): void => {
    stop();
    listener();
  };
  process?.prependListener?.(signal as NodeJS.Signals, first);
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
}
