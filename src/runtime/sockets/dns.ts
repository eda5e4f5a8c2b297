/** Name lookups, which are never cached here. */

import { deno } from "../host.ts";
import { networkModule } from "./node.ts";

type NodeDns = typeof import("node:dns");
type NodeResolver = import("node:dns").promises.Resolver;

/** A DNS server to ask in place of the system's. */
export interface NameServer {
  readonly host: string;
  readonly port: number;
}

/** One SRV record. `name` has no dot at its end, so the target "." is empty. */
export interface Service {
  readonly name: string;
  readonly port: number;
  readonly priority: number;
  readonly weight: number;
}

async function askNode<Answer>(
  server: NameServer | undefined,
  signal: AbortSignal,
  ask: (resolver: NodeResolver) => Promise<Answer>,
): Promise<Answer> {
  const resolver = new (networkModule<NodeDns>("node:dns").promises.Resolver)();
  if (server) resolver.setServers([`${server.host.includes(":") ? `[${server.host}]` : server.host}:${server.port}`]);
  const cancel = (): void => resolver.cancel();
  signal.addEventListener("abort", cancel);
  try {
    return await ask(resolver);
  } finally {
    signal.removeEventListener("abort", cancel);
  }
}

function denoOptions(server: NameServer | undefined, signal: AbortSignal): Deno.ResolveDnsOptions {
  return { nameServer: server && { ipAddr: server.host, port: server.port }, signal };
}

/** A name without records is an empty answer, not a failure. */
function noRecords(error: unknown): never[] {
  const { code, name } = Object(error);
  if (name === "NotFound" || code === "ENOTFOUND" || code === "ENODATA") return [];
  throw error;
}

/** The SRV records of `name`. */
export async function lookUpServices(
  name: string,
  server: NameServer | undefined,
  signal: AbortSignal,
): Promise<Service[]> {
  // Deno's `node:dns` would need a sys permission as well.
  const asking: Promise<Service[]> = deno
    ? deno.resolveDns(name, "SRV", denoOptions(server, signal))
      .then((records) => records.map(({ target, ...record }) => ({ ...record, name: target })))
    : askNode(server, signal, (resolver) => resolver.resolveSrv(name));
  return (await asking.catch(noRecords)).map((record) => ({ ...record, name: record.name.replace(/\.$/, "") }));
}

/**
 * The IP addresses of `name`. Where Deno permits only some hosts, the answer is the name itself,
 * since a permission for a name does not cover its addresses.
 */
export async function lookUpAddresses(
  name: string,
  server: NameServer | undefined,
  signal: AbortSignal,
): Promise<string[]> {
  if (!server) {
    if (deno && deno.permissions.querySync({ name: "net" }).state !== "granted") return [name];
    const found = await networkModule<NodeDns>("node:dns").promises.lookup(name, { all: true }).catch(noRecords);
    return [...new Set(found.map(({ address }) => address))];
  }
  const answers = await Promise.allSettled((["A", "AAAA"] as const).map((type) => {
    const asking = deno?.resolveDns(name, type, denoOptions(server, signal)) ??
      askNode(server, signal, (resolver) => type === "A" ? resolver.resolve4(name) : resolver.resolve6(name));
    return asking.catch(noRecords);
  }));
  const addresses = answers.flatMap((answer) => answer.status === "fulfilled" ? answer.value : []);
  const failed = answers.find((answer) => answer.status === "rejected");
  if (addresses.length === 0 && failed) throw failed.reason;
  return addresses;
}
