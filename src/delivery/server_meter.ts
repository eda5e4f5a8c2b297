import type { ErrorCount, ServerStatus, TransportStatus } from "../core/stats.ts";

// Names can resolve to ever new addresses, and servers choose their error codes.
const MAX_ENTRIES = 100;

/** Counts what a transport does with each server, for its `status()`. */
export class ServerMeter {
  readonly #servers = new Map<string, ServerStatus>();

  /** Whether any server has ever taken a record. */
  get hasDelivered(): boolean {
    return [...this.#servers.values()].some(({ delivered }) => delivered > 0);
  }

  /** Notes that a connection opened or ended, or that a send worked or failed. */
  setConnected(server: string, connected: boolean): void {
    this.#entry(server).connected = connected;
  }

  /** Counts delivered records. */
  addDelivered(server: string, count: number): void {
    this.#entry(server).delivered += count;
  }

  /** Counts delivered records that may have been lost, and gives the server's total. */
  addDoubtful(server: string, count: number): number {
    const entry = this.#entry(server);
    return entry.doubtful = (entry.doubtful ?? 0) + count;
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
