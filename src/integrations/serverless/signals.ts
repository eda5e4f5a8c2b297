import { FLUSH_TIMEOUT_MS } from "../../core/handler.ts";
import { integer, readOptions, rule } from "../../core/options.ts";
import type { Queue } from "../../core/stats.ts";
import { checkFlushable, type Flushable, flushWithin } from "../../requests/flusher.ts";
import { prepareToEnd } from "../../runtime/process/lifecycle.ts";
import { sharedValue } from "../../runtime/process/shared.ts";
import { onceSignal, raise, type SignalName } from "../../runtime/process/signals.ts";
import { MAX_DELAY_MS } from "../../runtime/timers.ts";

/** Options of {@link flushOnSignals}. */
export interface SignalFlushOptions {
  /** The signals that start a flush. Default `["SIGTERM", "SIGINT"]`. */
  signals?: readonly `SIG${string}`[];
  /** The longest that the signal is held up, but for up to a second more that a `deadLetter` needs. Default 5,000. */
  timeoutMs?: number;
}

/** One call of {@link flushOnSignals}. */
interface Duty {
  readonly log: Flushable;
  readonly timeoutMs: number;
}

interface Watch {
  readonly duties: Set<Duty>;
  stop(): void;
}

const CATCHABLE = /^SIG(TERM|INT|HUP|QUIT|USR1|USR2|ALRM|XCPU|PWR|BREAK)$/;

// A program that never stops logging must still end promptly.
const MAX_ROUNDS = 4;

// One listener for each signal, however many loggers there are, so that all are flushed before it is raised.
const watches = /* @__PURE__ */ sharedValue("signals.1", () => new Map<SignalName, Watch>());

function queuesOf(log: Flushable): readonly Queue[] {
  const { handler = log } = Object(log);
  return Object(handler).queues ?? [];
}

function hasQueued(log: Flushable): boolean {
  return queuesOf(log).some((queue) => queue.stats().queued > 0);
}

/** Flushes all, and again those that were given more meanwhile. */
async function flushInRounds(duties: readonly Duty[]): Promise<void> {
  const start = performance.now();
  let [due, spentMs] = [duties, 0];
  for (let round = 0; round < MAX_ROUNDS && due.length > 0; round++) {
    await Promise.all(
      due.map(({ log, timeoutMs }) => flushWithin("flushOnSignals", log, { timeoutMs: timeoutMs - spentMs })),
    );
    spentMs = Math.ceil(performance.now() - start);
    due = duties.filter(({ log, timeoutMs }) => spentMs < timeoutMs && hasQueued(log));
  }
}

function startWatch(signal: SignalName, duties: Watch["duties"]): Watch {
  const watch = { duties, stop: onceSignal(signal, flushAndPassOn) };
  watches.set(signal, watch);

  async function flushAndPassOn(programListens: boolean): Promise<void> {
    await flushInRounds([...duties]);
    if (programListens) return void (duties.size > 0 && startWatch(signal, duties));
    await Promise.allSettled(
      [...duties].flatMap(({ log, timeoutMs }) => queuesOf(log).map((queue) => queue.setAsideRefused?.(timeoutMs))),
    );
    // A signal runs no exit hook, and those write what is buffered and tell what is lost.
    prepareToEnd();
    raise(signal);
  }
  return watch;
}

/**
 * Flushes on SIGTERM and SIGINT, and then lets the signal end the process as it would have. A second
 * signal does so at once. What is logged meanwhile is flushed too, or else reported. If the program has
 * a listener of its own, ending is left to that.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { flushOnSignals } from "@logpipe/logpipe/serverless";
 *
 * const log = createLogger();
 * flushOnSignals(log, { timeoutMs: 3000 });
 * ```
 *
 * @returns A function that stops listening.
 */
export function flushOnSignals(log: Flushable, options?: SignalFlushOptions): () => void {
  checkFlushable("flushOnSignals", log);
  const { signals, timeoutMs } = readOptions("flushOnSignals", options, {
    signals: rule<readonly SignalName[]>(
      ["SIGTERM", "SIGINT"],
      'a list of signals that end a process and can be caught, such as ["SIGTERM"]',
      (value) => Array.isArray(value) && value.length > 0 && value.every((name) => CATCHABLE.test(name)),
    ),
    timeoutMs: integer(FLUSH_TIMEOUT_MS, 0, MAX_DELAY_MS),
  });
  const duty = { log, timeoutMs };
  for (const signal of signals) (watches.get(signal) ?? startWatch(signal, new Set())).duties.add(duty);

  return () => {
    for (const signal of signals) {
      const watch = watches.get(signal);
      if (!watch?.duties.delete(duty) || watch.duties.size > 0) continue;
      watch.stop();
      watches.delete(signal);
    }
  };
}
