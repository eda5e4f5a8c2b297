/** Hooks into the end of the process or worker. None of them keeps it alive or changes how it ends. */

import { bun, deno, isHotReloading, isWorker, nodeProcess } from "../host.ts";

/** `certain` is false after an uncaught error, which the program may still handle. */
type ExitHook = (certain: boolean) => void;

const exitHooks = new Set<ExitHook>();
const idleHooks = new Set<() => boolean>();
let ending = false;
let ended = false;
let unannounced: boolean | undefined;

/** True while later work may never run, so that output must not wait in a buffer. */
export function isEnding(): boolean {
  return ending;
}

/**
 * True where output must not wait for a timer: a worker can be terminated, `bun test` emits no `exit`, and
 * `deno test` can fail a test that leaves a timer. Elsewhere, `Deno.test` is a stand-in with no parameters.
 */
export function mayEndUnannounced(): boolean {
  return unannounced ??= isWorker() || !!deno?.test?.length || /[._](test|spec)\.\w+$/.test(bun?.main ?? "");
}

/** True in a `node:worker_threads` worker on Deno, which ends once it is idle, and runs no {@link onIdle} hook. */
export function endsWhenIdle(): boolean {
  return !!deno && isWorker() && !("WorkerGlobalScope" in globalThis);
}

/** Runs the exit hooks as for an uncaught error. Call it before a step that may end the process without them. */
export function prepareToEnd(): void {
  ending = true;
  for (const hook of exitHooks) hook(false);
  queueMicrotask(() => ending = ended);
}

function end(): void {
  // A worker on Deno can hear of its end in two ways.
  if (ended) return;
  ending = ended = true;
  for (const hook of exitHooks) hook(true);
}

function runIdleHooks(): boolean {
  return [...idleHooks].filter((hook) => hook()).length > 0;
}

function onProcess(event: "exit" | "beforeExit", listener: () => void): void {
  if (!isHotReloading()) return void nodeProcess()?.on?.(event, listener);
  // Each reload makes a new copy of this module. One listener serves those that are still in use, and holds none.
  const shared = globalThis as unknown as Record<symbol, WeakRef<() => void>[] | undefined>;
  const key = Symbol.for("logpipe." + event);
  if (!shared[key]) nodeProcess()!.on(event, () => shared[key]!.forEach((copy) => copy.deref()?.()));
  shared[key] = [...shared[key] ?? [], new WeakRef(listener)].filter((copy) => copy.deref());
}

/** Runs `hook` on exit and on an uncaught error. It must be synchronous. Adding it twice adds it once. */
export function onExit(hook: ExitHook): void {
  if (exitHooks.size === 0) {
    // Bun and Node emit this after an uncaught error as well.
    if (!deno || endsWhenIdle()) onProcess("exit", end);
    if (deno) {
      addEventListener("unload", end);
      addEventListener("error", prepareToEnd);
      addEventListener("unhandledrejection", prepareToEnd);
      if (isWorker()) {
        // No event and no microtask follows a worker's close().
        const { close } = globalThis;
        Reflect.set(globalThis, "close", () => (end(), close()));
      }
    }
  }
  exitHooks.add(hook);
}

/** Runs `hook` whenever the event loop runs dry. It returns true if it started more work. */
export function onIdle(hook: () => boolean): void {
  if (idleHooks.size === 0) {
    if (deno) addEventListener("beforeunload", (event) => runIdleHooks() && event.preventDefault());
    else onProcess("beforeExit", runIdleHooks);
  }
  idleHooks.add(hook);
}
