/** What each server tells of the connection behind a request. `env` is the second argument of its fetch handler. */

import { deno } from "../host.ts";
import { hiddenSlot } from "./hidden_slots.ts";

/** The other end of a socket. */
export interface Peer {
  readonly address: string | undefined;
  readonly port: number | undefined;
}

interface ServerEnv {
  remoteAddr?: { hostname?: string; port?: number };
  completed?: Promise<void>;
  requestIP?(request: Request): Peer | null;
  server?: ServerEnv;
  incoming?: { httpVersion?: string; socket?: { remoteAddress?: string; remotePort?: number } };
}

const LEGACY_ABORT_WARNING = "Deno.serve: request.signal aborts on successful responses";
// Deno's answer about a closed connection takes this many turns of the microtask queue, and some to spare.
const SIGNAL_TURNS = 4;

const innerRequest = hiddenSlot<ServerEnv>("request");
let warningIsHandled = false;

/** Deno's facts are also on the request, for an app that passes bindings of its own as `env`. */
function denoInfo(request: Request, env: unknown): ServerEnv | undefined {
  if (!deno) return undefined;
  const info = typeof env === "object" && env && "completed" in env ? env as ServerEnv : innerRequest(request);
  return info && "completed" in info ? info : undefined;
}

/** The client's end of the socket. Bun forgets it once the client has left or the connection was upgraded. */
export function peerOf(request: Request, env: unknown): Peer | undefined {
  try {
    const given = env as ServerEnv | undefined;
    const remote = given?.remoteAddr ?? denoInfo(request, env)?.remoteAddr;
    if (remote) return { address: remote.hostname, port: remote.port };
    const socket = given?.incoming?.socket;
    if (socket) return { address: socket.remoteAddress, port: socket.remotePort };
    return (given?.server ?? given)?.requestIP?.(request) ?? undefined;
  } catch {
    // The request is closed already, or is not the server's own object.
    return undefined;
  }
}

/** Whether the server may make these headers unreadable, as Deno does when it upgrades the connection. */
export function forgetsHeaders(headers: Headers): boolean {
  return deno !== undefined && headers.get("upgrade") !== null;
}

/** Visits each header, in the way that is fastest on this runtime. Names are in lower case. */
export function eachHeader(headers: Headers, visit: (value: string, name: string) => void): void {
  const all = (headers as { toJSON?(): Record<string, unknown> }).toJSON?.();
  if (all) { for (const name in all) visit(String(all[name]), name); }
  else headers.forEach(visit);
}

/** The protocol, such as `HTTP/2`, on the servers that tell it. Deno and Bun do not. */
export function protocolOf(request: Request, env: unknown): string | undefined {
  const version = (env as ServerEnv | undefined)?.incoming?.httpVersion;
  return version ? `HTTP/${version}` : (request as { cf?: { httpProtocol?: string } }).cf?.httpProtocol;
}

/** On Deno, settles when the server is done with the response, whether or not it was all sent. */
export function whenServed(request: Request, env: unknown): Promise<void> | undefined {
  return denoInfo(request, env)?.completed?.catch(() => {});
}

/**
 * Deno warns once, after the first good response whose `signal` was read. The warning is about code
 * that takes a late abort for a failure, which this is not, so it is held back until that response is out.
 */
function holdBackWarning(served: Promise<void>): void {
  warningIsHandled = true;
  const { warn } = console;
  const filter = (...args: unknown[]): void => {
    if (typeof args[0] !== "string" || !args[0].startsWith(LEGACY_ABORT_WARNING)) warn.apply(console, args);
  };
  console.warn = filter;
  served.catch(() => warningIsHandled = false).then(() => {
    if (console.warn === filter) console.warn = warn;
  });
}

/** A stream of the request's body that takes nothing from the handler. */
export function cloneBody(request: Request, env: unknown): ReadableStream<Uint8Array> | null {
  // Deno's clone() reads the signal.
  const served = warningIsHandled ? undefined : denoInfo(request, env)?.completed;
  if (served) holdBackWarning(served);
  return request.clone().body;
}

/** Whether the client has left. Ask before the response is handed to the server. */
export function clientHasLeft(request: Request, env: unknown): boolean | Promise<boolean> {
  const served = denoInfo(request, env)?.completed;
  if (!served) return request.signal.aborted;
  if (!warningIsHandled) holdBackWarning(served);
  return settledState(request.signal);
}

async function settledState(signal: AbortSignal): Promise<boolean> {
  for (let turn = 0; turn < SIGNAL_TURNS && !signal.aborted; turn++) await undefined;
  return signal.aborted;
}
