/**
 * Request logging for Hono 4 and 5.
 *
 * @module
 */

export { requestLogger } from "./request_logger.ts";
