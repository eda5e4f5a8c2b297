/**
 * Request logs for any server that takes a fetch handler.
 *
 * @module
 */

export {};
