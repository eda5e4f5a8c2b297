/** What the relay counts before a message reaches the queue. */

import { formatMetric, type Sample } from "../../integrations/metrics/exposition.ts";
import { type Flaw, FLAWS } from "./event.ts";

function by(label: string, counts: Readonly<Record<string, number>>): Sample[] {
  return Object.entries(counts).map(([value, count]) => [{ [label]: value }, count]);
}

function family(name: string, help: string, samples: number | Sample[]): string {
  return formatMetric("logpipe_relay_" + name, help, typeof samples === "number" ? [[{}, samples]] : samples);
}

/** The kinds of listener. */
export type Input = "unix" | "udp" | "tcp";

/** The figures of one relay. */
export class Counters {
  readonly messages: Record<Input, number> = { unix: 0, udp: 0, tcp: 0 };
  readonly flawed: Record<Flaw, number> = Object.fromEntries(FLAWS.map((flaw) => [flaw, 0])) as Record<Flaw, number>;
  filtered = 0;
  listenerErrors = 0;
  copiesLost = 0;
  connections = 0;
  refused = 0;

  /** Messages from every listener. */
  get received(): number {
    return this.messages.unix + this.messages.udp + this.messages.tcp;
  }

  /** The figures in Prometheus's text format. */
  prometheus(): string {
    return [
      family("messages_total", "Messages received, by kind of listener.", by("input", this.messages)),
      family("tagged_total", "Messages that were tagged for a flaw.", by("tag", this.flawed)),
      family("filtered_total", "Messages that DROP_REGEX kept from being shipped.", this.filtered),
      family("listener_errors_total", "Failures to accept a connection or to read a datagram.", this.listenerErrors),
      family("copies_lost_total", "Copies that one of RELAY_SOCKETS did not take.", this.copiesLost),
      family("connections", "Open TCP connections.", this.connections),
      family("connections_refused_total", "TCP connections refused at MAX_CONNECTIONS.", this.refused),
    ].join("");
  }
}
