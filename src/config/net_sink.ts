/** What `logstashSink` and `syslogSink` share. */

import type { Handler } from "../core/handler.ts";
import { check, checkFunction, isObject } from "../core/options.ts";
import type { Line } from "../core/record.ts";
import { batch, type BatchOptions } from "../delivery/batch.ts";
import { retry, type RetryOptions } from "../delivery/retry.ts";
import type { Transport } from "../delivery/transport.ts";
import type { BeatsOptions } from "../transports/net/beats.ts";
import { connectionRules } from "../transports/net/options.ts";
import type { TcpOptions } from "../transports/net/tcp.ts";
import type { UnixOptions } from "../transports/net/unix.ts";
import type { NetOptions } from "./net_url.ts";

/** The options of a sink's queue and retries, and of whichever transport its URL names. */
export interface NetSinkOptions
  extends TcpOptions, BeatsOptions, Pick<UnixOptions, "type">, Pick<BatchOptions, "deadLetter" | "concurrency"> {
  /** The options of `batch()`. Default: its own, under the sink's name. */
  batch?: BatchOptions;
  /** A queue to use in place of `batch()`, such as `spool({ dir })`. Default: none. */
  queue?: (next: Transport<Line>) => Handler<Line>;
  /** The options of `retry()`. Default: its own. */
  retry?: RetryOptions;
}

/** A sink's options, sorted by the piece that takes them. */
export interface SinkParts<Own> {
  readonly own: Own;
  readonly transportOptions: NetOptions;
  /** Puts the queue and the retries before `transport`. */
  deliverTo(transport: Transport<Line>, defaults: BatchOptions): Handler<Line>;
}

/** Each piece checks its own options. What belongs to no other piece is the sink's own. */
export function sortOptions<Options extends NetSinkOptions>(
  who: string,
  options: Options = {} as Options,
): SinkParts<Omit<Options, keyof NetSinkOptions>> {
  check(isObject(options), who, "options", "an object", options);
  const { batch: batchOptions, queue, retry: retryOptions, deadLetter, concurrency, ...rest } = options;
  check(batchOptions === undefined || isObject(batchOptions), who, "batch", "an object", batchOptions);
  check(!(queue && batchOptions), who, "batch", "left out when a queue is given", batchOptions);
  const ofBatch = Object.entries({ deadLetter, concurrency }).filter(([, value]) => value !== undefined);
  for (const [name, value] of ofBatch) check(!queue, who, name, "given to the queue itself", value);
  if (queue !== undefined) checkFunction(who, "queue", queue);
  const ofTransport = [...Object.keys(connectionRules()), "framing", "type", "compress", "windowSize", "ackTimeoutMs"];
  const given = Object.entries(rest).filter(([, value]) => value !== undefined);
  return {
    own: Object.fromEntries(given.filter(([name]) => !ofTransport.includes(name))) as Omit<
      Options,
      keyof NetSinkOptions
    >,
    transportOptions: Object.fromEntries(given.filter(([name]) => ofTransport.includes(name))),
    deliverTo: (transport, defaults) =>
      (queue ?? batch({ ...defaults, ...Object.fromEntries(ofBatch), ...batchOptions }))(
        retry(retryOptions)(transport),
      ),
  };
}
