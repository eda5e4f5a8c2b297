/**
 * The `logpipe` command line. `logpipe relay` receives syslog and ships it to Logstash, and
 * `logpipe pretty` shows JSON lines or logfmt for people to read.
 *
 * ```sh
 * deno run --allow-read jsr:@logpipe/logpipe/cli pretty --level warn app.log
 * ```
 *
 * @module
 */

import { main } from "../cli/main.ts";
import { exitProcess } from "../runtime/host.ts";
import { programArguments } from "../runtime/process/program.ts";

export { main };

if (import.meta.main) main(programArguments()).then(exitProcess);
