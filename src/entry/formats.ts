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

export { datadog, type DatadogOptions } from "../formats/vendors/datadog.ts";
export { ecs, type EcsOptions } from "../formats/vendors/ecs.ts";
export { gcp, type GcpOptions } from "../formats/vendors/gcp.ts";
export { layout, type LayoutSpec } from "../formats/layout/layout.ts";
export { KEY_SETS, type LayoutKey, type LayoutToken } from "../formats/layout/keys.ts";
export { logstash, type LogstashOptions } from "../formats/logstash/logstash.ts";
export { sourceLocation, type SourceLocationOptions } from "../formats/source_location.ts";
export { syslog, type SyslogOptions } from "../formats/syslog/syslog.ts";
export type { VendorOptions } from "../formats/vendors/vendor.ts";
export type { LevelStyle } from "../formats/level_style.ts";
export type { Facility } from "../core/syslog_codes.ts";
export type { TimeStyle } from "../formats/time/style.ts";
