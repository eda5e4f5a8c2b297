/** What serverless platforms offer to a function that has work left after it answers. */

/** Keeps the invocation alive until `work` settles. */
export type WaitUntil = (work: Promise<unknown>) => void;

interface Invocation {
  waitUntil?: WaitUntil;
  getRemainingTimeInMillis?(): number;
}

interface PlatformGlobals {
  [key: symbol]: { get?(): Invocation | undefined } | undefined;
  Netlify?: { context?: Invocation };
  EdgeRuntime?: Invocation;
}

/** The `waitUntil` of one of a handler's arguments (Workers, Netlify), or else a global one (Vercel, Supabase). */
export function findWaitUntil(args: readonly unknown[]): WaitUntil | undefined {
  const globals = globalThis as unknown as PlatformGlobals;
  const vercel = globals[Symbol.for("@vercel/request-context")]?.get?.();
  const owner = ([...args, vercel, globals.Netlify?.context, globals.EdgeRuntime] as (Invocation | undefined)[])
    .find((each) => typeof each?.waitUntil === "function");
  return owner && ((work) => owner.waitUntil!(work));
}

/** The time until AWS Lambda ends the invocation, if one of `args` is its context. Otherwise `Infinity`. */
export function remainingMs(args: readonly unknown[]): number {
  const context = (args as (Invocation | undefined)[])
    .find((each) => typeof each?.getRemainingTimeInMillis === "function");
  return context?.getRemainingTimeInMillis?.() ?? Infinity;
}
