/** What serverless platforms offer to a function that has work left after it answers. */

import { peerOf } from "./connection.ts";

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

/**
 * Bun's Lambda layer makes up a request, and gives the deadline as a header of it. Where a server or
 * another platform made the request, the header is the client's word, and counts for nothing.
 */
function layerRemainingMs(args: readonly unknown[]): number {
  const place = args.findIndex((each) => typeof (each as Request | undefined)?.headers?.get === "function");
  const request = args[place] as Request | undefined;
  try {
    const left = Number(request?.headers.get("x-amzn-deadline-ms")) - Date.now();
    // Lambda would have ended an invocation whose deadline has passed.
    return left > 0 && !peerOf(request!, args[place + 1]) && !findWaitUntil(args) ? left : Infinity;
  } catch {
    // Deno has upgraded the connection.
    return Infinity;
  }
}

/** The time until AWS Lambda ends the invocation, if one of `args` tells it. Otherwise `Infinity`. */
export function remainingMs(args: readonly unknown[]): number {
  const context = (args as (Invocation | undefined)[])
    .find((each) => typeof each?.getRemainingTimeInMillis === "function");
  return context?.getRemainingTimeInMillis?.() ?? layerRemainingMs(args);
}
