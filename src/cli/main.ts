import { showValue } from "../core/options.ts";
import { describeError, hideCredentials, printable } from "../core/text.ts";
import { errorCode } from "../runtime/files/files.ts";
import { writeStdio } from "../runtime/process/stdio.ts";
import { type Command, helpText, readArguments, UsageError } from "./flags.ts";
import { RELAY } from "./relay/command.ts";
import { VERSION } from "./version.ts";
import { PRETTY } from "./viewer/command.ts";

const COMMANDS = new Map<string, Command>([["relay", RELAY], ["pretty", PRETTY]]);

const HELP = `Usage: logpipe <command> [options]

Commands:
  relay   Receive syslog, and ship it to Logstash
  pretty  Show JSON lines or logfmt for people to read, or convert them

Options:
  -h, --help     Show this help, or a command's
  -V, --version  Show the version
`;

function print(text: string): number {
  writeStdio(1, text);
  return 0;
}

function dispatch([name, ...rest]: readonly string[]): number | Promise<number> {
  if (name === "--version" || name === "-V") return print(VERSION + "\n");
  if (["--help", "-h", "help"].includes(name)) return rest.length > 0 ? dispatch([rest[0], "--help"]) : print(HELP);
  const command = COMMANDS.get(name);
  if (!command) {
    const problem = name === undefined ? "a command is needed" : `unknown command ${showValue(name)}`;
    throw new UsageError(`${problem}: use relay, pretty, --help or --version`);
  }
  const args = readArguments(rest, command.flags);
  return args.flags.has("help") ? print(helpText(command)) : command.run(args);
}

/**
 * Runs the `logpipe` command line. It does not end the process.
 *
 * @example
 * ```ts
 * import { main } from "@logpipe/logpipe/cli";
 *
 * const status = await main(["pretty", "--help"]);
 * ```
 *
 * @param args The arguments after the program's name.
 * @returns The exit status: 0, 1 after a failure, or 2 after a usage error.
 */
export async function main(args: readonly string[]): Promise<number> {
  try {
    return await dispatch(args);
  } catch (error) {
    // A reader such as `head` has seen enough.
    if (errorCode(error) === "EPIPE") return 0;
    const who = COMMANDS.has(args[0]) ? "logpipe " + args[0] : "logpipe";
    writeStdio(2, `${who}: ${printable(hideCredentials(describeError(error)))}\n`);
    return error instanceof UsageError ? 2 : 1;
  }
}
