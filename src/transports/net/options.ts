/** The options that network transports share. */

import { check, flag, integer, isObject, label, readOptions, type Rule, rule } from "../../core/options.ts";
import type { TransportStatus } from "../../core/stats.ts";
import type { Transport } from "../../delivery/transport.ts";
import type { TlsSettings } from "../../runtime/sockets/types.ts";
import { MAX_DELAY_MS } from "../../runtime/timers.ts";
import { isPort, readAddress } from "./address.ts";

/** A transport over a socket. It opens the socket for its first batch, and again after a failure. */
export interface NetTransport extends Transport {
  /** Makes the next batch look the name up afresh and use a new socket. A batch on its way is not disturbed. */
  reconnect(): void;
  /** Closes the socket. */
  close(): Promise<void>;
  /** Figures for the metrics. */
  status(): TransportStatus;
}

/** How an address becomes a server. */
export interface AddressOptions {
  /** The port for an address that has none and no SRV records. Default 5044 for Beats, 20514 for RELP, or else none. */
  defaultPort?: number;
  /** The DNS server to ask, as `"ip"` or `"ip:port"`. Default: the system's resolver. */
  nameServer?: string;
}

/** How a connection is secured. Certificates and the key are PEM, as text or bytes. */
export interface TlsOptions {
  /** The authorities to trust. Default: the runtime's own. */
  ca?: string | Uint8Array | readonly (string | Uint8Array)[];
  /** The client's certificate, with any intermediate ones. Default: none. */
  cert?: string | Uint8Array;
  /** The private key of `cert`. Default: none. */
  key?: string | Uint8Array;
  /** The name that the server's certificate must have. Default: the address's host, or the SRV record's target. */
  serverName?: string;
  /** False accepts any certificate, and so any impostor. Default true. */
  verify?: boolean;
}

/** The options of every transport over TCP. */
export interface ConnectionOptions extends AddressOptions {
  /** Encrypts, and verifies the server. Default false. */
  tls?: boolean | TlsOptions;
  /** How long each server may take to connect, handshakes included. Default 4,000. */
  connectTimeoutMs?: number;
  /** How long the server may take to read each 256 KiB before the connection is given up. Default 10,000. */
  writeTimeoutMs?: number;
  /** Sends TCP keep-alive probes on an idle connection. Default true. */
  keepAlive?: boolean;
  /** How many connections share the batches, at most 64. With more than one, records can arrive out of order. Default 1. */
  connections?: number;
}

const TLS_ACCEPTS = "true, false or an object";

/** A rule for each option. */
export type Rules<Options, Unset extends keyof Options = never> = {
  readonly [Name in keyof Required<Options>]: Rule<Name extends Unset ? Options[Name] : Required<Options>[Name]>;
};

/** The rule for a timeout. */
export function timeout(fallbackMs: number): Rule<number> {
  return integer(fallbackMs, 1, MAX_DELAY_MS);
}

/** The rule for `connectTimeoutMs`. It is shorter than a flush, so that a second server gets its turn within one. */
export const CONNECT_TIMEOUT: Rule<number> = timeout(4000);

/** The rule for `writeTimeoutMs`. */
export const WRITE_TIMEOUT: Rule<number> = timeout(10_000);

/** The rules behind {@link AddressOptions}. */
export function addressRules(defaultPort?: number): Rules<AddressOptions, "defaultPort" | "nameServer"> {
  return {
    defaultPort: rule(defaultPort, "a port from 1 to 65535", isPort),
    nameServer: rule<string | undefined>(undefined, 'an IP address, as in "10.0.0.2" or "10.0.0.2:53"', (value) => {
      const address = readAddress(value);
      return address?.isIp === true && isPort(address.port ?? 53);
    }),
  };
}

/** The rules behind {@link ConnectionOptions}. */
export function connectionRules(defaultPort?: number): Rules<ConnectionOptions, "defaultPort" | "nameServer"> {
  return {
    ...addressRules(defaultPort),
    // A string is left to readTls(), which does not show it.
    tls: rule(false, TLS_ACCEPTS, (value) => ["boolean", "string"].includes(typeof value) || isObject(value)),
    connectTimeoutMs: CONNECT_TIMEOUT,
    writeTimeoutMs: WRITE_TIMEOUT,
    keepAlive: flag(true),
    connections: integer(1, 1, 64),
  };
}

/** The value stays out of the error, since it may be a key. */
function readPem(who: string, name: string, kind: string, value: unknown): string {
  const text = value instanceof Uint8Array ? new TextDecoder().decode(value) : value;
  if (typeof text !== "string" || !new RegExp(`-----BEGIN [A-Z ]*${kind}-----`).test(text)) {
    throw new TypeError(`${who}(): tls.${name} must be the content of a PEM file with a ${kind}, not its path`);
  }
  if (text.includes("ENCRYPTED")) throw new TypeError(`${who}(): tls.${name} must not have a passphrase`);
  // Environment variables often hold line breaks in this form, and PEM has no backslash of its own.
  return text.replaceAll("\\n", "\n");
}

/** Checks the `tls` option. Gives the settings for a host, or `undefined` for no TLS. */
export function readTls(who: string, option: boolean | TlsOptions): ((host: string) => TlsSettings) | undefined {
  if (option === false) return;
  if (typeof option === "string") throw new TypeError(`${who}(): tls must be ${TLS_ACCEPTS}, not a string`);
  const pem = rule<unknown>(undefined, "PEM", () => true);
  const rules = { ca: pem, cert: pem, key: pem, serverName: label(undefined), verify: flag(true) };
  const { ca, cert, key, serverName, verify } = readOptions(who, option === true ? {} : option, rules);
  check((cert === undefined) === (key === undefined), who, "tls", "given both cert and key, or neither", option);
  const settings = {
    ca: ca === undefined ? ca : [ca].flat().map((one) => readPem(who, "ca", "CERTIFICATE", one)),
    cert: cert === undefined ? cert : readPem(who, "cert", "CERTIFICATE", cert),
    key: key === undefined ? key : readPem(who, "key", "PRIVATE KEY", key),
    verify,
  };
  return (host) => ({ ...settings, serverName: serverName ?? host.replace(/\.$/, "") });
}
