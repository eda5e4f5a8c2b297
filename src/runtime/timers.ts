/** Timers that say whether they keep the process alive. */

import { bun, deno } from "./host.ts";

/** A running timer, for `clearTimeout`. */
export type Timer = ReturnType<typeof setTimeout>;

/** The longest delay that `setTimeout` takes. Anything longer fires at once. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

const FAKES_CHECK_MS = 20;

/** A timer that is running on a test's fake clock. */
interface FakedTimer {
  readonly madeBy: unknown;
  readonly restart: () => void;
}

const fakedTimers = new Set<FakedTimer>();
let watchingFakes = false;

/** Whether `handle`, which `start` gave, is from fake timers. Those of Sinon, Jest and Bun mark the function. */
function isFake(start: object, handle: unknown): boolean {
  return "clock" in start || (typeof handle === "object" && !("_destroyed" in handle!));
}

function newCell(): Int32Array<SharedArrayBuffer> {
  return new Int32Array(new SharedArrayBuffer(4));
}

/** Stops this thread. */
export function sleepSync(delayMs: number): void {
  Atomics.wait(newCell(), 0, 0, delayMs);
}

/** Calls back once this turn of the event loop has handled its input. Under fake timers, once this task has ended. */
export function afterTurn(callback: () => void): void {
  if (!globalThis.setImmediate) return queueMicrotask(callback);
  let isDone = false;
  function run(): void {
    if (isDone) return;
    isDone = true;
    clearImmediate(immediate);
    clearTimeout(timer);
    callback();
  }
  const immediate = setImmediate(run);
  // At a program's start, timers come first. This one keeps the callback ahead of any that is set later.
  const timer = setTimeout(run);
  if (isFake(setImmediate, immediate) || isFake(setTimeout, timer)) Promise.resolve().then(run);
}

/** Fake timers are thrown away with their clock, and whatever waits for one would wait for ever. */
async function restartAfterFakes(): Promise<void> {
  watchingFakes = true;
  while (fakedTimers.size > 0) {
    // The one wait that no library fakes. It does not keep the process alive.
    await Atomics.waitAsync(newCell(), 0, 0, FAKES_CHECK_MS).value;
    for (const timer of [...fakedTimers]) if (timer.madeBy !== setTimeout) timer.restart();
  }
  watchingFakes = false;
}

/**
 * A timer that does not keep the process alive. One that starts under fake timers follows them, and starts
 * again when they are removed. It does so even if it was cleared, so a late call must do no harm.
 */
export function backgroundTimeout(callback: () => void, delayMs: number): Timer {
  let faked: FakedTimer | undefined;
  const timer = setTimeout(() => {
    if (!faked || fakedTimers.delete(faked)) callback();
  }, Math.min(delayMs, MAX_DELAY_MS));
  if ((deno || bun) && isFake(setTimeout, timer)) {
    const restart = (): void => void (fakedTimers.delete(faked!) && backgroundTimeout(callback, delayMs));
    fakedTimers.add(faked = { madeBy: setTimeout, restart });
    if (!watchingFakes) restartAfterFakes();
  }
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
