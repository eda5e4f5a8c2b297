/** From a URL to a transport over a socket. */

import { check } from "../core/options.ts";
import { unquote } from "../core/text.ts";
import { localSyslogPath } from "../runtime/sockets/unix_datagram.ts";
import { beats, type BeatsOptions } from "../transports/net/beats.ts";
import type { NetTransport } from "../transports/net/options.ts";
import { relp, type RelpOptions } from "../transports/net/relp.ts";
import { tcp, type TcpOptions } from "../transports/net/tcp.ts";
import { udp, type UdpOptions } from "../transports/net/udp.ts";
import { unix, type UnixOptions } from "../transports/net/unix.ts";

/** The options of whichever transport a URL names. */
export type NetOptions = TcpOptions & Omit<UdpOptions, "framing"> & UnixOptions & BeatsOptions & RelpOptions;

type Make = (address: string, options: NetOptions) => NetTransport;

/** The scheme asks for TLS, so an option may refine it but not turn it off. */
const secured = (make: Make): Make => (address, options) => make(address, { ...options, tls: options.tls || true });

const TRANSPORTS: Readonly<Record<string, Make>> = {
  tcp,
  tls: secured(tcp),
  // Each transport checks its own framing.
  udp: udp as Make,
  unix,
  beats,
  "beats+tls": secured(beats),
  relp,
  "relp+tls": secured(relp),
};

const SYSLOG_DEFAULTS: Readonly<Record<string, NetOptions>> = {
  udp: { defaultPort: 514 },
  tcp: { defaultPort: 514, framing: "octet" },
  tls: { defaultPort: 6514, framing: "octet" },
  relp: {},
  "relp+tls": {},
  unix: {},
};

function decodePath(path: string): string {
  return path.replace(/(%[\da-f]{2})+/gi, (escapes) => new URLSearchParams(`=${escapes}`).get("")!);
}

/** Without a scheme, a path is a unix socket and anything else is TCP. */
function split(who: string, url: string | URL): { scheme: string; address: string } {
  check(typeof url === "string" || url instanceof URL, who, "the URL", "a string or a URL", url);
  const text = unquote(String(url));
  const parts = /^([a-z][a-z\d+]*):\/\/(.*)$/is.exec(text) ?? /^(unix|syslog):(\/.*|)$/is.exec(text);
  if (!parts) return { scheme: text.startsWith("/") ? "unix" : "tcp", address: text };
  const [scheme, rest] = [parts[1].toLowerCase(), parts[2]];
  check(!rest.includes("?"), who, "the URL", "without a query: give options beside it, or use fromUrl()", text);
  const isPath = scheme.endsWith("unix") || rest.startsWith("/");
  check(isPath || !rest.includes("@"), who, "the URL", "without a user or password", text);
  return { scheme, address: isPath ? decodePath(rest) : rest.replace(/\/$/, "") };
}

function checkScheme(who: string, scheme: string, known: object): void {
  check(Object.hasOwn(known, scheme), who, "the URL's scheme", `one of ${Object.keys(known).join(", ")}`, scheme);
}

/** The transport that `url` names. Throws a `TypeError` in the name of `who`. */
export function netTransport(who: string, url: string | URL, options: NetOptions = {}): NetTransport {
  const { scheme, address } = split(who, url);
  checkScheme(who, scheme, TRANSPORTS);
  return TRANSPORTS[scheme](address, options);
}

/** The transport to a syslog server, with syslog's ports and framing. `local` asks for the form that /dev/log takes. */
export function syslogDestination(
  who: string,
  url: string | URL = "syslog:",
  options: NetOptions = {},
): { transport: NetTransport; local: boolean } {
  const given = split(who, url);
  const address = given.scheme === "syslog" ? given.address.replace(/^\/?$/, localSyslogPath()) : given.address;
  const usual = address.startsWith("/") ? "unix" : "udp";
  const scheme = given.scheme === "syslog" ? usual : given.scheme.replace(/^syslog\+/, "");
  checkScheme(who, scheme, SYSLOG_DEFAULTS);
  const defined = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const defaults = SYSLOG_DEFAULTS[scheme === "tcp" && options.tls ? "tls" : scheme];
  return { transport: TRANSPORTS[scheme](address, { ...defaults, ...defined }), local: scheme === "unix" };
}
