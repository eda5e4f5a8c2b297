/** Builds the handler that ships events, from `LOGSTASH_SERVER`. */

import { assemble, type Destination, readDestinations } from "../../config/destination.ts";
import { looksLikeUrl } from "../../config/url_text.ts";
import type { Handler } from "../../core/handler.ts";
import type { LogRecord } from "../../core/record.ts";
import { relayedEvent } from "../../formats/logstash/relayed.ts";
import { fanout } from "../../stages/branches.ts";
import { tcp } from "../../transports/net/tcp.ts";
import { asUsage } from "../flags.ts";
import type { Given, RelaySettings } from "./settings.ts";

// Larger than what one read of a socket brings, so that sending keeps up with receiving.
const BATCH_SIZE = 2000;
const INTERVAL_MS = 50;

function destinationsOf({ text, where }: Given): Destination[] {
  if (looksLikeUrl(text)) return asUsage(() => readDestinations(text, { where }));
  return [{
    scheme: "tcp",
    level: undefined,
    formatName: "logstash",
    formatIsDefault: true,
    format: relayedEvent(),
    transport: asUsage(() => tcp(text), where + ": "),
    queue: { name: "tcp" },
    spoolDir: undefined,
  }];
}

/** What a URL says about its format, queue or spool wins over the relay's settings. */
export function openOutput({ server, backlogSize, backlogBytes, spoolDir }: RelaySettings): Handler<LogRecord> {
  const backlog = { size: BATCH_SIZE, intervalMs: INTERVAL_MS, maxQueued: backlogSize, maxQueuedBytes: backlogBytes };
  const handlers = destinationsOf(server).map((destination, index) =>
    assemble({
      ...destination,
      format: destination.formatIsDefault ? relayedEvent() : destination.format,
      queue: { ...backlog, ...destination.queue },
      // Each spool needs a folder of its own. The first keeps its backlog when a second URL is added.
      spoolDir: destination.spoolDir ?? (spoolDir && index > 0 ? `${spoolDir}/${index + 1}` : spoolDir),
    })
  );
  return handlers.length === 1 ? handlers[0] : fanout(...handlers);
}
