/** Addresses as people write them. */

import { check } from "../../core/options.ts";
import { unquote } from "../../core/text.ts";

/** A parsed address. A name without a port stands for its SRV records. */
export interface Address {
  /** A name, or an IP address without brackets. */
  readonly host: string;
  readonly port: number | undefined;
  readonly isIp: boolean;
}

const OCTET = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
const IPV4 = new RegExp(`^(${OCTET}\\.){3}${OCTET}$`);
const NAME = /^[\w-]{1,63}(\.[\w-]{1,63})*\.?$/;

function isIpv6(text: string): boolean {
  return /^[\da-f:.]+(%[\w.-]+)?$/i.test(text) && URL.canParse(`http://[${text.split("%")[0]}]`);
}

/** `host` and what follows its colon. Without brackets, the last group of an IPv6 address is the port if it can be. */
function split(text: string): [host: string, port?: string] {
  const bracketed = /^\[([^\]:]*:[^\]]*)\](?::(.*))?$/.exec(text);
  if (bracketed) return [bracketed[1], bracketed[2]];
  const colon = text.lastIndexOf(":");
  if (colon < 0) return [text];
  const [host, port] = [text.slice(0, colon), text.slice(colon + 1)];
  return isIpv6(text) && !(isIpv6(host) && /^\d+$/.test(port)) ? [text] : [host, port];
}

/** The address in `text`, or `undefined` if there is none. The port is not checked against its range. */
export function readAddress(text: unknown): Address | undefined {
  if (typeof text !== "string") return;
  const [host, port] = split(unquote(text));
  const isIp = IPV4.test(host) || isIpv6(host);
  // Digits alone are a port without its host, or a mistyped IP address.
  const isName = host.length <= 254 && NAME.test(host) && !/^[\d.]+$/.test(host);
  if (!(isIp || isName) || !/^\d+$/.test(port ?? "0")) return;
  return { host, port: port === undefined ? undefined : Number(port), isIp };
}

/** Whether `value` is a port that can be connected to. */
export function isPort(value: unknown): boolean {
  return Number.isInteger(value) && value as number >= 1 && value as number <= 65_535;
}

/** The address in `text`. Throws a `TypeError` in the name of `who`. An IP address without a port gets `defaultPort`. */
export function parseAddress(who: string, text: unknown, defaultPort?: number): Address {
  const address = readAddress(text);
  // Only a URL's password would be hidden by the check itself.
  const shown = typeof text === "string" && !text.includes("://") ? text.replace(/^.*@/s, "***@") : text;
  check(address, who, "the address", '"host:port", "[IPv6]:port" or the name of SRV records', shown);
  const port = address.port ?? (address.isIp ? defaultPort : undefined);
  check(port !== undefined || !address.isIp, who, "an IP address", 'given with its port, as in "127.0.0.1:5000"', text);
  check(port === undefined || isPort(port), who, "the port", "from 1 to 65535", port);
  return { ...address, port };
}

/** An address as diagnostics and metrics show it. */
export function showAddress({ host, port }: Pick<Address, "host" | "port">): string {
  if (port === undefined) return host;
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}
