/**
 * Logs on disk: `file` appends and rotates, and `spool` keeps a backlog that outlives the process.
 *
 * ```ts no-run
 * import { createLogger, json, pipe } from "@logpipe/logpipe";
 * import { file } from "@logpipe/logpipe/file";
 *
 * const log = createLogger(pipe(json(), file("logs/app.log")));
 * log.info("ready");
 * ```
 *
 * @module
 */

export { spool, type SpoolOptions } from "../delivery/spool/spool.ts";
export { file, type FileOptions, type FileSink } from "../sinks/file/file.ts";
