// Runs code on a clock that jumps from timer to timer, with seeded chance. Other code keeps the real ones.

import { AsyncLocalStorage } from "node:async_hooks";
import { TIME } from "./helpers.ts";

/** Numbers from 0 up to 1, the same for the same seed. */
export function seededRandom(seed: number) {
  let state = seed;
  return () => {
    let mixed = state = (state + 0x9e3779b9) | 0;
    mixed = Math.imul(mixed ^ (mixed >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };
}

export interface Clock {
  /** Lets time pass while nothing runs, as in a frozen function or during a long task. */
  freeze(ms: number): void;
  /** Runs `work` as Workers run a request: the timers that it has set never fire once it has settled. */
  request(work: () => unknown): Promise<void>;
}

const MAX_TIMERS = 300_000;
const scopes = new AsyncLocalStorage<{ isOver: boolean }>();

/** Replaces `owner[name]` for the code on the virtual clock, and gives the way back. */
function replace(owner, name: string, virtual) {
  const real = owner[name];
  owner[name] = (...args) => scopes.getStore() ? virtual(...args) : real.apply(owner, args);
  return () => void (owner[name] = real);
}

/** Runs `work`, for which `performance.now()` starts at 0. It must wait for nothing but timers. */
export async function onVirtualClock<T>(work: (clock: Clock) => Promise<T>, seed = 1): Promise<T> {
  const realImmediate = setImmediate;
  /** The next to fire is last. */
  const timers = [];
  let now = 0;

  function set(callback, delayMs = 0, ...args) {
    // With `_destroyed` it passes for the runtime's own, so that the code under test takes its usual path.
    const timer = { at: now + delayMs, run: () => callback(...args), scope: scopes.getStore(), _destroyed: false };
    timers.splice(timers.findLastIndex(({ at }) => at > timer.at) + 1, 0, timer);
    return timer;
  }

  function clear(timer) {
    const index = timers.lastIndexOf(timer);
    if (index >= 0) timers.splice(index, 1);
  }

  const clock: Clock = {
    freeze: (ms) => void (now += ms),
    async request(work) {
      const scope = { isOver: false };
      await scopes.run(scope, work);
      scope.isOver = true;
    },
  };
  const undo = [
    replace(
      globalThis,
      "setTimeout",
      (callback, delayMs, ...args) => set(callback, delayMs > 1 ? delayMs : 1, ...args),
    ),
    replace(globalThis, "setImmediate", (callback) => set(callback)),
    replace(globalThis, "clearTimeout", clear),
    replace(globalThis, "clearImmediate", clear),
    replace(performance, "now", () => now),
    replace(Date, "now", () => TIME + Math.floor(now)),
    replace(Math, "random", seededRandom(seed)),
  ];
  try {
    let isDone = false;
    const result = scopes.run({ isOver: false }, work, clock);
    result.catch(() => {}).then(() => isDone = true);
    for (let fired = 0; fired < MAX_TIMERS; fired++) {
      await new Promise((resolve) => realImmediate(resolve));
      if (isDone) return await result;
      const timer = timers.pop();
      if (!timer) throw new Error(`At ${now} ms, it waits for something that no timer will bring`);
      now = Math.max(now, timer.at);
      if (!timer.scope.isOver) scopes.run(timer.scope, timer.run);
    }
    throw new Error(`At ${now} ms, it has not ended after ${MAX_TIMERS} timers`);
  } finally {
    for (const one of undo) one();
  }
}
