/** The contract between queues, transport wrappers and transports. */

import { describeMisfit, type Traits } from "../core/handler.ts";
import type { Line } from "../core/record.ts";
import type { TransportStatus } from "../core/stats.ts";
import { describeError } from "../core/text.ts";

/** Moves batches: one at a time, unless its queue has a `concurrency`. Queueing and back-off are left to `batch`, `spool` and `retry`. */
export interface Transport<T = Line> {
  /**
   * Resolves to nothing if all was delivered, or else to the items to send again. Rejects if the
   * send failed; a {@link DeliveryError} says more about how. It should stop when `signal` aborts.
   */
  send(batch: readonly T[], signal: AbortSignal): Promise<readonly T[] | void> | readonly T[] | void;
  /** Releases what the transport opened. */
  close?(): Promise<void> | void;
  /** Called when a flush begins, so that a back-off can end early. */
  wake?(): void;
  /** Drops its connections, so that the next send opens new ones. */
  reconnect?(): void;
  /** Figures for the metrics. */
  status?(): TransportStatus;
  /** What the stages above should know about this transport. */
  readonly traits?: Traits;
}

/**
 * Whose fault a failed send is, where the transport can tell. The queue works the others out.
 *
 * - `"server"`: it cannot be reached, or is busy. No record is to blame.
 * - `"settings"`: the credentials or the address are wrong. The queue keeps the records, and is unhealthy.
 * - `"forbidden"`: the same, unless other records pass, as when a firewall objects to one record's text.
 * - `"record"`: the server will not take something in this batch. The queue halves it to find out what.
 */
export type Fault = "server" | "settings" | "forbidden" | "record";

const FAULTS: readonly unknown[] = ["server", "settings", "forbidden", "record"] satisfies Fault[];

/** Items of a batch that can never be delivered. The queue sets them aside and counts them. */
export interface Rejection {
  /** How many. */
  readonly count: number;
  /** Which, if the transport knows. The queue's `deadLetter` gets them. */
  readonly items?: readonly unknown[];
  /** A short, stable name for the metrics, such as `too_large`. */
  readonly reason: string;
  /** Why, for the diagnostics. */
  readonly message: string;
}

/** What a {@link DeliveryError} can say about a failed send. */
export interface DeliveryErrorOptions<T = unknown> {
  /** Trying again cannot help. Default false. */
  permanent?: boolean;
  /** Whose fault it is. Default: unknown, or the server's if it gave `retryAfterMs`. */
  fault?: Fault;
  /** The server asked for at least this long before the next try. */
  retryAfterMs?: number;
  /** Hands back the items that are neither delivered nor rejected. Without it, the whole batch failed. */
  undelivered?: readonly T[];
  /** Items that can never be delivered. Give `undelivered` with it, even if that is empty. */
  rejected?: readonly Rejection[];
  /** The error behind this one. */
  cause?: unknown;
}

/**
 * A failed or partly failed send. Any other error counts as a passing failure of the whole batch.
 *
 * @example
 * ```ts
 * import { DeliveryError, type Transport } from "@logpipe/logpipe";
 *
 * const webhook: Transport = {
 *   async send(lines, signal) {
 *     const body = lines.map((line) => line.text).join("\n");
 *     const { ok, status } = await fetch("https://logs.example.com", { method: "POST", body, signal });
 *     if (!ok) throw new DeliveryError(`HTTP ${status}`, { fault: status === 400 ? "record" : undefined });
 *   },
 * };
 * ```
 */
export class DeliveryError<T = unknown> extends Error {
  /** Always `DeliveryError`. */
  override name = "DeliveryError";
  /** Trying again cannot help. */
  readonly permanent: boolean;
  /** Whose fault it is, if the transport can tell. */
  readonly fault: Fault | undefined;
  /** The server asked for at least this long before the next try. */
  readonly retryAfterMs: number | undefined;
  /** The items that are neither delivered nor rejected, if the transport can tell. */
  readonly undelivered: readonly T[] | undefined;
  /** Items that can never be delivered. */
  readonly rejected: readonly Rejection[];

  /** Describes a failure. `message` reaches the diagnostics, so it must hold no credential. */
  constructor(message: string, options: DeliveryErrorOptions<T> = {}) {
    super(message, "cause" in options ? { cause: options.cause } : undefined);
    this.permanent = options.permanent ?? false;
    this.fault = options.fault;
    this.retryAfterMs = options.retryAfterMs;
    this.undelivered = options.undelivered;
    this.rejected = options.rejected ?? [];
  }
}

/** How a send went. The items that are neither remaining nor rejected were delivered. */
export interface Outcome<T> {
  readonly remaining: readonly T[];
  readonly rejected: readonly Rejection[];
  /** Why items remain, unless the transport just handed them back. */
  readonly failure?: Failure;
}

/** Why a send failed. */
export interface Failure {
  readonly message: string;
  readonly permanent: boolean;
  readonly fault?: Fault;
  readonly retryAfterMs?: number;
  /** Whether the transport named the remaining items, which asks for them to be sent again. */
  readonly handedBack: boolean;
}

/** Sends one batch, and gives each of the ways in which a transport can answer one shape. Never rejects. */
export async function attempt<T>(
  transport: Transport<T>,
  batch: readonly T[],
  signal: AbortSignal,
): Promise<Outcome<T>> {
  // A transport cannot hand back more than it was given, or the counts would not add up.
  const itemsOf = (answer: unknown): readonly T[] | undefined =>
    Array.isArray(answer) ? answer.slice(0, batch.length) : undefined;
  try {
    // A copy, since a transport may take items out of the array as it goes.
    return { remaining: itemsOf(await transport.send(batch.slice(), signal)) ?? [], rejected: [] };
  } catch (error) {
    // By shape rather than class, so that an error from another copy of this package works too.
    const { permanent, fault, retryAfterMs, undelivered, rejected }: DeliveryErrorOptions = Object(error);
    const named = itemsOf(undelivered);
    const waitMs = typeof retryAfterMs === "number" && retryAfterMs >= 0 ? retryAfterMs : undefined;
    const failure = {
      message: describeError(error),
      permanent: permanent === true,
      fault: FAULTS.includes(fault) ? fault : waitMs === undefined ? undefined : "server",
      retryAfterMs: waitMs,
      handedBack: named !== undefined,
    };
    const remaining = named ?? batch;
    return {
      remaining,
      rejected: named && Array.isArray(rejected) ? rejected : [],
      failure: remaining.length > 0 ? failure : undefined,
    };
  }
}

/** The reverse of {@link attempt}: answers a `send` with `outcome`. `batchSize` is what that send was given. */
export function conclude<T>(outcome: Outcome<T>, batchSize: number): readonly T[] | undefined {
  const { remaining, rejected, failure } = outcome;
  if (!failure && rejected.length === 0) return remaining.length > 0 ? remaining : undefined;
  const allFailed = failure && !failure.handedBack && remaining.length === batchSize;
  throw new DeliveryError(failure?.message ?? rejected[0].message, {
    permanent: failure?.permanent,
    fault: failure?.fault,
    retryAfterMs: failure?.retryAfterMs,
    undelivered: allFailed ? undefined : remaining,
    rejected,
  });
}

/** Throws a `TypeError` unless `value` is a transport. */
export function checkTransport(who: string, value: unknown): void {
  const { send, handle } = Object(value);
  if (typeof send === "function") return;
  const got = typeof handle === "function"
    ? "a handler: a sink such as stdout() needs no queue"
    : describeMisfit(value);
  throw new TypeError(`${who}() needs a transport next, such as tcp() or { send }, but got ${got}`);
}
