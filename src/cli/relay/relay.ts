/** A running relay: listeners on one side, a handler on the other. */

import { bind } from "../../core/bound.ts";
import { report } from "../../core/diagnostics.ts";
import type { Fields } from "../../core/fields.ts";
import type { Handler } from "../../core/handler.ts";
import type { Logger } from "../../core/logger_types.ts";
import type { Line, LogRecord } from "../../core/record.ts";
import { sumStats } from "../../core/stats.ts";
import { prometheus, PROMETHEUS_CONTENT_TYPE } from "../../integrations/metrics/prometheus.ts";
import { type Listener, servePage } from "../../runtime/listeners/listeners.ts";
import { isSameSocket } from "../../runtime/listeners/unix.ts";
import { stdout } from "../../sinks/stdio.ts";
import { showAddress } from "../../transports/net/address.ts";
import { asUsage, UsageError } from "../flags.ts";
import { inert } from "../inert.ts";
import { type CopyTarget, openCopyTarget } from "./copies.ts";
import { Counters } from "./counters.ts";
import { type Arrival, toEvent } from "./event.ts";
import { opened, openInputs } from "./inputs.ts";
import { pacer, tick } from "./pacer.ts";
import type { RelaySettings } from "./settings.ts";
import { readPriority } from "./syslog_parser.ts";

// On the way out, the listeners stay open until they have been silent for this long.
const QUIET_MS = 50;

/** Moves messages from the listeners that `settings` name to `output`. */
export class Relay {
  /** Whether each message is also printed. */
  toStdout: boolean;

  readonly #settings: RelaySettings;
  readonly #output: Handler<LogRecord>;
  readonly #log: Logger;
  readonly #added: Fields;
  readonly #stdout: Handler<Line> = stdout();
  readonly #counters = new Counters();
  readonly #inputs: Listener[] = [];
  #copies: CopyTarget[] = [];
  #stats: Listener | undefined;

  constructor(settings: RelaySettings, output: Handler<LogRecord>, log: Logger) {
    this.toStdout = settings.toStdout;
    this.#settings = settings;
    this.#output = output;
    this.#log = log;
    this.#added = bind(settings.addedFields).fields;
  }

  /** Opens every socket. If that fails, `stop()` closes those that were opened. */
  async start(): Promise<void> {
    const { relaySockets, socket, stats } = this.#settings;
    const counters = this.#counters;
    this.#copies = asUsage(() => relaySockets.map((path) => openCopyTarget(path, counters)), "RELAY_SOCKETS: ");
    if (stats) {
      const text = (): string => prometheus(this.#output) + counters.prometheus();
      const page = { path: "/metrics", contentType: PROMETHEUS_CONTENT_TYPE, text };
      const onError = (error: unknown): void => void report("relay", "the metrics server failed", { error });
      this.#stats = await opened("http", showAddress(stats), servePage(stats, page, onError));
    }
    const pace = pacer(() => counters.received, () => sumStats(this.#output.queues).queued);
    for await (const input of openInputs(this.#settings, counters, (arrival) => this.#receive(arrival), pace)) {
      this.#inputs.push(input);
    }
    // Only now that the socket exists can a link to it be followed.
    const loop = socket && relaySockets.find((path) => isSameSocket(socket, path));
    if (loop) {
      throw new UsageError(`RELAY_SOCKETS must not include ${loop}, which is SYSLOG_SOCKET: every message would loop`);
    }
    const metrics = this.#stats && this.#stats.address + "/metrics";
    this.#log.info("listening", { on: this.#inputs.map(({ address }) => address), metrics });
  }

  /** Drops the connections to the collector, so that its name is resolved again. */
  reconnect(): void {
    for (const queue of this.#output.queues ?? []) queue.reconnect();
  }

  /** Takes what has already been sent, and ships the backlog. Resolves to the count that it had to give up. */
  async stop(timeoutMs: number): Promise<number> {
    const start = performance.now();
    const elapsed = (): number => performance.now() - start;
    for (let seen = -1; seen !== this.#counters.received && elapsed() < timeoutMs / 4;) {
      seen = this.#counters.received;
      await tick(QUIET_MS);
      // After a stall, a timer can fire before the sockets have been polled.
      await tick();
    }
    for (const input of this.#inputs) input.close();
    const before = sumStats(this.#output.queues).dropped;
    await this.#output.close({ timeoutMs: Math.max(0, Math.round(timeoutMs - elapsed())) });
    for (const socket of [...this.#copies, this.#stats]) socket?.close();
    return sumStats(this.#output.queues).dropped - before;
  }

  #receive(arrival: Arrival): void {
    for (const target of this.#copies) target.send(arrival.bytes);
    const { record, text, flaws } = toEvent(arrival, Date.now(), this.#added);
    for (const flaw of flaws) this.#counters.flawed[flaw]++;
    if (this.#log.enabled("debug")) this.#log.debug("received", { from: arrival.sender, text, flaws });
    if (this.toStdout) {
      this.#stdout.handle({ text: inert(text.slice(readPriority(text)?.end)), level: record.level, time: record.time });
    }
    if (this.#settings.dropPattern?.test(record.message)) return void this.#counters.filtered++;
    try {
      this.#output.handle(record);
    } catch (error) {
      report("relay", "a message could not be queued", { error });
    }
  }
}
