/** What every service transport does alike: splitting, halving, deadlines, accounting and hiding secrets. */

import { integer, type Rule } from "../../core/options.ts";
import type { Line } from "../../core/record.ts";
import { cutString } from "../../core/values.ts";
import { ServerMeter } from "../../delivery/server_meter.ts";
import { conclude, type Failure, type Fault, type Rejection, type Transport } from "../../delivery/transport.ts";
import { MAX_DELAY_MS } from "../../runtime/timers.ts";
import { withDeadline } from "./deadline.ts";
import { adviceOn, faultOf, isConnectError, type Refusal, toRefusal, UNSENT } from "./refusal.ts";
import { hideSecrets } from "./secrets.ts";

/** One record as a service takes it. `size` is its share of a request. */
export interface Entry {
  readonly size: number;
}

/** An entry that is plain text. */
export interface TextEntry extends Entry {
  readonly text: string;
}

/** What a service said of a request that it took only in part. */
export interface Receipt {
  /** The entries to send again: their positions in the request, and their error codes. */
  readonly again?: ReadonlyMap<number, string>;
  /** Why, for when it takes nothing. Default: the codes, and the server's fault. */
  readonly delay?: { readonly message: string; readonly fault: Fault };
  /** How long it asks to be left alone, if any entry is to be sent again. */
  readonly retryAfterMs?: number;
  /** The entries that it will never take: their positions, and its reasons. */
  readonly refused?: ReadonlyMap<number, string>;
  /** The same, where it does not say which. */
  readonly rejected?: Rejection;
}

/** What is particular to one service. */
export interface Service<E extends Entry, T = Line> {
  /** The destination in diagnostics and metrics. It holds no credential. */
  readonly server: string;
  /** The most entries in a request. */
  readonly maxRecords: number;
  /** The most that a request's entries may add up to. */
  readonly maxSize: number;
  /** The largest entry. Default `maxSize`. */
  readonly maxEntrySize?: number;
  /** The longest line that is sure to fit in an entry, so that a formatter can shorten a record. */
  readonly maxLineBytes: number;
  readonly timeoutMs: number;
  /** Whether its client goes on with a request after the signal has aborted. */
  readonly ignoresAbort?: boolean;
  /** Texts to keep out of diagnostics. */
  readonly secrets?: readonly string[];
  encode(item: T): E;
  /** Waits until the service allows another request. The deadline starts after it. */
  ready?(signal: AbortSignal): Promise<void>;
  /** Makes one request. Throws a `Refusal` to say how it failed. */
  request(entries: readonly E[], signal: AbortSignal): Promise<Receipt | void>;
  close?(): Promise<void> | void;
}

/** The rule for every service's `timeoutMs`. */
export const TIMEOUT_RULE: Rule<number> = integer(10_000, 1, MAX_DELAY_MS);

const MAX_DETAIL_LENGTH = 400;
// After this many more deadlines, an overdue request is taken to be lost inside its client.
const MAX_OVERDUE_WAITS = 5;

/** Items, and their entries at the same positions. */
interface Part<E, T> {
  readonly items: T[];
  readonly entries: E[];
}

function halves<E, T>({ items, entries }: Part<E, T>): Part<E, T>[] {
  const middle = Math.ceil(items.length / 2);
  return [[0, middle], [middle]].map((range) => ({ items: items.slice(...range), entries: entries.slice(...range) }));
}

/** Divides a batch into requests, in order, leaving out what fits in none. */
function split<E extends Entry, T>(service: Service<E, T>, batch: readonly T[], rejected: Rejection[]): Part<E, T>[] {
  const { server, maxRecords, maxSize } = service;
  const limit = Math.min(service.maxEntrySize ?? maxSize, maxSize);
  const parts: Part<E, T>[] = [];
  let part: Part<E, T> | undefined;
  let size = 0;
  for (const item of batch) {
    const entry = service.encode(item);
    if (entry.size > limit) {
      const message = `${server}: a record of ${entry.size} bytes is over the limit of ${limit}`;
      rejected.push({ count: 1, reason: "too_large", message, items: [item] });
      continue;
    }
    if (!part || part.items.length >= maxRecords || size + entry.size > maxSize) {
      parts.push(part = { items: [], entries: [] });
      size = 0;
    }
    part.items.push(item);
    part.entries.push(entry);
    size += entry.size;
  }
  return parts;
}

