/** What `tcp`, `unix`, `beats` and `relp` share: connections that open when needed, and the account of a batch. */

import type { Line } from "../../core/record.ts";
import { describeError } from "../../core/text.ts";
import { ServerMeter } from "../../delivery/server_meter.ts";
import { pollSockets } from "../../runtime/sockets/socket.ts";
import { within } from "../../runtime/timers.ts";
import { type Destination, dial, type Link, type Protocol } from "./dial.ts";
import { explain, kindOf } from "./failure.ts";
import type { NetTransport } from "./options.ts";
import { Receipt } from "./receipt.ts";
import { Sends } from "./sends.ts";

// A batch that follows straight on the last one does not stop to look for a close.
const BUSY_MS = 0.2;

/** The place of one connection. Its work is done in turn, so that two queues can share a transport. */
interface Slot {
  link?: Link;
  busyUntil: number;
  turn: Promise<void>;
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
    (): Slot => ({ busyUntil: 0, turn: Promise.resolve() }),
  );
  const sends = new Sends();
  let nextSlot = 0;

  function noteConnected(server: string): void {
    meter.setConnected(server, slots.some(({ link }) => link?.server === server && !link.connection.closed));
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
    opened.connection.onClose = () => noteConnected(opened.server);
    noteConnected(opened.server);
    return opened;
  }

  async function sendOver(slot: Slot, receipt: Receipt, signal: AbortSignal): Promise<void> {
    const { server, connection, session } = await connect(slot, signal);
    const abort = (): void => connection.fail(signal.reason);
    signal.addEventListener("abort", abort);
    try {
      signal.throwIfAborted();
      await session.send(receipt);
    } catch (error) {
      connection.fail(error);
      if (!signal.aborted) meter.addError(server, "write", kindOf(error));
      throw new Error(`cannot send to ${server}: ${explain(error)}`);
    } finally {
      signal.removeEventListener("abort", abort);
      meter.addDelivered(server, receipt.delivered);
      slot.busyUntil = performance.now() + BUSY_MS;
    }
  }

  /** Gives each connection a run of the batch. */
  async function share(batch: readonly Line[], signal: AbortSignal): Promise<Receipt[]> {
    const receipts: Receipt[] = [];
    const turns: Promise<void>[] = [];
    const size = Math.ceil(batch.length / connections);
    for (let start = 0; start < batch.length; start += size) {
      const receipt = new Receipt(size === batch.length ? batch : batch.slice(start, start + size));
      const slot = slots[nextSlot++ % connections];
      slot.turn = slot.turn.then(() => sendOver(slot, receipt, signal))
        .catch((error) => receipt.fail(`${who} ${describeError(error)}`));
      receipts.push(receipt);
      turns.push(slot.turn);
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
