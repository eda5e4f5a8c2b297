/**
 * From 2.9.2, Deno answers SIGUSR1 by opening its debugger, whoever listens for the signal. Any local user
 * could then run code in the process. No flag turns that off.
 */

import { builtin, deno } from "../host.ts";

type Inspector = typeof import("node:inspector");

const ADDRESS = { hostname: "127.0.0.1", port: 9229 };
// Deno acts within a turn or two of the event loop. Counting turns, not time, outlasts a stall.
const GUARDED_TURNS = 100;

/** Whether SIGUSR1 asks this runtime for its debugger even when the program listens for the signal. */
export function signalOpensDebugger(): boolean {
  return deno !== undefined && deno.build.os !== "windows";
}

/** Takes the debugger's port, if that is permitted and nobody has it. No connection is ever accepted. */
function holdPort(): Deno.Listener | undefined {
  const host = `${ADDRESS.hostname}:${ADDRESS.port}`;
  try {
    return deno?.permissions.querySync({ name: "net", host }).state === "granted" ? deno.listen(ADDRESS) : undefined;
  } catch {
    return undefined;
  }
}

/** Whether the operator has started with `--inspect`. Deno tells that only with a permission. */
function wasAskedFor(inspector: Inspector): boolean {
  try {
    const permission = { name: "sys", kind: "inspector" } as unknown as Deno.PermissionDescriptor;
    return deno?.permissions.querySync(permission).state === "granted" && inspector.url() !== undefined;
  } catch {
    return false;
  }
}

/**
 * Gives a function for a SIGUSR1 listener to call first. Listeners run just before Deno acts, so holding the
 * port for a moment keeps the debugger from opening. Should it open all the same, it is closed on the next turn.
 */
export function debuggerGuard(): () => void {
  const inspector = signalOpensDebugger() ? builtin<Inspector>("node:inspector") : undefined;
  if (!inspector || wasAskedFor(inspector)) return () => {};
  let held: Deno.Listener | undefined;
  let turnsLeft = 0;

  function turn(): void {
    inspector!.close();
    if (--turnsLeft > 0) return void setTimeout(turn, 1);
    held?.close();
    held = undefined;
  }

  return () => {
    inspector.close();
    held ??= holdPort();
    if (turnsLeft === 0) setTimeout(turn);
    turnsLeft = GUARDED_TURNS;
  };
}
