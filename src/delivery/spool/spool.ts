import type { Handler } from "../../core/handler.ts";
import { flag, integer, label, oneOf, readOptions, type Rule, rule } from "../../core/options.ts";
import { opening, readPath } from "../../core/paths.ts";
import type { Line } from "../../core/record.ts";
import type { OpenBacklog } from "../backlog.ts";
import { BATCH_RULES } from "../batch.ts";
import { DeadLetter } from "../dead_letter.ts";
import { createQueue } from "../queue.ts";
import { checkTransport, type Transport } from "../transport.ts";
import { SpoolBacklog } from "./spool_backlog.ts";

/** Options of {@link spool}. */
export interface SpoolOptions {
  /** The folder, which is created if need be. Spools that share one send each other's lines, so give each destination its own. */
  dir: string | URL;
  /** The most bytes that this spool's segments take, from 4,096 up. Others in the folder have as much again. Default 1 GiB. */
  maxBytes?: number;
  /** The most lines held, the batch on its way included. Default `Infinity`. */
  maxQueued?: number;
  /** Which lines a full spool drops. The `drop-` prefix is optional. Default `"oldest"`. */
  overflow?: "oldest" | "newest" | "drop-oldest" | "drop-newest";
  /**
   * Where a line is when the log call returns. `"write"`: with the operating system, safe from
   * `kill -9`. `"fsync"`: on the disk, safe from a power cut. `"buffer"`: in memory for up to 100 ms,
   * which is fastest. Default `"write"`.
   */
  durability?: "write" | "buffer" | "fsync";
  /** Refuses to share the folder: whichever spool comes second throws. Default false. */
  exclusive?: boolean;
  /** The most lines in one batch. A full batch is sent at once. Default 500. */
  size?: number;
  /** The longest that a line waits for its batch to fill. Default 250. */
  intervalMs?: number;
  /** The queue's name in diagnostics and metrics. Default `"spool"`. */
  name?: string;
  /** How many batches may be on their way, at most 1,024. Only 1 keeps the order. Default 1, or under `balance` its number of transports. */
  concurrency?: number;
  /** Gets each line that the transport refuses or is given up on, as `file("rejected.log")` would. Default: none. */
  deadLetter?: Handler<Line>;
}

/** The least `maxBytes`. */
export const MIN_SPOOL_BYTES = 4096;

/**
 * Queues lines on disk and sends them to a transport in order. A line stays until the transport has
 * taken it, through outages and restarts, so after a crash some may arrive twice. Several processes
 * may share the folder, and a live one sends what a dead one left. Throws if the folder cannot be used.
 *
 * @example Lose nothing to `kill -9` or to a collector that is away
 * ```ts no-run
 * import { createLogger, pipe, retry } from "@logpipe/logpipe";
 * import { spool } from "@logpipe/logpipe/file";
 * import { syslog } from "@logpipe/logpipe/formats";
 * import { relp } from "@logpipe/logpipe/net";
 *
 * const log = createLogger(pipe(syslog(), spool({ dir: "/var/spool/shop" }), retry(), relp("127.0.0.1:20514")));
 * ```
 */
export function spool(options: SpoolOptions): (next: Transport<Line>) => Handler<Line> {
  const { dir, name, size, intervalMs, overflow, concurrency, deadLetter, ...disk } = readOptions("spool", options, {
    // readPath checks it, since it is required.
    dir: rule<unknown>(undefined, "a path", () => true),
    maxBytes: integer(1024 ** 3, MIN_SPOOL_BYTES),
    maxQueued: integer(Infinity, 1),
    overflow: BATCH_RULES.overflow,
    durability: oneOf("write", "buffer", "fsync"),
    exclusive: flag(false),
    size: BATCH_RULES.size,
    intervalMs: BATCH_RULES.intervalMs,
    name: label("spool"),
    concurrency: BATCH_RULES.concurrency,
    deadLetter: BATCH_RULES.deadLetter as Rule<Handler<Line> | undefined>,
  });
  const path = readPath("spool", "dir", dir);
  const settings = { ...disk, path, name, dropsOldest: overflow.endsWith("oldest") };
  // The batch that is out cannot be dropped, so it must leave room for new lines.
  const pace = { name, intervalMs, concurrency, deadLetter, size: Math.min(size, Math.ceil(disk.maxQueued / 2)) };
  return (next) => {
    checkTransport("spool", next);
    if (next.traits?.accepts === "records") {
      throw new TypeError("spool() keeps lines, but the next transport takes records: use batch() before it");
    }
    DeadLetter.check("spool", deadLetter, "lines");
    const open: OpenBacklog<Line> = (ledger, found) =>
      opening("spool", path, () => new SpoolBacklog(settings, ledger, found));
    return { ...createQueue(open, next, pace), traits: { ...next.traits, accepts: "lines" } };
  };
}