/** The transport for `service`. */
export function serviceTransport<E extends Entry, T = Line>(service: Service<E, T>): Transport<T> {
  const { server, timeoutMs, secrets = [] } = service;
  const meter = new ServerMeter();
  /** A request that outlived its deadline, and has not failed. */
  let overdue: { readonly items: T[]; readonly answer: Promise<Receipt | void>; waits: number } | undefined;

  // Hidden before it is cut, or half of a secret could remain.
  const describe = (detail: string): string =>
    `${server}: ${cutString(hideSecrets(detail, secrets), MAX_DETAIL_LENGTH)}`;

  /**
   * A client that queues commands while it is offline cannot take one back. Waiting for that one,
   * instead of adding another on each try, keeps its queue from filling with copies.
   */
  async function requestOnce({ items, entries }: Part<E, T>, signal: AbortSignal): Promise<Receipt | void> {
    if (!service.ignoresAbort) return await service.request(entries, signal);
    if (overdue && ++overdue.waits > MAX_OVERDUE_WAITS) overdue = undefined;
    const earlier = overdue;
    if (earlier) {
      const isSame = earlier.items.length === items.length && earlier.items.every((item, at) => item === items[at]);
      const receipt = await (isSame ? earlier.answer : earlier.answer.catch(() => {}));
      signal.throwIfAborted();
      overdue = undefined;
      if (isSame) return receipt;
    }
    const current = { items, answer: service.request(entries, signal), waits: 0 };
    signal.addEventListener("abort", () => overdue = current);
    try {
      return await current.answer;
    } catch (error) {
      if (overdue === current) overdue = undefined;
      throw error;
    }
  }

  function countError({ kind }: Refusal): void {
    meter.setConnected(server, false);
    meter.addError(server, isConnectError(kind) ? "connect" : "write", kind);
  }

  /** Counts a request that was answered, and gives the items to send again. */
  function account(items: T[], { again, refused, rejected: lost }: Receipt, rejected: Rejection[]): T[] {
    const unnamed = Math.min(lost?.count ?? 0, items.length);
    if (lost && unnamed > 0) rejected.push({ count: unnamed, reason: lost.reason, message: describe(lost.message) });
    const byReason = new Map<string, T[]>();
    for (const [at, why] of refused ?? []) byReason.get(why)?.push(items[at]) ?? byReason.set(why, [items[at]]);
    for (const [why, named] of byReason) {
      rejected.push({ count: named.length, reason: "rejected", message: describe(why), items: named });
    }
    const count = unnamed + (refused?.size ?? 0);
    for (const kind of new Set(again?.values())) meter.addError(server, "write", kind);
    const left = again ? items.filter((_, position) => again.has(position)) : [];
    meter.setConnected(server, true);
    meter.addDelivered(server, items.length - left.length - count);
    return left;
  }

  async function send(batch: readonly T[], signal: AbortSignal): Promise<readonly T[] | undefined> {
    const rejected: Rejection[] = [];
    const parts = split(service, batch, rejected);
    const remaining: T[][] = [];
    const codes = new Set<string>();
    let delay: Receipt["delay"];
    let failure: Failure | undefined;
    while (parts.length > 0 && !failure) {
      const part = parts.shift()!;
      try {
        await service.ready?.(signal);
        const receipt = await withDeadline(timeoutMs, signal, (deadline) => requestOnce(part, deadline));
        remaining.push(account(part.items, receipt ?? {}, rejected));
        for (const code of receipt?.again?.values() ?? []) codes.add(code);
        if (delay?.fault !== "server") delay = receipt?.delay ?? delay;
        if (receipt?.delay && receipt.retryAfterMs !== undefined) {
          const { delay: { message, fault }, retryAfterMs } = receipt;
          failure = { message: describe(message), permanent: false, fault, retryAfterMs, handedBack: true };
          remaining.push(...parts.map(({ items }) => items));
        }
      } catch (error) {
        const refusal = toRefusal(error);
        const { verdict, retryAfterMs } = refusal;
        const message = describe(refusal.message);
        if (!signal.aborted && refusal.kind !== UNSENT) countError(refusal);
        if (verdict === "too_large" && part.items.length > 1) parts.unshift(...halves(part));
        else if (verdict === "too_large") rejected.push({ count: 1, reason: verdict, message, items: part.items });
        else {
          // A server that names a time wants the records then, whether or not there is a retry().
          failure = {
            message: message + adviceOn(refusal),
            permanent: false,
            fault: faultOf(refusal),
            retryAfterMs,
            handedBack: retryAfterMs !== undefined,
          };
          remaining.push(part.items, ...parts.map(({ items }) => items));
        }
      }
    }
    const left = remaining.flat();
    if (!failure && left.length > 0 && left.length === batch.length) {
      // Otherwise a stream that takes nothing would never say why.
      const message = describe(`no record was taken: ${delay?.message ?? [...codes].sort().join(", ")}`);
      failure = { message, permanent: false, fault: delay?.fault ?? "server", handedBack: true };
    }
    if (left.length === 0 && rejected.length > 0) failure = { ...rejected[0], permanent: true, handedBack: true };
    return conclude({ remaining: left, rejected, failure }, batch.length);
  }

  return {
    send,
    close: () => service.close?.(),
    status: () => meter.status(),
    traits: { accepts: "lines", maxLineBytes: service.maxLineBytes },
  };
}
