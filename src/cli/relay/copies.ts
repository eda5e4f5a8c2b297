/** `RELAY_SOCKETS`: a copy of each raw message, sent once and never waited for. */

import { report } from "../../core/diagnostics.ts";
import { describeError } from "../../core/text.ts";
import { openUnixDatagram } from "../../runtime/sockets/unix_datagram.ts";
import type { Counters } from "./counters.ts";

/** A socket that gets copies. */
export interface CopyTarget {
  send(bytes: Uint8Array): void;
  close(): void;
}

// Without FFI, Deno parks a send until the reader has room.
const MAX_PARKED = 4096;

/** Throws where the runtime cannot send unix datagrams. Nothing needs to be listening at `path` yet. */
export function openCopyTarget(path: string, counters: Counters): CopyTarget {
  const socket = openUnixDatagram(path);
  let parked = 0;
  let failing = false;

  function lose(why: string): void {
    counters.copiesLost++;
    if (!failing) report("relay", `copies for ${path} are being dropped: ${why}`);
    failing = true;
  }
  function settle(sent: boolean): void {
    parked--;
    if (sent) failing = false;
    else lose("its reader is behind");
  }
  function fail(error: unknown): void {
    parked--;
    lose(describeError(error));
  }

  return {
    send(bytes): void {
      if (parked >= MAX_PARKED) return lose("its reader is behind");
      parked++;
      // A copy, since the listener reuses its buffer.
      socket.trySend(new Uint8Array(bytes)).then(settle, fail);
    },
    close: () => socket.close(),
  };
}
