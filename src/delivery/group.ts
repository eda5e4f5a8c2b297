/** What `failover` and `balance` share: several transports, of which the failing ones are passed over. */

import type { Traits } from "../core/handler.ts";
import { check } from "../core/options.ts";
import type { TransportStatus } from "../core/stats.ts";
import { isolatesRequests } from "../runtime/isolation.ts";
import { type Pause, pause } from "../runtime/timers.ts";
import { Complaints } from "./complaints.ts";
import { Credence } from "./credence.ts";
import { type Errand, errandOf } from "./errand.ts";
import {
  attempt,
  checkTransport,
  conclude,
  type Failure,
  type Fault,
  type Rejection,
  type Transport,
} from "./transport.ts";

// A member rests for this many times as long as its failure took. One that refuses at once is cheap
// to try again, and one that times out must not hold up every batch.
const REST_FACTOR = 10;
const MIN_REST_MS = 20;
const MAX_REST_MS = 120_000;
// A send that its queue has abandoned frees its member without a word.
const LOOK_AGAIN_MS = 50;
// The likelier a record is to blame, the earlier. A person is called for only if every member needs one.
const FAULT_ORDER: readonly (Fault | undefined)[] = ["record", undefined, "forbidden", "server", "settings"];

/** One call of a group's `send`. */
interface Send {
  readonly signal: AbortSignal;
  readonly errand: Errand | undefined;
  /** When the member that has it got it. */
  since: number;
}

/** How many of `sends` are still awaited. */
function countLive(sends: Set<Send>): number {
  for (const send of sends) if (send.errand?.isAbandoned) sends.delete(send);
  return sends.size;
}

function restEnd(wastedMs: number): number {
  return performance.now() + Math.min(Math.max(wastedMs * REST_FACTOR, MIN_REST_MS), MAX_REST_MS);
}

interface Member<T> {
  readonly transport: Transport<T>;
  /** How many batches it can carry at once. */
  readonly lanes: number;
  /** The sends that it is carrying. */
  readonly sends: Set<Send>;
  readonly complaints: Complaints;
  /** Why its last send failed, if it did. */
  failure?: Failure;
  /** Until then, it is tried only after the others have failed. */
  restsUntil: number;
  /** Until then, its server has asked not to be tried at all. */
  barredUntil: number;
  /** The answer in which it last asked for that. */
  bar?: Failure;
}

function sharedTraits(who: string, all: readonly Traits[]): Traits {
  const kinds = new Set(all.flatMap(({ accepts }) => accepts ?? []));
  if (kinds.size > 1) throw new TypeError(`${who}() has transports for records and for lines: use one kind`);
  // Any line may go to any of them.
  const limits = all.flatMap(({ maxLineBytes }) => maxLineBytes ?? []);
  return { accepts: [...kinds][0], maxLineBytes: limits.length > 0 ? Math.min(...limits) : undefined };
}

/** No member is left to ask. It is worth retrying if any of them is, as soon as the first may be. */
function jointFailure<T>(
  members: readonly Member<T>[],
  tried: ReadonlyMap<Member<T>, Failure>,
  credence: Credence<Member<T>>,
): Failure {
  const now = performance.now();
  const answers = members.flatMap((member) => {
    // What a member said of another batch meanwhile is not about this one.
    const failure = tried.get(member) ?? member.bar;
    return failure ? [{ member, failure }] : [];
  });
  const failures = answers.map(({ failure }) => failure);
  const hopeful = answers.filter(({ failure }) => !failure.permanent);
  const believed = hopeful.filter(({ member, failure }) => !credence.isHearsay(member, failure));
  const waitMs = Math.min(...believed.map(({ member }) => member.barredUntil - now));
  return {
    message: failures.map(({ message }) => message).join("; "),
    permanent: hopeful.length === 0,
    fault: FAULT_ORDER.find((fault) => believed.some(({ failure }) => failure.fault === fault)),
    retryAfterMs: waitMs > 0 && waitMs < Infinity ? Math.ceil(waitMs) : undefined,
    handedBack: failures.some(({ handedBack }) => handedBack),
  };
}

