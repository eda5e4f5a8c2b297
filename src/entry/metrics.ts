/**
 * The figures of a logger's queues, in Prometheus's text format.
 *
 * ```ts
 * import { batch, createLogger, json, pipe } from "@logpipe/logpipe";
 * import { prometheus } from "@logpipe/logpipe/metrics";
 *
 * const log = createLogger(pipe(json(), batch({ name: "audit" }), { send() {} }));
 * console.log(prometheus(log));
 * ```
 *
 * @module
 */

export {
  type MetricsSource,
  prometheus,
  PROMETHEUS_CONTENT_TYPE,
  type PrometheusOptions,
} from "../integrations/metrics/prometheus.ts";
