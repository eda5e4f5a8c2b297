/**
 * What concerns a whole process: the logs of its libraries, its console, its crashes and its signals.
 * Nothing here acts until it is called, and each call returns a function that undoes it.
 *
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { captureConsole, captureCrashes, flushOnSignals, setLogger } from "@logpipe/logpipe/global";
 *
 * const log = createLogger();
 * setLogger(log);
 * captureConsole(log);
 * captureCrashes(log);
 * flushOnSignals(log);
 * ```
 *
 * @module
 */

export { captureConsole } from "../integrations/global/capture_console.ts";
export { captureCrashes, type CaptureCrashesOptions } from "../integrations/global/capture_crashes.ts";
export { getLogger, setLogger } from "../integrations/global/library_logger.ts";
export { flushOnSignals, type SignalFlushOptions } from "../integrations/serverless/signals.ts";
