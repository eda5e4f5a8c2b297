import { check, isObject, readOptions, rule } from "../../core/options.ts";
import type { Queue, QueueStats } from "../../core/stats.ts";
import { formatMetric, isName, type Labels, type Sample } from "./exposition.ts";
import { OWN_LABELS, QUEUE_METRICS } from "./queue_metrics.ts";

/** A logger or a handler. */
export type MetricsSource =
  | { readonly handler: { readonly queues?: readonly Queue[] } }
  | { readonly queues?: readonly Queue[]; handle(item: never): void };

/** Options of {@link prometheus}. */
export interface PrometheusOptions {
  /** What every metric's name begins with, before an underscore. Default `"logpipe"`. */
  prefix?: string;
  /** Labels for every sample. Default: none. */
  labels?: Readonly<Record<string, string>>;
}

/**
 * The `Content-Type` to serve {@link prometheus}'s text with.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { prometheus, PROMETHEUS_CONTENT_TYPE } from "@logpipe/logpipe/metrics";
 *
 * const log = createLogger();
 * const response = new Response(prometheus(log), { headers: { "content-type": PROMETHEUS_CONTENT_TYPE } });
 * ```
 */
export const PROMETHEUS_CONTENT_TYPE: string = "text/plain; version=0.0.4; charset=utf-8";

function queuesOf(source: unknown): readonly Queue[] {
  const { handle, queues } = Object(Object(source).handler ?? source);
  check(typeof handle === "function", "prometheus", "the source", "a logger, a handler or an array of them", source);
  return queues ?? [];
}

/** Each queue's figures under a name of its own. A repeated name gains `_2`, `_3` and so on. */
function statsByName(queues: readonly Queue[]): Map<string, QueueStats> {
  const given = new Set(queues.map(({ name }) => name));
  const named = new Map<string, QueueStats>();
  for (const queue of new Set(queues)) {
    let { name } = queue;
    for (let number = 2; named.has(name) || (name !== queue.name && given.has(name)); number++) {
      name = `${queue.name}_${number}`;
    }
    named.set(name, queue.stats());
  }
  return named;
}

/**
 * The figures of every queue beneath `source`, in Prometheus's text format, each labelled with its
 * queue's `name`. A tree without queues gives an empty text.
 *
 * @example
 * ```ts
 * import { batch, createLogger, json, pipe } from "@logpipe/logpipe";
 * import { prometheus } from "@logpipe/logpipe/metrics";
 *
 * const log = createLogger(pipe(json(), batch({ name: "audit" }), { send() {} }));
 * log.info("signed in");
 * prometheus(log).includes('logpipe_received_records_total{queue="audit"} 1'); // true
 * ```
 *
 * @param source A logger or a handler, or several for one page.
 * @param options A prefix and labels of your own.
 */
export function prometheus(source: MetricsSource | readonly MetricsSource[], options?: PrometheusOptions): string {
  const nameRule = "letters, digits and underscores, beginning with neither a digit nor two underscores";
  const { prefix, labels } = readOptions("prometheus", options, {
    prefix: rule("logpipe", nameRule, isName),
    labels: rule<Labels>({}, "an object of strings", isObject),
  });
  for (const [name, value] of Object.entries(labels)) {
    check(isName(name), "prometheus", "a label's name", nameRule, name);
    check(!OWN_LABELS.includes(name), "prometheus", "a label's name", `none of ${OWN_LABELS.join(", ")}`, name);
    check(typeof value === "string", "prometheus", `labels.${name}`, "a string", value);
  }
  const queues = [...statsByName([source].flat().flatMap(queuesOf))];
  return QUEUE_METRICS.map(([name, help, read]) => {
    const samples = queues.flatMap(([queue, stats]) => {
      const found = read(stats);
      const own: Sample[] = typeof found === "number" ? [[{}, found]] : found;
      return own.map(([more, value]): Sample => [{ ...labels, queue, ...more }, value]);
    });
    return formatMetric(`${prefix}_${name}`, help, samples);
  }).join("");
}
