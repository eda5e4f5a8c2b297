/** What queues and transports tell about themselves. */

/** Where the records are. `received` always equals the sum of the other three. */
export interface Stats {
  /** Records handed to a queue. */
  received: number;
  /** Records that a transport took. */
  delivered: number;
  /** Records given up on. */
  dropped: number;
  /** Records waiting or on their way. */
  queued: number;
}

/** How often one kind of error happened. */
export interface ErrorCount {
  /** Whether it happened while connecting, or afterwards. */
  phase: "connect" | "write";
  /** A short, stable name, such as `ECONNREFUSED`, `timeout` or `503`. */
  kind: string;
  /** How often. */
  count: number;
}

/** How a transport is doing with one server. */
export interface ServerStatus {
  /** The server's address, without credentials. */
  server: string;
  /** Whether a connection is open or, where there are none, whether the last send worked. */
  connected: boolean;
  /** Records that it took. */
  delivered: number;
  /** Those of `delivered` that a connection without acknowledgements may have lost when it broke. Unset if none. */
  doubtful?: number;
  /** Its errors, by kind. */
  errors: ErrorCount[];
}

/** How a transport is doing. */
export interface TransportStatus {
  /** Sends that were repeated. */
  retries: number;
  /** Each server that it has tried. */
  servers: ServerStatus[];
}

/** Everything that one queue knows. */
export interface QueueStats extends Stats, TransportStatus {
  /** `dropped`, split by reason: `overflow`, `failed`, `closed` and those of the transport. */
  droppedBy: Record<string, number>;
  /** The size of what is queued. */
  queuedBytes: number;
  /** The time of the newest delivered record, in milliseconds since the epoch. */
  newestDeliveredTime: number | undefined;
  /** False once the queue has closed, and while it needs a person: for wrong settings, or a backlog that cannot be read. */
  healthy: boolean;
}

/** A queue, as the logger and the metrics see it. */
export interface Queue {
  /** The name in diagnostics and metrics. */
  readonly name: string;
  /** The figures as of now. */
  stats(): QueueStats;
  /** Resolves once all that is queued now has left, however long that takes. */
  drained(): Promise<void>;
  /** Has its transport connect afresh, and ends any back-off. */
  reconnect(): void;
  /** For a process about to be killed, after a flush of `timeoutMs`: gives `deadLetter` what the server is refusing. */
  setAsideRefused?(timeoutMs: number): Promise<void>;
}

/** The four figures, summed. */
export function sumStats(queues: readonly Queue[] = []): Stats {
  const sum = { received: 0, delivered: 0, dropped: 0, queued: 0 };
  for (const queue of queues) {
    const stats = queue.stats();
    for (const key of Object.keys(sum) as (keyof Stats)[]) sum[key] += stats[key];
  }
  return sum;
}
