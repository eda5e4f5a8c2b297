/**
 * Formats for collectors: Logstash and syslog.
 *
 * @module
 */

export { logstash, type LogstashOptions } from "./logstash.ts";
export { syslog, type SyslogOptions } from "./syslog.ts";
export type { Facility } from "./syslog_codes.ts";
