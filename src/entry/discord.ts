/**
 * Posts lines to a Discord channel, through a webhook or a bot. It suits alerts, not a whole log.
 *
 * ```ts
 * import { batch, createLogger, logfmt, minLevel, pipe, retry } from "@logpipe/logpipe";
 * import { discord } from "@logpipe/logpipe/discord";
 *
 * const alerts = discord("https://discord.com/api/webhooks/1234567890/token");
 * const log = createLogger(pipe(minLevel("error"), logfmt(), batch({ intervalMs: 2000 }), retry(), alerts));
 * ```
 *
 * @module
 */

export { discord, type DiscordOptions } from "../transports/discord/discord.ts";
export type { DiscordBot } from "../transports/discord/targets.ts";
