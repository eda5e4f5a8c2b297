/** What `failover` and `balance` share: several transports, of which the failing ones are passed over. */

import { report } from "../core/diagnostics.ts";
import type { Traits } from "../core/handler.ts";
import { check } from "../core/options.ts";
import type { TransportStatus } from "../core/stats.ts";
import { attempt, checkTransport, conclude, type Failure, type Rejection, type Transport } from "./transport.ts";

// A member rests for this many times as long as its failure took. One that refuses at once is cheap
// to try again, and one that times out must not hold up every batch.
const REST_FACTOR = 10;
const MIN_REST_MS = 20;
const MAX_REST_MS = 120_000;

interface Member<T> {
  readonly transport: Transport<T>;
  /** Why its last send failed, if it did. */
  failure?: Failure;
  /** Until then, it is tried only after the others have failed. */
  restsUntil: number;
  /** Until then, its server has asked not to be tried at all. */
  barredUntil: number;
}

function sharedTraits(who: string, all: readonly Traits[]): Traits {
  const kinds = new Set(all.flatMap(({ accepts }) => accepts ?? []));
  if (kinds.size > 1) throw new TypeError(`${who}() has transports for records and for lines: use one kind`);
  // Any line may go to any of them.
  const limits = all.flatMap(({ maxLineBytes }) => maxLineBytes ?? []);
  return { accepts: [...kinds][0], maxLineBytes: limits.length > 0 ? Math.min(...limits) : undefined };
}

/** Every member has failed or is barred. It is worth retrying if any of them is, as soon as the first may be. */
function jointFailure<T>(members: readonly Member<T>[]): Failure {
  const failures = members.flatMap(({ failure }) => failure ?? []);
  const hopeful = members.filter(({ failure }) => !failure?.permanent);
  const waitMs = Math.min(...hopeful.map(({ barredUntil }) => barredUntil - performance.now()));
  return {
    message: failures.map(({ message }) => message).join("; "),
    permanent: hopeful.length === 0,
    retryAfterMs: waitMs > 0 && waitMs < Infinity ? Math.ceil(waitMs) : undefined,
    handedBack: failures.some(({ handedBack }) => handedBack),
  };
}

/** Joins `transports`. With `rotates`, each batch begins after the member that took the last, and otherwise at the first. */
export function group<T>(who: string, transports: readonly Transport<T>[], rotates: boolean): Transport<T> {
  check(transports.length > 0, who, "the number of transports", "at least 1", 0);
  for (const transport of transports) checkTransport(who, transport);
  const members = transports.map((transport): Member<T> => ({ transport, restsUntil: 0, barredUntil: 0 }));
  const distinct = [...new Set(transports)];
  let first = 0;

  function inOrder(): Member<T>[] {
    const now = performance.now();
    const allowed = [...members.slice(first), ...members.slice(0, first)].filter((one) => one.barredUntil <= now);
    return [...allowed.filter((one) => one.restsUntil <= now), ...allowed.filter((one) => one.restsUntil > now)];
  }

  function rest(member: Member<T>, failure: Failure, start: number): void {
    const now = performance.now();
    if (!member.failure) report(who, `passing over transport ${members.indexOf(member) + 1}: ${failure.message}`);
    member.failure = failure;
    member.restsUntil = now + Math.min(Math.max((now - start) * REST_FACTOR, MIN_REST_MS), MAX_REST_MS);
    member.barredUntil = failure.retryAfterMs ? now + failure.retryAfterMs : 0;
  }

  async function send(batch: readonly T[], signal: AbortSignal): Promise<readonly T[] | undefined> {
    const rejected: Rejection[] = [];
    let remaining = batch;
    for (const member of inOrder()) {
      const start = performance.now();
      const outcome = await attempt(member.transport, remaining, signal);
      const tookSome = outcome.remaining.length < remaining.length || remaining.length === 0;
      remaining = outcome.remaining;
      rejected.push(...outcome.rejected);
      if (signal.aborted) return conclude({ remaining, rejected, failure: outcome.failure }, batch.length);
      if (tookSome && !outcome.failure) {
        Object.assign(member, { failure: undefined, restsUntil: 0 });
        if (rotates) first = (members.indexOf(member) + 1) % members.length;
        return conclude({ remaining, rejected }, batch.length);
      }
      rest(
        member,
        outcome.failure ?? { message: "it handed the records back", permanent: false, handedBack: true },
        start,
      );
    }
    return conclude({ remaining, rejected, failure: jointFailure(members) }, batch.length);
  }

  return {
    send,
    async close(): Promise<void> {
      const results = await Promise.allSettled(distinct.map(async (transport) => await transport.close?.()));
      const failed = results.find((result) => result.status === "rejected");
      if (failed) throw failed.reason;
    },
    wake: () => distinct.forEach((transport) => transport.wake?.()),
    reconnect(): void {
      for (const member of members) member.restsUntil = 0;
      for (const transport of distinct) transport.reconnect?.();
    },
    status(): TransportStatus {
      const all = distinct.flatMap((transport) => transport.status?.() ?? []);
      return {
        retries: all.reduce((sum, { retries }) => sum + retries, 0),
        servers: all.flatMap((one) => one.servers),
      };
    },
    traits: sharedTraits(who, transports.map(({ traits }) => traits ?? {})),
  };
}
