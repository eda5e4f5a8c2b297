import { FLUSH_TIMEOUT_MS } from "../../core/handler.ts";
import { integer, readOptions, rule } from "../../core/options.ts";
import { checkFlushable, type Flushable, flushWithin } from "../../requests/flusher.ts";
import { onceSignal, raise, type SignalName } from "../../runtime/process/signals.ts";
import { MAX_DELAY_MS } from "../../runtime/timers.ts";

/** Options of {@link flushOnSignals}. */
export interface SignalFlushOptions {
  /** The signals that start a flush. Default `["SIGTERM", "SIGINT"]`. */
  signals?: readonly `SIG${string}`[];
  /** The longest that the signal is held up. Default 5,000. */
  timeoutMs?: number;
}

interface Watch {
  readonly flushes: Set<() => Promise<void>>;
  stop(): void;
}

const CATCHABLE = /^SIG(TERM|INT|HUP|QUIT|USR1|USR2|ALRM|XCPU|PWR|BREAK)$/;

// One listener for each signal, however many loggers there are, so that all are flushed before it is raised.
const watches = new Map<SignalName, Watch>();

function startWatch(signal: SignalName, flushes: Watch["flushes"]): Watch {
  const watch = { flushes, stop: onceSignal(signal, flushAndPassOn) };
  watches.set(signal, watch);

  async function flushAndPassOn(programListens: boolean): Promise<void> {
    await Promise.all([...flushes].map((flush) => flush()));
    if (!programListens) raise(signal);
    else if (flushes.size > 0) startWatch(signal, flushes);
  }
  return watch;
}

/**
 * Flushes on SIGTERM and SIGINT, and then lets the signal end the process as it would have. A second
 * signal does so at once. If the program has a listener of its own, ending is left to that.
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
  const flush = (): Promise<void> => flushWithin("flushOnSignals", log, { timeoutMs });
  for (const signal of signals) (watches.get(signal) ?? startWatch(signal, new Set())).flushes.add(flush);

  return () => {
    for (const signal of signals) {
      const watch = watches.get(signal);
      if (!watch?.flushes.delete(flush) || watch.flushes.size > 0) continue;
      watch.stop();
      watches.delete(signal);
    }
  };
}