/** Joins `transports`. With `rotates`, each batch begins after the member that got the last, and otherwise at the first. */
export function group<T>(who: string, transports: readonly Transport<T>[], rotates: boolean): Transport<T> {
  check(transports.length > 0, who, "the number of transports", "at least 1", 0);
  for (const transport of transports) checkTransport(who, transport);
  const members = transports.map((transport): Member<T> => ({
    transport,
    lanes: transport.traits?.concurrency ?? 1,
    sends: new Set(),
    complaints: new Complaints(),
    restsUntil: 0,
    barredUntil: 0,
  }));
  const concurrency = rotates ? members.reduce((sum, { lanes }) => sum + lanes, 0) : members[0].lanes;
  const sends = new Set<Send>();
  const waiting = new Set<Pause>();
  const distinct = [...new Set(transports)];
  const credence = new Credence<Member<T>>();
  let first = 0;

  /** The members that a send may go to next: any of the best that it has not tried, or for `failover` the first. */
  function candidates(tried: ReadonlyMap<Member<T>, Failure>): Member<T>[] {
    const now = performance.now();
    for (const member of members) noteAbandoned(member);
    const allowed = [...members.slice(first), ...members.slice(0, first)]
      .filter((one) => one.barredUntil <= now && !tried.has(one));
    const rested = allowed.filter((one) => one.restsUntil <= now);
    // Each step of a search for a bad record would otherwise wait for a member that hangs.
    const answering = allowed.filter(({ failure }) => failure?.fault === "record");
    const isJudged = [...tried].some(([member, failure]) => credence.isTelling(member, failure));
    const best = [rested, answering].find(({ length }) => length > 0) ?? (isJudged ? [] : allowed);
    return best.slice(0, rotates ? Infinity : 1);
  }

  /** A member gets more batches than it has lanes only where the queue's `concurrency` asks for that. */
  function hasRoom(member: Member<T>): boolean {
    // One batch is enough to find out whether a failing member is back.
    const lanes = member.failure ? 1 : member.lanes * Math.ceil(countLive(sends) / concurrency);
    return member.sends.size < lanes;
  }

  async function awaitRoom(signal: AbortSignal): Promise<void> {
    const own = pause(LOOK_AGAIN_MS, signal);
    if (!isolatesRequests()) waiting.add(own);
    await own.over;
    waiting.delete(own);
  }

  /** On Workers a request ends long before a send times out, so a member that hangs would never be seen to fail. */
  function noteAbandoned(member: Member<T>): void {
    for (const send of member.sends) {
      if (!send.errand?.isAbandoned) continue;
      member.sends.delete(send);
      member.restsUntil = restEnd(send.errand.beatAt - send.since);
      credence.failed(member);
    }
  }

  function rest(member: Member<T>, failure: Failure, start: number): void {
    const now = performance.now();
    const { fault, message } = failure;
    // While the others work, nothing else would tell that a server has come back with another key.
    if (!member.failure || (fault !== member.failure.fault && fault !== undefined && fault !== "server")) {
      member.complaints.tell(who, fault, `passing over transport ${members.indexOf(member) + 1}: ${message}`);
    }
    member.failure = failure;
    credence.failed(member, failure);
    member.restsUntil = restEnd(now - start);
    if (failure.retryAfterMs) Object.assign(member, { bar: failure, barredUntil: now + failure.retryAfterMs });
  }

  async function passAlong(batch: readonly T[], send: Send): Promise<readonly T[] | undefined> {
    const { signal } = send;
    const rejected: Rejection[] = [];
    const tried = new Map<Member<T>, Failure>();
    let remaining = batch;
    for (let choices; (choices = candidates(tried)).length > 0;) {
      const member = choices.find(hasRoom);
      if (!member) {
        await awaitRoom(signal);
        if (signal.aborted) return conclude({ remaining, rejected }, batch.length);
        continue;
      }
      if (rotates) first = (members.indexOf(member) + 1) % members.length;
      send.since = performance.now();
      member.sends.add(send);
      const outcome = await attempt(member.transport, remaining, signal);
      member.sends.delete(send);
      for (const other of waiting) other.end();
      const tookSome = outcome.remaining.length < remaining.length || remaining.length === 0;
      remaining = outcome.remaining;
      rejected.push(...outcome.rejected);
      if (signal.aborted) return conclude({ remaining, rejected, failure: outcome.failure }, batch.length);
      if (tookSome) credence.took(member);
      if (tookSome && !outcome.failure) {
        Object.assign(member, { failure: undefined, restsUntil: 0 });
        return conclude({ remaining, rejected }, batch.length);
      }
      const failure = outcome.failure ?? { message: "it handed the records back", permanent: false, handedBack: true };
      tried.set(member, failure);
      rest(member, failure, send.since);
    }
    return conclude({ remaining, rejected, failure: jointFailure(members, tried, credence) }, batch.length);
  }

  return {
    send(batch, signal): Promise<readonly T[] | undefined> {
      const send = { signal, errand: errandOf(batch, signal), since: 0 };
      sends.add(send);
      return passAlong(batch, send).finally(() => sends.delete(send));
    },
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
    traits: { ...sharedTraits(who, transports.map(({ traits }) => traits ?? {})), concurrency },
  };
}
