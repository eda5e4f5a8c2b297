import type { ErrorCount, QueueStats } from "../../core/stats.ts";
import type { Sample } from "./exposition.ts";

/** A metric that every queue has. `read` gives one number, or samples with labels of their own. */
export type QueueMetric = readonly [name: string, help: string, read: (stats: QueueStats) => number | Sample[]];

/** The labels that these metrics use. */
export const OWN_LABELS: readonly string[] = ["queue", "server", "reason", "kind"];

// A series that begins above zero shows no increase, so an alert would miss the first loss.
const USUAL_REASONS = { overflow: 0, too_large: 0, disk_full: 0, damaged: 0, rejected: 0, failed: 0, closed: 0 };

function dropsOf({ droppedBy }: QueueStats): Sample[] {
  return Object.entries({ ...USUAL_REASONS, ...droppedBy })
    .map(([reason, count]) => [{ reason }, count]);
}

function errorsOf({ servers }: QueueStats, phase: ErrorCount["phase"]): Sample[] {
  return servers.flatMap(({ server, errors }) =>
    errors.filter((error) => error.phase === phase).map(({ kind, count }): Sample => [{ server, kind }, count])
  );
}

/** Two transports of one queue may have the same server. */
function connectionsOf({ servers }: QueueStats): Sample[] {
  return [...new Set(servers.map(({ server }) => server))]
    .map((server) => [{ server }, Number(servers.some((one) => one.server === server && one.connected))]);
}

/** The metrics, without their prefix. */
export const QUEUE_METRICS: readonly QueueMetric[] = [
  ["received_records_total", "Records handed to the queue.", (stats) => stats.received],
  ["delivered_records_total", "Records that the transport took.", (stats) => stats.delivered],
  ["dropped_records_total", "Records given up on, by reason.", dropsOf],
  ["retries_total", "Sends that were repeated.", (stats) => stats.retries],
  ["queued_records", "Records waiting or on their way.", (stats) => stats.queued],
  ["queued_bytes", "The size of the records waiting or on their way.", (stats) => stats.queuedBytes],
  [
    "newest_delivered_timestamp_seconds",
    "When the newest delivered record was logged.",
    ({ newestDeliveredTime }) => newestDeliveredTime === undefined ? [] : newestDeliveredTime / 1000,
  ],
  ["healthy", "1 while the queue is open and needs no person to mend it.", (stats) => Number(stats.healthy)],
  [
    "server_delivered_records_total",
    "Records that each server took.",
    ({ servers }) => servers.map(({ server, delivered }) => [{ server }, delivered]),
  ],
  [
    "server_doubtful_records_total",
    "The most delivered records that a connection without acknowledgements can have lost.",
    ({ servers }) => servers.map(({ server, doubtful }) => [{ server }, doubtful ?? 0]),
  ],
  ["server_connected", "1 if a connection is open or, where there are none, the last send worked.", connectionsOf],
  ["server_connect_errors_total", "Failures to connect, by kind.", (stats) => errorsOf(stats, "connect")],
  ["server_write_errors_total", "Failures after connecting, by kind.", (stats) => errorsOf(stats, "write")],
];
