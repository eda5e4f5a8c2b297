/**
 * pino's interface for code that expects it, and pino's lines for the tools that read them. Nothing
 * is imported from pino.
 *
 * ```ts
 * import { createLogger, pipe, stdout } from "@logpipe/logpipe";
 * import { asPino, pinoFormat } from "@logpipe/logpipe/pino";
 *
 * const logger = asPino(createLogger(pipe(pinoFormat(), stdout())));
 * logger.info({ orderId: 42 }, "order placed by %s", "ada");
 * ```
 *
 * @module
 */

export { pinoFormat, type PinoFormatOptions } from "../formats/pino/pino_format.ts";
export { asPino } from "../integrations/pino/as_pino.ts";
export type * from "../integrations/pino/types.ts";
