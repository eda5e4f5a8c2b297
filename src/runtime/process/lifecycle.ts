/** Hooks into the end of the process. None of them keeps it alive or changes how it ends. */

import { deno, nodeProcess } from "../host.ts";

/** `certain` is false after an uncaught error, which the program may still handle. */
type ExitHook = (certain: boolean) => void;

const exitHooks = new Set<ExitHook>();
let ending = false;

/** True while later work may never run, so that output must not wait in a buffer. */
export function isEnding(): boolean {
  return ending;
}

function runExitHooks(certain: boolean): void {
  ending = true;
  for (const hook of exitHooks) hook(certain);
  if (!certain) queueMicrotask(() => ending = false);
}

/** Runs `hook` on exit and on an uncaught error. It must be synchronous. Adding it twice adds it once. */
export function onExit(hook: ExitHook): void {
  if (exitHooks.size === 0) {
    const exit = (): void => runExitHooks(true);
    const crash = (): void => runExitHooks(false);
    if (deno) {
      addEventListener("unload", exit);
      addEventListener("error", crash);
      addEventListener("unhandledrejection", crash);
    } else {
      // Bun and Node emit this after an uncaught error as well.
      nodeProcess()?.on?.("exit", exit);
    }
  }
  exitHooks.add(hook);
}

/** Runs `hook` whenever the event loop runs dry. It returns true if it started more work. */
export function onIdle(hook: () => boolean): void {
  if (deno) {
    addEventListener("beforeunload", (event) => {
      if (hook()) event.preventDefault();
    });
  } else {
    nodeProcess()?.on?.("beforeExit", hook);
  }
}
