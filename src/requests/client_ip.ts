/** Finds the client's address. Anyone can send a forwarding header, so only trusted proxies are believed. */

import { check } from "../core/options.ts";

/** Gives the client's address from the socket's and the request's headers. */
export type ClientFinder = (socketAddress: string | undefined, headers: Headers) => string | undefined;

const IPV4 = /^((25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(\.(?!$)|$)){4}$/;
const MAPPED_IPV4 = "::ffff:";
const NAMED_RANGES = new Map([
  ["loopback", ["127.0.0.0/8", "::1"]],
  ["private", ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7"]],
]);

/** An address as 128 bits, with IPv4 mapped into IPv6. `undefined` if `text` is no address. */
function bitsOf(text: string): bigint | undefined {
  if (IPV4.test(text)) return text.split(".").reduce((bits, part) => bits << 8n | BigInt(part), 0xffffn);
  if (!/^[\da-f:.]+$/i.test(text) || !URL.canParse(`http://[${text}]`)) return undefined;
  const [head, tail = []] = new URL(`http://[${text}]`).hostname.slice(1, -1).split("::")
    .map((half) => half ? half.split(":") : []);
  return [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail]
    .reduce((bits, group) => bits << 16n | BigInt("0x" + group), 0n);
}

function rangeTest(who: string, range: string): (bits: bigint) => boolean {
  const [, address = "", prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
  const base = bitsOf(address);
  const width = IPV4.test(address) ? 32 : 128;
  const free = BigInt(width - Number(prefix ?? width));
  const accepts = 'an IP address, a range such as "10.0.0.0/8", "loopback" or "private"';
  check(base !== undefined && free >= 0, who, "each of trustedProxies", accepts, range);
  return (bits) => bits >> free === base >> free;
}

/** A socket that takes both families shows an IPv4 client as `::ffff:192.0.2.1`. */
export function plainAddress(address: string | undefined): string | undefined {
  return address?.startsWith(MAPPED_IPV4) && address.includes(".") ? address.slice(MAPPED_IPV4.length) : address;
}

/** The address in one entry of a forwarding header, without `for=`, quotes, brackets or a port. */
function addressIn(entry: string): string {
  const node = /(?:^|;)\s*for="?([^";]*)/i.exec(entry)?.[1] ?? entry.trim();
  return plainAddress(/^\[(.*)\](?::\w+)?$/.exec(node)?.[1] ?? node.replace(/^([\d.]+):\w+$/, "$1"))!;
}

/** Compiles the options `trustedProxies` and `clientIpHeader`. */
export function clientFinder(who: string, proxies: number | readonly string[] = 0, header?: string): ClientFinder {
  if (proxies === 0) {
    check(header === undefined, who, "clientIpHeader", "left out unless trustedProxies is set", header);
    return plainAddress;
  }
  const ranges = typeof proxies === "number"
    ? []
    : proxies.flatMap((range) => NAMED_RANGES.get(range) ?? range).map((range) => rangeTest(who, range));
  function isTrusted(address: string | undefined, hops: number): boolean {
    if (typeof proxies === "number") return hops < proxies;
    const bits = bitsOf(address ?? "");
    return bits !== undefined && ranges.some((contains) => contains(bits));
  }

  return (socketAddress, headers) => {
    let client = plainAddress(socketAddress);
    // Each proxy appends the address that it saw, so the list is believed from its end only.
    const entries = headers.get(header ?? "x-forwarded-for")?.split(",") ?? [];
    for (let hops = 0; entries.length > 0 && isTrusted(client, hops); hops++) {
      const address = addressIn(entries.pop()!);
      if (bitsOf(address) === undefined) break;
      client = address;
    }
    return client;
  };
}
