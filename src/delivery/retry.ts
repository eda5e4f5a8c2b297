import { report } from "../core/diagnostics.ts";
import { check, integer, readOptions } from "../core/options.ts";
import type { Line } from "../core/record.ts";
import type { TransportStatus } from "../core/stats.ts";
import { MAX_DELAY_MS, type Pause, pause } from "../runtime/timers.ts";
import { attempt, checkTransport, conclude, type Rejection, type Transport } from "./transport.ts";

/** Options of {@link retry}. */
export interface RetryOptions {
  /** How many tries in a row may deliver nothing before the batch is dropped. Default `Infinity`. */
  attempts?: number;
  /** The first delay. Each is twice the last, plus up to half as much again at random. Default 100. */
  minDelayMs?: number;
  /** The longest delay, unless the server asks for more. Default 10,000. */
  maxDelayMs?: number;
}

/**
 * Sends again what a transport failed to deliver, with exponential back-off. It waits as long as
 * the server asks, and never repeats a permanent failure. A flush cuts the current back-off short.
 *
 * @example
 * ```ts
 * import { batch, json, pipe, retry } from "@logpipe/logpipe";
 * import { tcp } from "@logpipe/logpipe/net";
 *
 * const handler = pipe(json(), batch(), retry({ maxDelayMs: 5000 }), tcp("127.0.0.1:5000"));
 * ```
 */
export function retry<T = Line>(options?: RetryOptions): (next: Transport<T>) => Transport<T> {
  const { attempts, minDelayMs, maxDelayMs } = readOptions("retry", options, {
    attempts: integer(Infinity, 1),
    minDelayMs: integer(Math.min(100, options?.maxDelayMs ?? 100), 0, MAX_DELAY_MS),
    maxDelayMs: integer(Math.max(10_000, options?.minDelayMs ?? 0), 0, MAX_DELAY_MS),
  });
  check(maxDelayMs >= minDelayMs, "retry", "maxDelayMs", `at least minDelayMs (${minDelayMs})`, maxDelayMs);

  /** The jitter keeps a fleet from reconnecting in step, at the longest delay too. */
  function delayMs(doublings: number): number {
    const base = Math.max(minDelayMs, Math.min(Math.max(minDelayMs, 1) * 2 ** doublings, maxDelayMs / 1.5));
    return Math.min(base * (1 + Math.random() / 2), maxDelayMs);
  }

  return (next) => {
    checkTransport("retry", next);
    const backOffs = new Set<Pause>();
    let retries = 0;
    let doublings = 0;
    let outageIsTold = false;

    async function backOff(retryAfterMs: number, signal: AbortSignal): Promise<void> {
      const own = pause(delayMs(doublings++), signal);
      backOffs.add(own);
      // A flush ends our own delay, but not the one that the server asked for.
      await Promise.all([own.over, retryAfterMs > 0 && pause(retryAfterMs, signal).over]);
      backOffs.delete(own);
    }

    async function send(batch: readonly T[], signal: AbortSignal): Promise<readonly T[] | undefined> {
      const rejected: Rejection[] = [];
      let remaining = batch;
      for (let fruitless = 0;; retries++) {
        const outcome = await attempt(next, remaining, signal);
        let { failure } = outcome;
        if (outcome.remaining.length < remaining.length) fruitless = doublings = 0;
        else fruitless++;
        remaining = outcome.remaining;
        rejected.push(...outcome.rejected);
        if (remaining.length === 0) outageIsTold = false;

        if (remaining.length > 0 && !failure?.permanent && fruitless >= attempts) {
          const cause = failure?.message ?? "the transport handed the records back";
          failure = { message: `${cause} (tried ${attempts} times)`, permanent: true, handedBack: false };
        }
        if (remaining.length > 0 && !failure?.permanent && !signal.aborted) {
          if (failure && !outageIsTold) report("retry", `${failure.message}; trying again`);
          outageIsTold ||= failure !== undefined;
          await backOff(failure?.retryAfterMs ?? 0, signal);
          if (!signal.aborted) continue;
        }
        return conclude({ remaining, rejected, failure }, batch.length);
      }
    }

    return {
      send,
      close: () => next.close?.(),
      reconnect: () => next.reconnect?.(),
      wake(): void {
        doublings = 0;
        for (const waiting of backOffs) waiting.end();
        next.wake?.();
      },
      status(): TransportStatus {
        const beneath = next.status?.();
        return { retries: retries + (beneath?.retries ?? 0), servers: beneath?.servers ?? [] };
      },
      traits: next.traits,
    };
  };
}
