/** Uncaught errors and unhandled rejections, and the end that they bring. */

import { deno, exitProcess, nodeProcess } from "../host.ts";
import { sharedValue } from "./shared.ts";

/** What nothing caught. */
export interface Crash {
  readonly thrown: unknown;
  readonly isRejection: boolean;
}

/** Hears of a crash at once. Gives the work to do if the program turns out not to handle it. */
export type CrashWatcher = (crash: Crash) => { beforeExit(): Promise<void> };

/** `isHandled` is asked once the program's own listeners have run. */
type Hear = (crash: Crash, isHandled: () => boolean) => void;

interface Watch {
  readonly watchers: Set<CrashWatcher>;
  stop: (() => void) | undefined;
  /** The work for each crash that the exit still waits for. */
  ending: Promise<unknown>[] | undefined;
}

// One listener for all copies, or each would take the others' for the program's own.
const watch = (): Watch => sharedValue("crashes", () => ({ watchers: new Set(), stop: undefined, ending: undefined }));

/** Whether an uncaught error waits for delivery before it ends the process. */
export function crashesAreWatched(): boolean {
  return watch().watchers.size > 0;
}

function listenOnDeno(hear: Hear): () => void {
  function receive(event: ErrorEvent | PromiseRejectionEvent): void {
    const isRejection = event.type === "unhandledrejection";
    const crash = {
      thrown: isRejection ? (event as PromiseRejectionEvent).reason : (event as ErrorEvent).error,
      isRejection,
    };
    const names = isRejection ? ["uncaughtException", "unhandledRejection"] : ["uncaughtException"];
    let handled = event.defaultPrevented || names.some((name) => nodeProcess()!.listenerCount(name) > 0);
    // An event that the program has dispatched itself ends nothing.
    if (!event.isTrusted && !event.cancelable) return;
    // Deno tells the listeners on `process` of a rejection only if the event is left alone.
    if (!handled) {
      event.preventDefault();
      // Listeners after this one may claim it too.
      Object.defineProperty(event, "preventDefault", { value: () => void (handled = true), configurable: true });
    }
    hear(crash, () => handled);
  }
  const types = ["error", "unhandledrejection"] as const;
  for (const type of types) addEventListener(type, receive);
  return () => types.forEach((type) => removeEventListener(type, receive));
}

function listenOnProcess(hear: Hear): () => void {
  const process = nodeProcess();
  const stops = ["uncaughtException", "unhandledRejection"].map((name) => {
    function receive(thrown: unknown): void {
      const handled = process!.listenerCount(name) > 1;
      hear({ thrown, isRejection: name === "unhandledRejection" }, () => handled);
    }
    // Going first keeps a once() listener in the count, and logs before a listener that exits.
    process?.prependListener?.(name as "uncaughtException", receive);
    return () => process?.off?.(name, receive);
  });
  return () => stops.forEach((stop) => stop());
}

/** The program runs on during the wait, and may exit by itself as if all were well. */
function keepFailureStatus(): void {
  if (deno) addEventListener("unload", () => deno!.exitCode ||= 1);
  else nodeProcess()!.on("exit", () => nodeProcess()!.exitCode ||= 1);
}

async function exitAfter(work: Promise<void>[]): Promise<void> {
  const state = watch();
  if (state.ending) return void state.ending.push(...work);
  const ending = state.ending = [...work];
  keepFailureStatus();
  await Promise.allSettled(ending.splice(0));
  // One more round for the crashes that came meanwhile. A program that crashes on and on must still end.
  await Promise.allSettled(ending);
  exitProcess(1);
}

/** Tells `watcher` of each crash. Returns a function that stops that. */
export function watchCrashes(watcher: CrashWatcher): () => void {
  const state = watch();
  state.watchers.add(watcher);
  state.stop ??= (deno ? listenOnDeno : listenOnProcess)((crash, isHandled) => {
    const heard = [...state.watchers].map((each) => each(crash));
    Promise.resolve().then(() => {
      if (!isHandled()) exitAfter(heard.map((each) => each.beforeExit()));
    });
  });
  return () => {
    if (!state.watchers.delete(watcher) || state.watchers.size > 0) return;
    state.stop?.();
    state.stop = undefined;
  };
}
