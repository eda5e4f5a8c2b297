/** How many records a connection without acknowledgements may have lost. */

import { pollSockets } from "../../runtime/sockets/socket.ts";
import type { SocketTarget } from "../../runtime/sockets/types.ts";
import { backgroundTimeout, type Timer } from "../../runtime/timers.ts";
import type { Connection } from "./connection.ts";

const MIB = 1 << 20;
// Writes are remembered in runs of this size, which bounds their number.
const RUN_BYTES = 64 * 1024;

/** What lies between a write and the server's program. */
interface Route {
  /** The most that the buffers of both ends hold. */
  readonly bufferBytes: number;
  /** How long a write and the server's close can take to pass each other. Unset if they cannot. */
  readonly crossingMs?: number;
}

function routeTo(target: SocketTarget, connectMs: number): Route {
  // Only the sender has a buffer, of about 200 KiB, and a write after the server's close fails.
  if ("path" in target) return { bufferBytes: MIB };
  const isLoopback = /^(127\.[\d.]+|::1|localhost)$/.test(target.host);
  // Linux lets the sender's buffer grow to 4 MiB and the receiver's to 32. A lost packet takes a while to come again.
  return { bufferBytes: 36 * MIB, crossingMs: isLoopback ? 0 : Math.max(1000, 2 * connectMs) };
}

/**
 * Counts the records that a connection took. If it hangs or is reset, all that its buffers can hold
 * may be unread. A server that closes in good order has read all that reached it, since its system
 * would otherwise send a reset, so only the writes that crossed its close are in doubt.
 */
export class Unconfirmed {
  readonly #connection: Connection;
  readonly #route: Route;
  /** Oldest first. `end` is a position in the connection's bytes. */
  readonly #runs: { start: number; end: number; records: number }[] = [];
  /** Records after whose write the connection has not yet stayed open for the time of a crossing. */
  #crossing = 0;
  #timer: Timer | undefined;

  constructor(connection: Connection, connectMs: number) {
    this.#connection = connection;
    this.#route = routeTo(connection.target, connectMs);
  }

  /** Notes the records of the write that has just ended. */
  add(records: number): void {
    const end = this.#connection.writtenBytes;
    const last = this.#runs.at(-1);
    if (last && end - last.start <= RUN_BYTES) Object.assign(last, { end, records: last.records + records });
    else this.#runs.push({ start: last?.end ?? 0, end, records });
    this.#forgetWhatWasRead();
    if (this.#route.crossingMs === undefined) return;
    this.#crossing += records;
    if (this.#crossing === records) this.#watch(this.#route.crossingMs);
  }

  /** Once the connection has closed: the most records that it can have lost. Each is told only once. */
  takeDoubtful(): number {
    this.#forgetWhatWasRead();
    const buffered = this.#runs.splice(0).reduce((sum, { records }) => sum + records, 0);
    const { ending } = this.#connection;
    const doubtful = ending === "broken" ? buffered : ending === "orderly" ? Math.min(this.#crossing, buffered) : 0;
    clearTimeout(this.#timer);
    this.#crossing = 0;
    return doubtful;
  }

  #forgetWhatWasRead(): void {
    const read = this.#connection.writtenBytes - this.#route.bufferBytes;
    while (this.#runs.length > 0 && this.#runs[0].end <= read) this.#runs.shift();
  }

  async #watch(crossingMs: number): Promise<void> {
    while (this.#crossing > 0) {
      const records = this.#crossing;
      if (crossingMs > 0) await new Promise<void>((resolve) => this.#timer = backgroundTimeout(resolve, crossingMs));
      // A busy program may not have seen a close that came long ago.
      await pollSockets();
      if (this.#connection.closed) return;
      this.#crossing -= records;
    }
  }
}
