/**
 * Feeds the counters and timers of wide events from `node:diagnostics_channel`, on which database
 * drivers and HTTP clients publish what they do.
 *
 * ```ts
 * import { timeChannel } from "@logpipe/logpipe/channels";
 *
 * timeChannel("app:query", "db"); // every event and request gains db: { count, duration_ms }
 * ```
 *
 * @module
 */

export { countChannel, type CountChannelOptions, timeChannel } from "../integrations/channels/channels.ts";
