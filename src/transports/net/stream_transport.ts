/** What `tcp`, `unix`, `beats` and `relp` share: connections that open when needed, and the account of a batch. */

import { report } from "../../core/diagnostics.ts";
import type { Line } from "../../core/record.ts";
import { describeError } from "../../core/text.ts";
import { ServerMeter } from "../../delivery/server_meter.ts";
import { DeliveryError } from "../../delivery/transport.ts";
import { pollSockets } from "../../runtime/sockets/socket.ts";
import { within } from "../../runtime/timers.ts";
import { type Destination, dial, type Link, type Protocol } from "./dial.ts";
import { explain, faultAfterSending, faultBeforeSending, kindOf } from "./failure.ts";
import type { NetTransport } from "./options.ts";
import { Receipt } from "./receipt.ts";
import { Sends } from "./sends.ts";

// A batch that follows straight on the last one does not stop to look for a close.
const BUSY_MS = 0.2;

/** The place of one connection. Its work is done in turn, so that sends can overlap. */
interface Slot {
  link?: Link;
  busyUntil: number;
  turn: Promise<void>;
  /** How many sends are using it or waiting to. */
  load: number;
}

/** What a stream transport is made of. */
export interface StreamParts {
  readonly destination: Destination;
  readonly protocol: Protocol;
  readonly connections: number;
  readonly maxLineBytes?: number;
}

/** A transport that speaks `protocol` to `destination`. `who` is its name in diagnostics. */
export function streamTransport(who: string, parts: StreamParts): NetTransport {
  const { destination, protocol, connections, maxLineBytes } = parts;
  const meter = new ServerMeter();
  const slots = Array.from(
    { length: connections },
    (): Slot => ({ busyUntil: 0, turn: Promise.resolve(), load: 0 }),
  );
  const sends = new Sends();
  let nextSlot = 0;

  function noteConnected(server: string): void {
    meter.setConnected(server, slots.some(({ link }) => link?.server === server && !link.connection.closed));
  }

  function noteDoubtful({ server, connection, session }: Link): void {
    const count = connection.closed && session.takeDoubtful?.();
    if (!count) return;
    const total = meter.addDoubtful(server, count);
    const records = count === 1 ? "1 record" : `${count} records`;
    const ended = connection.ending === "orderly" ? "was closed by the server" : "hung or broke";
    const lost = `up to ${records} counted as delivered may be lost${total > count ? ` (${total} so far)` : ""}`;
    report(who, `the connection to ${server} ${ended}: ${lost}`, { key: `doubtful ${server}` });
  }

  async function hangUp(slot: Slot): Promise<void> {
    if (!slot.link) return;
    const { connection, session } = slot.link;
    slot.link = undefined;
    // All that was sent is accounted for, so a failed goodbye loses nothing.
    if (!connection.closed) await session.close?.().catch(() => {});
    await connection.end();
  }

  async function connect(slot: Slot, signal: AbortSignal): Promise<Link> {
    if (slot.link && performance.now() > slot.busyUntil) await pollSockets();
    const { link } = slot;
    if (link && !link.connection.closed && !link.session.spent) return link;
    await hangUp(slot);
    const opened = slot.link = await dial(destination, protocol, meter, signal);
    opened.connection.onClose = (): void => {
      noteConnected(opened.server);
      noteDoubtful(opened);
    };
    noteConnected(opened.server);
    return opened;
  }

  async function sendOver(slot: Slot, receipt: Receipt, signal: AbortSignal): Promise<void> {
    const link = await connect(slot, signal);
    const { server, connection, session } = link;
    const { writes } = connection;
    const abort = (): void => connection.fail(signal.reason);
    signal.addEventListener("abort", abort);
    try {
      signal.throwIfAborted();
      await session.send(receipt);
    } catch (error) {
      connection.fail(error);
      if (!signal.aborted) meter.addError(server, "write", kindOf(error));
      const fault = connection.writes > writes
        ? faultAfterSending(error)
        : faultBeforeSending(error, meter.hasDelivered);
      throw new DeliveryError(`cannot send to ${server}: ${explain(error)}`, { fault });
    } finally {
      signal.removeEventListener("abort", abort);
      meter.addDelivered(server, receipt.delivered);
      // The connection may have closed between the end of a write and its being counted.
      noteDoubtful(link);
      slot.busyUntil = performance.now() + BUSY_MS;
    }
  }

  /** Resolves once the receipt is filled in. A send that is aborted before its turn does not wait for it. */
  function sendInTurn(slot: Slot, receipt: Receipt, signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const leave = (): void => {
        receipt.fail(`${who} cannot send to ${destination.name}: ${describeError(signal.reason)}`, "server");
        resolve();
      };
      signal.addEventListener("abort", leave);
      slot.load++;
      slot.turn = slot.turn.then(async () => {
        signal.removeEventListener("abort", leave);
        try {
          if (!signal.aborted) await sendOver(slot, receipt, signal);
        } catch (error) {
          receipt.fail(`${who} ${describeError(error)}`, Object(error).fault);
        }
        slot.load--;
        resolve();
      });
    });
  }

  /** The idle connections, or else the least busy one, so that sends that overlap do not all wait for all. */
  function freeSlots(): Slot[] {
    const inTurn = [...slots.slice(nextSlot), ...slots.slice(0, nextSlot)];
    const idle = inTurn.filter(({ load }) => load === 0);
    return idle.length > 0 ? idle : [inTurn.reduce((best, slot) => slot.load < best.load ? slot : best)];
  }

  /** Gives each free connection a run of the batch. */
  async function share(batch: readonly Line[], signal: AbortSignal): Promise<Receipt[]> {
    const receipts: Receipt[] = [];
    const turns: Promise<void>[] = [];
    const free = freeSlots();
    const size = Math.ceil(batch.length / free.length);
    for (let start = 0; start < batch.length; start += size) {
      const receipt = new Receipt(size === batch.length ? batch : batch.slice(start, start + size));
      const slot = free[receipts.length];
      nextSlot = (slots.indexOf(slot) + 1) % connections;
      receipts.push(receipt);
      turns.push(sendInTurn(slot, receipt, signal));
    }
    await Promise.all(turns);
    return receipts;
  }

  return {
    send: async (batch, signal) => Receipt.answer(await sends.run(signal, (stop) => share(batch, stop))),
    reconnect(): void {
      for (const slot of slots) slot.turn = slot.turn.then(() => hangUp(slot));
    },
    async close(): Promise<void> {
      sends.abortAll();
      const closing = Promise.all(slots.map((slot) => slot.turn = slot.turn.then(() => hangUp(slot))));
      // Every step of it has its own limit.
      await within(Infinity, closing);
    },
    status: () => meter.status(),
    traits: { accepts: "lines", maxLineBytes },
  };
}
