import type { ErrorCount, ServerStatus, TransportStatus } from "../core/stats.ts";

// Names can resolve to ever new addresses, and servers choose their error codes.
const MAX_ENTRIES = 100;

/** Counts what a transport does with each server, for its `status()`. */
export class ServerMeter {
  readonly #servers = new Map<string, ServerStatus>();

  /** Notes that a connection opened or ended, or that a send worked or failed. */
  setConnected(server: string, connected: boolean): void {
    this.#entry(server).connected = connected;
  }

  /** Counts delivered records. */
  addDelivered(server: string, count: number): void {
    this.#entry(server).delivered += count;
  }

  /** Counts one error. */
  addError(server: string, phase: ErrorCount["phase"], kind: string): void {
    const { errors } = this.#entry(server);
    const find = (name: string): ErrorCount | undefined => errors.find((e) => e.phase === phase && e.kind === name);
    const name = errors.length < MAX_ENTRIES || find(kind) ? kind : "other";
    const known = find(name);
    if (known) known.count++;
    else errors.push({ phase, kind: name, count: 1 });
  }

  /** A copy of the figures. */
  status(): TransportStatus {
    return { retries: 0, servers: structuredClone([...this.#servers.values()]) };
  }

  #entry(address: string): ServerStatus {
    const server = this.#servers.size < MAX_ENTRIES || this.#servers.has(address) ? address : "other";
    const entry = this.#servers.get(server) ?? { server, connected: false, delivered: 0, errors: [] };
    this.#servers.set(server, entry);
    return entry;
  }
}
