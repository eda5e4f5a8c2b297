/** Facts about the running process, found by feature detection and read only where permitted. */

import type Process from "node:process";

/** The `Deno` namespace, on Deno only. */
export const deno: typeof Deno | undefined = globalThis.Deno;

/** The `Bun` namespace, on Bun only. */
export const bun: { main: string; isMainThread: boolean } | undefined = Reflect.get(globalThis, "Bun");

/** Node's `process`, where there is one. Prefer {@link deno}: on Deno, the first use costs 30 ms. */
export function nodeProcess(): typeof Process | undefined {
  return (globalThis as { process?: typeof Process }).process;
}

/** A built-in module, such as `node:fs`, or `undefined` on a runtime that lacks it. */
export function builtin<Module>(name: string): Module | undefined {
  return nodeProcess()?.getBuiltinModule?.(name) as Module | undefined;
}

/** Whether this is a worker thread of Deno or Bun. */
export function isWorker(): boolean {
  return deno ? "postMessage" in globalThis : bun?.isMainThread === false;
}

/** Whether this is a worker whose descriptors stay open after it has ended, as on Bun. */
export function leavesFilesOpen(): boolean {
  return !deno && isWorker();
}

/** Whether `bun --hot` runs the program's modules again on each change, in the same process. */
export function isHotReloading(): boolean {
  return !!bun && nodeProcess()!.execArgv.includes("--hot");
}

/** Asks without prompting. */
function isDenied(permission: Deno.PermissionDescriptor): boolean {
  return deno?.permissions?.querySync?.(permission).state !== "granted";
}

/** Whether `variable` can be read without a permission prompt. It tells an unset variable from a hidden one. */
export function mayReadEnv(variable: string): boolean {
  return !deno || !isDenied({ name: "env", variable });
}

/** An environment variable, or `undefined` if it is unset or Deno has not granted it. */
export function readEnv(variable: string): string | undefined {
  if (!deno) return nodeProcess()?.env?.[variable];
  return mayReadEnv(variable) ? deno.env.get(variable) : undefined;
}

/** The machine's name, or `undefined` if Deno has not granted it. */
export function hostName(): string | undefined {
  if (!deno) return builtin<typeof import("node:os")>("node:os")?.hostname();
  return isDenied({ name: "sys", kind: "hostname" }) ? undefined : deno.hostname();
}

/** The process id, where the runtime has one. */
export function processId(): number | undefined {
  return (deno ?? nodeProcess())?.pid;
}

/** Whether `NO_COLOR` is set. Deno tells this without a permission. */
export function colorIsDisabled(): boolean {
  return deno ? deno.noColor : !!readEnv("NO_COLOR");
}

/** Ends the process. */
export function exitProcess(status: number): never {
  (deno ?? nodeProcess())?.exit?.(status);
  throw new Error(`This runtime cannot exit with status ${status}`);
}
