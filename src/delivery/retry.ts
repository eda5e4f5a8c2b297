import { check, integer, readOptions } from "../core/options.ts";
import type { Line } from "../core/record.ts";
import type { TransportStatus } from "../core/stats.ts";
import { isolatesRequests } from "../runtime/isolation.ts";
import { MAX_DELAY_MS, type Pause, pause } from "../runtime/timers.ts";
import { BackOff } from "./back_off.ts";
import { type Errand, errandOf } from "./errand.ts";
import { attempt, checkTransport, conclude, type Failure, type Rejection, type Transport } from "./transport.ts";
import { TRIES_BEFORE_SEARCH } from "./triage.ts";

/** Options of {@link retry}. */
export interface RetryOptions {
  /** How many tries in a row may deliver nothing before the batch is dropped. Default `Infinity`. */
  attempts?: number;
  /** The first delay. Each is twice the last, plus up to half as much again at random. Default 100. */
  minDelayMs?: number;
  /** The longest delay, unless the server asks for more. Default 10,000. */
  maxDelayMs?: number;
}

/** A `retry()`, in the parts that a queue needs to do the repeating itself. */
export interface Retried<T> {
  readonly next: Transport<T>;
  readonly backOff: BackOff;
}

// By `send`, so that a copy with a send() of its own is not taken for one.
const retried = new WeakMap<object, Retried<unknown>>();

/** The parts of `transport`, if it is a `retry()`. */
export function asRetried<T>(transport: Transport<T>): Retried<T> | undefined {
  return retried.get(transport.send) as Retried<T> | undefined;
}

/** Behind a user's wrapper, `retry()` repeats a send itself, except where only the queue can get further. */
function isForCaller({ fault }: Failure, fruitless: number, backOff: BackOff, errand: Errand | undefined): boolean {
  if (fault === "record") return true;
  if (fault === "settings" || fault === "forbidden") return !errand || backOff.isPatient;
  return !!errand && backOff.isPatient && (errand.isWatched || (!fault && fruitless >= TRIES_BEFORE_SEARCH));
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
  const settings = readOptions("retry", options, {
    attempts: integer(Infinity, 1),
    minDelayMs: integer(Math.min(100, options?.maxDelayMs ?? 100), 0, MAX_DELAY_MS),
    maxDelayMs: integer(Math.max(10_000, options?.minDelayMs ?? 0), 0, MAX_DELAY_MS),
  });
  const { minDelayMs, maxDelayMs } = settings;
  check(maxDelayMs >= minDelayMs, "retry", "maxDelayMs", `at least minDelayMs (${minDelayMs})`, maxDelayMs);

  return (next) => {
    checkTransport("retry", next);
    const backOff = new BackOff(settings);
    const pauses = new Set<Pause>();

    async function wait(retryAfterMs: number, signal: AbortSignal): Promise<void> {
      const own = pause(backOff.nextDelayMs(false), signal);
      // On Workers, the flush of another request must not end it.
      if (!isolatesRequests()) pauses.add(own);
      // A flush ends our own delay, but not the one that the server asked for.
      await Promise.all([own.over, retryAfterMs > 0 && pause(retryAfterMs, signal).over]);
      pauses.delete(own);
    }

    async function send(batch: readonly T[], signal: AbortSignal): Promise<readonly T[] | undefined> {
      const errand = errandOf(batch, signal);
      const rejected: Rejection[] = [];
      let remaining = batch;
      for (let fruitless = 0;; backOff.retries++) {
        const outcome = await attempt(next, remaining, signal);
        let { failure } = outcome;
        if (outcome.remaining.length < remaining.length) {
          fruitless = 0;
          backOff.restart();
        } else fruitless++;
        remaining = outcome.remaining;
        rejected.push(...outcome.rejected);

        if (remaining.length === 0) backOff.recover();
        if (remaining.length === 0 || failure?.permanent || signal.aborted) {
          return conclude({ remaining, rejected, failure }, batch.length);
        }
        if (failure && isForCaller(failure, fruitless, backOff, errand)) {
          if (errand) Object.assign(errand, { backOff, given: batch });
        } else if (fruitless >= backOff.attempts) {
          failure = { message: backOff.describeEnd(failure), permanent: true, handedBack: false };
        } else {
          if (failure) backOff.tell(failure);
          await wait(failure?.retryAfterMs ?? 0, signal);
          if (!signal.aborted && !errand?.isAbandoned) continue;
        }
        return conclude({ remaining, rejected, failure }, batch.length);
      }
    }

    retried.set(send, { next, backOff } as Retried<unknown>);
    return {
      send,
      close: () => next.close?.(),
      reconnect: () => next.reconnect?.(),
      wake(): void {
        backOff.restart();
        for (const waiting of pauses) waiting.end();
        next.wake?.();
      },
      status(): TransportStatus {
        const beneath = next.status?.();
        return { retries: backOff.retries + (beneath?.retries ?? 0), servers: beneath?.servers ?? [] };
      },
      traits: next.traits,
    };
  };
}
