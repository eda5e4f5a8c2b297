/** From an address to the servers to try, in order. */

import { describeError } from "../../core/text.ts";
import { lookUpAddresses, lookUpServices, type NameServer, type Service } from "../../runtime/sockets/dns.ts";
import { type Address, readAddress } from "./address.ts";
import { blameFor, NetError, withDeadline } from "./failure.ts";

/** How names are looked up. */
export interface Lookup {
  readonly nameServer: string | undefined;
  readonly defaultPort: number | undefined;
}

/** A name or IP address, with its port. */
export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

// A resolver waits five seconds for each of its servers that is down.
const LOOKUP_TIMEOUT_MS = 15_000;

function missing(message: string): NetError {
  return new NetError("dns", message, "settings or server");
}

function shuffled<T>(items: readonly T[], random: () => number = Math.random): T[] {
  return items.map((item) => ({ item, rank: random() })).sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}

/** Lowest priority first. Within one, each comes next with a chance in proportion to its weight (RFC 2782). */
export function orderServices(services: readonly Service[], random: () => number = Math.random): Service[] {
  const left = shuffled(services, random).sort((a, b) => a.priority - b.priority);
  // The RFC leaves a weight of zero a very small chance.
  const weightOf = (service: Service): number => service.weight || 0.01;
  const ordered: Service[] = [];
  while (left.length > 0) {
    const peers = left.filter(({ priority }) => priority === left[0].priority);
    let draw = random() * peers.reduce((sum, service) => sum + weightOf(service), 0);
    const chosen = peers.findIndex((service) => (draw -= weightOf(service)) < 0);
    ordered.push(...left.splice(Math.max(chosen, 0), 1));
  }
  return ordered;
}

async function ask<Answer>(
  find: (name: string, server: NameServer | undefined, signal: AbortSignal) => Promise<Answer>,
  name: string,
  { nameServer }: Lookup,
  signal: AbortSignal,
): Promise<Answer> {
  const address = readAddress(nameServer);
  const server = address && { host: address.host, port: address.port ?? 53 };
  try {
    return await withDeadline(LOOKUP_TIMEOUT_MS, signal, (limited) => find(name, server, limited));
  } catch (error) {
    throw new NetError("dns", `the lookup of ${name} failed: ${describeError(error)}`, blameFor(error));
  }
}

/** The address itself if it has a port, and otherwise the targets of its SRV records. */
export async function findEndpoints({ host, port }: Address, lookup: Lookup, signal: AbortSignal): Promise<Endpoint[]> {
  if (port !== undefined) return [{ host, port }];
  const { defaultPort } = lookup;
  const services = await ask(lookUpServices, host, lookup, signal).catch((error) => {
    // A name from the hosts file must work even where DNS does not.
    if (defaultPort === undefined || host.startsWith("_")) throw error;
    return [];
  });
  if (services.length === 0) {
    if (defaultPort !== undefined) return [{ host, port: defaultPort }];
    throw missing(`${host} has no SRV records: add a port to use its own addresses`);
  }
  const offered = services.filter(({ name }) => name !== "");
  if (offered.length === 0) {
    throw missing(`the SRV record of ${host} says that there is no such service: check the name`);
  }
  return orderServices(offered).map(({ name, port }) => ({ host: name, port }));
}

/** The IP addresses of `host`, in random order. There is at least one. */
export async function findAddresses(host: string, lookup: Lookup, signal: AbortSignal): Promise<string[]> {
  if (readAddress(host.includes(":") ? `[${host}]` : host)?.isIp) return [host];
  const addresses = await ask(lookUpAddresses, host, lookup, signal);
  if (addresses.length === 0) throw missing(`${host} has no address: check the name`);
  return shuffled(addresses);
}
