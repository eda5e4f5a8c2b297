/** Stream sockets: Deno's own API there wherever it can do the job, and `node:net` otherwise. */

import { deno } from "../host.ts";
import { openDenoSocket } from "./deno.ts";
import { openNodeSocket } from "./node.ts";
import type { Socket, SocketListener, SocketTarget } from "./types.ts";

// With work always at hand, Deno looks at its sockets only every 61 turns. Elsewhere, the turn in
// progress may be past its look.
const TURNS_PER_POLL = deno ? 70 : 2;
// A program that is busy in every turn would fill its queue during so many.
const MAX_SLOW_TURNS = 5;
const SLOW_TURN_MS = 1;

// Deno keeps the socket of a handshake that was given up until the server closes it, so each try
// would leak one. Servers whose last handshake ended so are tried through `node:tls`.
const muteServers = new Set<string>();
const MAX_MUTE_SERVERS = 256;

/** Connects, and finishes any TLS handshake. Aborting `signal` ends the attempt, but not an open socket. */
export async function openSocket(target: SocketTarget, listener: SocketListener, signal: AbortSignal): Promise<Socket> {
  signal.throwIfAborted();
  if (!deno) return await openNodeSocket(target, listener, signal);
  if ("path" in target || !target.tls) return await openDenoSocket(deno, target, listener, signal);
  // Deno cannot skip verification. Only `connectTls` takes a client certificate, and that can neither
  // be aborted, nor set keep-alive, nor check a name other than the address that it connects to.
  if (!target.tls.verify || target.tls.cert) return await openNodeSocket(target, listener, signal);

  const server = `${target.host} ${target.port}`;
  const noteMute = (): void => {
    if (muteServers.size >= MAX_MUTE_SERVERS) muteServers.clear();
    muteServers.add(server);
  };
  signal.addEventListener("abort", noteMute);
  try {
    if (muteServers.has(server)) return await openNodeSocket(target, listener, signal);
    return await openDenoSocket(deno, target, listener, signal).catch((error) => {
      // Deno refuses what `openssl req -x509` makes even when it is the given CA. `node:tls` verifies it.
      if (!String(error).includes("CaUsedAsEndEntity")) throw error;
      return openNodeSocket(target, listener, signal);
    });
  } finally {
    signal.removeEventListener("abort", noteMute);
    if (!signal.aborted) muteServers.delete(server);
  }
}

/** Lets other work run, without the millisecond that a timer takes. */
export function nextTurn(): Promise<void> {
  const later = (globalThis as { setImmediate?: (callback: () => void) => unknown }).setImmediate ?? setTimeout;
  return new Promise((resolve) => later(resolve));
}

/** Resolves once the event loop has looked at its sockets, so that a close that has arrived is known. */
export async function pollSockets(): Promise<void> {
  for (let turns = 0, slow = 0; turns < TURNS_PER_POLL && slow < MAX_SLOW_TURNS; turns++) {
    const start = performance.now();
    await nextTurn();
    if (performance.now() - start > SLOW_TURN_MS) slow++;
  }
}
