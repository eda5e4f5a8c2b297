/** The one channel through which logpipe tells of its own failures. */

import { onExit } from "../runtime/process/lifecycle.ts";
import { collectsOnlyConsole, writeStdio } from "../runtime/process/stdio.ts";
import { check } from "./options.ts";
import { describeError, hideCredentials, printable } from "./text.ts";

/** One failure inside the logger. It holds text only, because an error object may hold credentials. */
export interface Diagnostic {
  /** The part that failed, such as `batch` or `redact`. */
  readonly source: string;
  /** What happened, on one line. */
  readonly message: string;
}

/** Where diagnostics go: a function, `"stderr"`, or `"strict"` to throw them. */
export type DiagnosticsTarget = ((diagnostic: Diagnostic) => void) | "stderr" | "strict";

/** How a report counts against the rate limit. */
export interface ReportOptions {
  /** What was thrown. Its message is appended. */
  error?: unknown;
  /** Reports with the same key are repeats. By default, the whole text. */
  key?: string;
  /** Ignores the rate limit, for the last word on lost records. */
  final?: boolean;
}

const WINDOW_MS = 60_000;
const MAX_PER_WINDOW = 30;

const toldInWindow = new Set<string>();
let windowStart = 0;
let heldBack = 0;
let target: DiagnosticsTarget = "stderr";
let writeLine = (text: string): void => writeStdio(2, text + "\n");
let mask = (text: string): string => text;
let insideListener = false;
let strictFailure: Error | undefined;

/**
 * Sends the logger's own failures somewhere other than stderr, for the whole process.
 *
 * With `"strict"`, meant for tests, the log call that failed throws. A failure in the background
 * is thrown by the next log call, `flush()` or `close()`.
 *
 * @example Make a test fail if logging does
 * ```ts
 * import { setDiagnostics } from "@logpipe/logpipe";
 *
 * const restore = setDiagnostics("strict");
 * restore();
 * ```
 *
 * @returns A function that puts the previous target back.
 */
export function setDiagnostics(next: DiagnosticsTarget): () => void {
  const valid = typeof next === "function" || next === "stderr" || next === "strict";
  check(valid, "setDiagnostics", "the target", 'a function, "stderr" or "strict"', next);
  tellLeftovers();
  toldInWindow.clear();
  const previous = target;
  target = next;
  return (): void => void setDiagnostics(previous);
}

/** Has `write` take the lines that are meant for stderr, which come without a newline. */
export function printWith(write: (text: string) => void): void {
  writeLine = write;
}

/** Has `hide` take out of each diagnostic the secrets that only it knows. It must not throw. */
export function maskWith(hide: (text: string) => string): void {
  mask = hide;
}

function print(text: string): void {
  try {
    if (collectsOnlyConsole()) console.error(text);
    else writeLine(text);
  } catch {
    // There is nowhere left to tell.
  }
}

function tell(source: string, text: string): void {
  const message = printable(hideCredentials(mask(text).slice(0, 2000)));
  const line = `logpipe: ${source}: ${message}`;
  if (target === "strict") {
    strictFailure ??= new Error(line);
  } else if (target === "stderr" || insideListener) {
    // A listener that logs to the failing tree would otherwise loop.
    print(line);
  } else {
    insideListener = true;
    try {
      Promise.resolve(target({ source, message })).catch(() => print(line));
    } catch {
      print(line);
    }
    insideListener = false;
  }
}

function tellHeldBack(): void {
  const count = heldBack;
  heldBack = 0;
  if (count > 0) tell("diagnostics", `${count} more like the above were not shown`);
}

function tellLeftovers(): void {
  tellHeldBack();
  if (strictFailure) print(strictFailure.message);
  strictFailure = undefined;
}

/** Tells of a failure, at most once a minute. Never throws. Returns whether it was told. */
export function report(source: string, message: string, options: ReportOptions = {}): boolean {
  const text = "error" in options ? `${message}: ${describeError(options.error)}` : message;
  onExit(tellLeftovers);
  if (!options.final && target !== "strict") {
    if (Math.abs(Date.now() - windowStart) >= WINDOW_MS) {
      windowStart = Date.now();
      toldInWindow.clear();
      tellHeldBack();
    }
    const key = source + (options.key ?? text);
    if (toldInWindow.has(key) || toldInWindow.size >= MAX_PER_WINDOW) {
      heldBack++;
      return false;
    }
    toldInWindow.add(key);
  }
  tell(source, text);
  return true;
}

/** Throws what strict mode has caught. Reports wait for this, so that no sibling or count is upset. */
export function throwIfStrict(): void {
  const failure = strictFailure;
  if (failure === undefined) return;
  strictFailure = undefined;
  throw failure;
}
