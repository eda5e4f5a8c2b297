/** Finds a server that answers, and opens a session with it. */

import type { ServerMeter } from "../../delivery/server_meter.ts";
import { DeliveryError } from "../../delivery/transport.ts";
import type { SocketTarget } from "../../runtime/sockets/types.ts";
import { parseAddress, showAddress } from "./address.ts";
import { Connection } from "./connection.ts";
import { explain, faultBeforeSending, isHangUp, kindOf, NetError, withDeadline } from "./failure.ts";
import { readTls, type TlsOptions } from "./options.ts";
import type { Receipt } from "./receipt.ts";
import { findAddresses, findEndpoints, type Lookup } from "./resolve.ts";

const TLS_HANG_UP = "the server hung up as TLS began: check that this is its TLS port, and tls.cert and tls.key";

/** A conversation over one connection. */
export interface Session {
  /** Sends the receipt's lines and notes there which were delivered. Rejecting ends the connection. */
  send(receipt: Receipt): Promise<void>;
  /** Says goodbye. */
  close?(): Promise<void>;
  /** Whether the next batch needs a new connection. */
  readonly spent?: boolean;
  /** Once the connection has closed: how many delivered records it may have lost. Each is told only once. */
  takeDoubtful?(): number;
}

/** Begins a session on a connection that took `connectMs` to open. */
export type Protocol = (connection: Connection, connectMs: number) => Promise<Session> | Session;

/** A server to try, by its name in the metrics, or the reason why it could not be found. */
export type Candidate = { readonly server: string } & ({ readonly target: SocketTarget } | { readonly error: unknown });

/** Where a transport connects to. */
export interface Destination {
  /** The address as the user gave it. */
  readonly name: string;
  readonly connectTimeoutMs: number;
  readonly writeTimeoutMs: number;
  /** The servers in the order to try them, looked up afresh. */
  candidates(signal: AbortSignal): AsyncIterable<Candidate> | Iterable<Candidate>;
}

/** An open session. */
export interface Link {
  readonly server: string;
  readonly connection: Connection;
  readonly session: Session;
}

/** What {@link tcpDestination} needs to know. */
export interface TcpSettings extends Lookup {
  readonly tls: boolean | TlsOptions;
  readonly keepAlive: boolean;
  readonly connectTimeoutMs: number;
  readonly writeTimeoutMs: number;
}

/** Checks an address and the TLS options in the name of `who`. */
export function tcpDestination(who: string, text: string, settings: TcpSettings): Destination {
  const { defaultPort, keepAlive, connectTimeoutMs, writeTimeoutMs } = settings;
  const address = parseAddress(who, text, defaultPort);
  const tlsFor = readTls(who, settings.tls);
  async function* candidates(signal: AbortSignal): AsyncIterable<Candidate> {
    for (const { host: name, port } of await findEndpoints(address, settings, signal)) {
      try {
        for (const host of await findAddresses(name, settings, signal)) {
          yield { server: showAddress({ host, port }), target: { host, port, keepAlive, tls: tlsFor?.(name) } };
        }
      } catch (error) {
        yield { server: showAddress({ host: name, port }), error };
      }
    }
  }
  return { name: showAddress(address), connectTimeoutMs, writeTimeoutMs, candidates };
}

async function open(candidate: Candidate, to: Destination, protocol: Protocol, signal: AbortSignal): Promise<Link> {
  if ("error" in candidate) throw candidate.error;
  const connection = new Connection(candidate.target, to.writeTimeoutMs);
  try {
    return await withDeadline(to.connectTimeoutMs, signal, async (limited) => {
      const start = performance.now();
      await connection.open(limited);
      return { server: candidate.server, connection, session: await protocol(connection, performance.now() - start) };
    });
  } catch (error) {
    connection.fail(error);
    // rsyslog refuses a client with no alert, and timing decides whether that is seen in the handshake or after it.
    throw connection.secure && isHangUp(error) ? new NetError("closed", TLS_HANG_UP, "settings or server") : error;
  }
}

/** Tries each server in turn. The error says what was wrong with each, and blames the settings only if each does. */
export async function dial(
  to: Destination,
  protocol: Protocol,
  meter: ServerMeter,
  signal: AbortSignal,
): Promise<Link> {
  const reasons: string[] = [];
  let isOutage = false;
  function failed(server: string, error: unknown): void {
    if (!signal.aborted) meter.addError(server, "connect", kindOf(error));
    isOutage ||= faultBeforeSending(error, meter.hasDelivered) === "server";
    reasons.push(server === to.name ? explain(error) : `${server}: ${explain(error)}`);
  }
  try {
    for await (const candidate of to.candidates(signal)) {
      const link = await open(candidate, to, protocol, signal).catch((error) => failed(candidate.server, error));
      if (link) return link;
      if (signal.aborted) break;
    }
  } catch (error) {
    failed(to.name, error);
  }
  // Sorted, so that the same outage gives the same text and is told once.
  throw new DeliveryError(`cannot connect to ${to.name}: ${reasons.sort().join("; ")}`, {
    fault: isOutage ? "server" : "settings",
  });
}
