/**
 * pino's interface and pino's lines.
 *
 * @module
 */

export {};
