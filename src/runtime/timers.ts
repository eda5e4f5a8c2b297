/** Timers that say whether they keep the process alive. */

import { deno } from "./host.ts";

/** A running timer, for `clearTimeout`. */
export type Timer = ReturnType<typeof setTimeout>;

/** The longest delay that `setTimeout` takes. Anything longer fires at once. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

/** A timer that does not keep the process alive. */
export function backgroundTimeout(callback: () => void, delayMs: number): Timer {
  const timer = setTimeout(callback, Math.min(delayMs, MAX_DELAY_MS));
  const handle: number | { unref?(): unknown } = timer;
  // Timers are numbers before Deno 2.8.
  if (typeof handle === "number") deno?.unrefTimer(handle);
  else handle.unref?.();
  return timer;
}

/** Keeps the process alive until `work` settles or the time is up. Resolves to whether it finished. */
export function within(timeoutMs: number, work: unknown): Promise<boolean> {
  let timer: Timer;
  return new Promise<boolean>((resolve, reject) => {
    timer = setTimeout(resolve, Math.min(timeoutMs, MAX_DELAY_MS), false);
    Promise.resolve(work).then(() => resolve(true), reject);
  }).finally(() => clearTimeout(timer));
}

/** A wait that can be cut short. */
export interface Pause {
  readonly over: Promise<void>;
  end(): void;
}

/** Waits without keeping the process alive. Aborting `signal` ends the wait. */
export function pause(delayMs: number, signal: AbortSignal): Pause {
  let end!: () => void;
  const over = new Promise<void>((resolve) => {
    const timer = backgroundTimeout(() => end(), delayMs);
    end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", end);
      resolve();
    };
  });
  if (signal.aborted) end();
  else signal.addEventListener("abort", end);
  return { over, end };
}
