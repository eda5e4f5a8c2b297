// Type-checked by types.test.ts, and never run.

import Fastify, { type FastifyBaseLogger, type FastifyInstance } from "fastify";
import { Hono } from "hono";
import { pinoLogger } from "hono-pino";
import type { BaseLogger, ChildLoggerOptions, Logger } from "pino";
import { createLogger } from "../../../mod.ts";
import { asPino } from "../../../src/entry/pino.ts";

const logger = asPino(createLogger());

export const whole: Logger = logger;
export const child: Logger = logger.child({ a: 1 }, {} as ChildLoggerOptions);
export const base: BaseLogger = logger;
export const forFastify: FastifyBaseLogger = logger;

export const app: FastifyInstance = Fastify({ loggerInstance: forFastify });
logger.child({}, { customLevels: { http: 25 } }).http("m");
Fastify({ loggerInstance: logger }).get("/", (request) => request.log.info({ a: 1 }, "%d items", 2));
new Hono().use(pinoLogger({ pino: logger })).get("/", (c) => c.text(String(c.var.logger.info("m"))));

// @ts-expect-error: shows that pino's types were found, and that they do refuse a logger.
export const refused: Logger = createLogger();
