/**
 * Builds a whole handler from one string, so that a variable can say where a deployment logs.
 *
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { fromEnv } from "@logpipe/logpipe/config";
 *
 * // LOG_URL="stdout:?level=warn, tls://logs.example.com:5000?spool=/var/spool/checkout"
 * const log = createLogger(fromEnv());
 * ```
 *
 * @module
 */

export { fromEnv, fromUrl } from "../config/from_url.ts";
export type { KafkaProducer } from "../transports/kafka/producers.ts";
export type { RedisClient } from "../transports/redis/clients.ts";
export type { FromUrlOptions, KafkaAddress } from "../config/url_schemes.ts";
