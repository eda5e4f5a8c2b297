/**
 * Tools for testing code that logs, and handlers of your own.
 *
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { memory } from "@logpipe/logpipe/testing";
 *
 * const sink = memory();
 * createLogger(sink).warn("disk almost full");
 * sink.records[0].level; // "warn"
 * ```
 *
 * @module
 */

export { memory, type MemorySink } from "../integrations/testing/memory.ts";
export { conformance, type ConformanceCheck, type ConformanceOptions } from "../integrations/testing/conformance.ts";
