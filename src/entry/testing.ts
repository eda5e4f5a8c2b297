/**
 * Tools for testing code that logs, and handlers of your own.
 *
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { assertLogged, memory } from "@logpipe/logpipe/testing";
 *
 * const sink = memory();
 * createLogger(sink).warn("disk almost full");
 * assertLogged(sink, { level: "warn", message: /disk/ });
 * ```
 *
 * @module
 */

export { type LogEntry, memory, type MemorySink } from "../integrations/testing/memory.ts";
export { assertLogged, type AssertLoggedOptions, assertNotLogged } from "../integrations/testing/assertions.ts";
export type { Expected, ExpectedRecord } from "../integrations/testing/matching.ts";
export { conformance, type ConformanceCheck, type ConformanceOptions } from "../integrations/testing/conformance.ts";
