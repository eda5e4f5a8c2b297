/** What `udp` and `unix` share: one record in each datagram. */

import type { Line } from "../../core/record.ts";
import { ServerMeter } from "../../delivery/server_meter.ts";
import { cutBytes } from "../../formats/cut_bytes.ts";
import { fits } from "../../formats/formatter.ts";
import { nextTurn, pollSockets } from "../../runtime/sockets/socket.ts";
import type { DatagramSocket } from "../../runtime/sockets/udp.ts";
import { pause } from "../../runtime/timers.ts";
import { oneLine } from "../one_line.ts";
import { explain, faultBeforeSending, kindOf, NetError } from "./failure.ts";
import type { NetTransport } from "./options.ts";
import { Receipt } from "./receipt.ts";
import { Sends } from "./sends.ts";

// Sends finish at once, so a long burst would otherwise keep the event loop from everything else.
const BURST = 128;
// A reader that is merely behind makes room within microseconds, and a timer takes a millisecond.
const QUICK_TRIES = 16;
const MAX_PAUSE_MS = 50;

const encoder = new TextEncoder();

/** A formatter has made `text` fit, but knew nothing of the escapes that its line feeds need. */
function asLine(text: string, maxBytes: number): string {
  const line = oneLine(text);
  return (line !== text && fits(text, maxBytes - 1) ? cutBytes(line, maxBytes - 1) : line) + "\n";
}

/** An open socket, and the server's name in the metrics. */
export interface Outlet {
  readonly server: string;
  readonly socket: DatagramSocket;
}

/** What a datagram transport is made of. */
export interface DatagramParts {
  /** The address as the user gave it. */
  readonly name: string;
  /** The largest datagram. */
  readonly maxLineBytes: number;
  /** Whether a line feed ends each record. */
  readonly endsLines?: boolean;
  readonly writeTimeoutMs: number;
  /** After this long the socket is opened anew, since no failure would tell that its name has moved. */
  readonly maxAgeMs: number;
  open(signal: AbortSignal): Promise<Outlet> | Outlet;
}

/** A transport over the sockets that `parts.open` gives. `who` is its name in diagnostics. */
export function datagramTransport(who: string, parts: DatagramParts): NetTransport {
  const { name, maxLineBytes, endsLines, writeTimeoutMs, maxAgeMs } = parts;
  const meter = new ServerMeter();
  const sends = new Sends();
  let outlet: Outlet | undefined;
  let renewAt = 0;
  /** Work is done in turn, so that sends can overlap. */
  let turn = Promise.resolve();

  function release(): void {
    if (!outlet) return;
    meter.setConnected(outlet.server, false);
    outlet.socket.close();
    outlet = undefined;
  }

  async function open(signal: AbortSignal): Promise<Outlet> {
    if (outlet && Date.now() < renewAt) return outlet;
    try {
      const fresh = await parts.open(signal);
      release();
      outlet = fresh;
    } catch (error) {
      if (!signal.aborted) meter.addError(name, "connect", kindOf(error));
      // While DNS is away, the last known address is the best guess.
      if (!outlet) throw error;
    }
    renewAt = Date.now() + maxAgeMs;
    return outlet;
  }

  async function sendWhenThereIsRoom(socket: DatagramSocket, bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    const deadline = performance.now() + writeTimeoutMs;
    for (let tries = 0; !await socket.trySend(bytes); tries++) {
      if (performance.now() > deadline) {
        throw new NetError("timeout", `the server stopped reading for ${writeTimeoutMs} ms (writeTimeoutMs)`);
      }
      await (tries < QUICK_TRIES ? nextTurn() : pause(Math.min(tries - QUICK_TRIES + 1, MAX_PAUSE_MS), signal).over);
      signal.throwIfAborted();
    }
  }

  async function sendEach(receipt: Receipt, signal: AbortSignal): Promise<void> {
    const { server, socket } = await open(signal);
    try {
      for (const [index, { text }] of receipt.lines.entries()) {
        if (index % BURST === BURST - 1) await pollSockets();
        signal.throwIfAborted();
        const bytes = encoder.encode(endsLines ? asLine(text, maxLineBytes) : text);
        if (bytes.length > maxLineBytes) {
          receipt.rejectAsTooLarge(index, `its ${bytes.length} bytes exceed ${who}()'s maxLineBytes (${maxLineBytes})`);
          continue;
        }
        await sendWhenThereIsRoom(socket, bytes, signal).then(() => receipt.deliver(index), (error) => {
          if (kindOf(error) !== "EMSGSIZE") throw error;
          receipt.rejectAsTooLarge(index, `this system sends no datagram of ${bytes.length} bytes: lower maxLineBytes`);
        });
      }
      meter.setConnected(server, true);
    } catch (error) {
      if (!signal.aborted) meter.addError(server, "write", kindOf(error));
      meter.setConnected(server, false);
      // A name may lead somewhere better now. A path never does.
      if (maxAgeMs < Infinity) renewAt = 0;
      throw error;
    } finally {
      meter.addDelivered(server, receipt.delivered);
    }
  }

  return {
    async send(batch, signal): Promise<readonly Line[] | undefined> {
      const receipt = new Receipt(batch);
      await sends.run(signal, (stop) =>
        turn = turn.then(() => sendEach(receipt, stop))
          .catch((error) => {
            // A datagram leaves whole or not at all, and no answer comes that could blame one.
            receipt.fail(
              `${who} cannot send to ${name}: ${explain(error)}`,
              faultBeforeSending(error, meter.hasDelivered),
            );
          }));
      return Receipt.answer([receipt]);
    },
    reconnect: () => void (turn = turn.then(release)),
    close(): Promise<void> {
      sends.abortAll();
      return turn = turn.then(release);
    },
    status: () => meter.status(),
    traits: { accepts: "lines", maxLineBytes: endsLines ? maxLineBytes - 1 : maxLineBytes },
  };
}
