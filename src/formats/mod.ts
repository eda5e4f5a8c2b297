/**
 * Formats for collectors: Logstash, syslog, Google Cloud, Datadog, the Elastic Common Schema, and
 * JSON in a shape of your own. `json`, `logfmt`, `text` and `pretty` are in the main entry point.
 *
 * ```ts
 * import { createLogger, pipe, stdout } from "@logpipe/logpipe";
 * import { gcp, sourceLocation } from "@logpipe/logpipe/formats";
 *
 * const log = createLogger(pipe(sourceLocation({ level: "error" }), gcp({ projectId: "shop-prod" }), stdout()));
 * log.error("payment failed", new Error("card declined"));
 * ```
 *
 * @module
 */

export { datadog, type DatadogOptions } from "./datadog.ts";
export { ecs, type EcsOptions } from "./ecs.ts";
export { gcp, type GcpOptions } from "./gcp.ts";
export { layout, type LayoutSpec, type LevelStyle } from "./layout.ts";
export { KEY_SETS, type LayoutKey, type LayoutToken } from "./layout_keys.ts";
export { logstash, type LogstashOptions } from "./logstash.ts";
export { sourceLocation, type SourceLocationOptions } from "./source_location.ts";
export { syslog, type SyslogOptions } from "./syslog.ts";
export type { Facility } from "./syslog_codes.ts";
export type { TimeStyle } from "./time_style.ts";
