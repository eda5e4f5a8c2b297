/**
 * Sends batches to a Redis list, channel or stream, through node-redis, ioredis or Bun's client.
 *
 * ```ts
 * import { batch, createLogger, json, pipe, retry } from "@logpipe/logpipe";
 * import { redis } from "@logpipe/logpipe/redis";
 * import { createClient } from "redis";
 *
 * const connect = () => createClient({ url: "redis://127.0.0.1:6379" });
 * const log = createLogger(pipe(json(), batch(), retry(), redis(connect, { list: "logstash" })));
 * ```
 *
 * @module
 */

export { redis, type RedisOptions } from "../transports/redis/redis.ts";
export type { RedisClient } from "../transports/redis/clients.ts";
