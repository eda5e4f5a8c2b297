/** Reads a command's arguments, and writes its help, from one table of flags. */

import { showValue } from "../core/options.ts";

/** A mistake in the arguments or the environment. It ends the program with status 2. */
export class UsageError extends Error {
  override name = "UsageError";
}

/** One `--flag`. */
export interface Flag {
  /** What the help calls its value. A switch has none, and one in brackets may be left out. */
  readonly value?: string;
  readonly short?: string;
  /** Other programs' names for it, which the help leaves out. */
  readonly aliases?: readonly string[];
  readonly help: string;
}

/** A command line, taken apart. */
export interface Arguments {
  /** Each flag's values, in order. A flag without a value gives `"true"`. */
  readonly flags: ReadonlyMap<string, readonly string[]>;
  readonly operands: readonly string[];
}

/** A subcommand of `logpipe`. */
export interface Command {
  /** The help's text above the flags. */
  readonly about: string;
  readonly flags: Readonly<Record<string, Flag>>;
  /** Resolves to the exit status. */
  run(args: Arguments): Promise<number>;
}

const HELP: Flag = { short: "h", help: "Show this help" };

function looksLikeFlag(arg: string): boolean {
  return arg.startsWith("-") && arg !== "-";
}

/** Takes `--name value`, `--name=value`, `-n value` and `--`. Every command has `--help`. */
export function readArguments(args: readonly string[], known: Command["flags"]): Arguments {
  const table = Object.entries({ ...known, help: HELP });
  const flags = new Map<string, string[]>();
  const operands: string[] = [];
  for (let index = 0; index < args.length; index++) {
    const arg = args[index];
    if (arg === "--") return { flags, operands: operands.concat(args.slice(index + 1)) };
    if (!looksLikeFlag(arg)) {
      operands.push(arg);
      continue;
    }
    const [written, attached] = splitPair(arg) ?? [arg, undefined];
    const entry = table.find(([name, { short, aliases = [] }]) =>
      [name, ...aliases].some((each) => written === "--" + each) || (short && written === "-" + short)
    );
    if (!entry) throw new UsageError(`unknown option ${showValue(written)}: see --help`);
    const [name, flag] = entry;
    const valueFollows = index + 1 < args.length && !looksLikeFlag(args[index + 1]);
    const value = attached ?? (flag.value && valueFollows ? args[++index] : undefined);
    if (value !== undefined && !flag.value) throw new UsageError(`${written} takes no value`);
    if (value === undefined && flag.value && !flag.value.startsWith("[")) {
      throw new UsageError(`${written} needs a value: --${name} ${flag.value}`);
    }
    flags.set(name, [...flags.get(name) ?? [], value ?? "true"]);
  }
  return { flags, operands };
}

/** The two sides of the first `=`, if there is one with something before it. */
export function splitPair(text: string): [string, string] | undefined {
  const cut = text.indexOf("=");
  return cut > 0 ? [text.slice(0, cut), text.slice(cut + 1)] : undefined;
}

/** What `--help` prints for `command`. */
export function helpText(command: Command): string {
  const rows = Object.entries({ ...command.flags, help: HELP }).map((
    [name, { short, value, help }],
  ) => [`${short ? `-${short}, ` : ""}--${name}${value ? " " + value : ""}`, help]);
  const width = Math.max(...rows.map(([usage]) => usage.length));
  return `${command.about}\n\nOptions:\n${rows.map(([usage, help]) => `  ${usage.padEnd(width)}  ${help}\n`).join("")}`;
}

/** Runs `read`, which checks what the user gave. Whatever it throws is a usage error. */
export function asUsage<Result>(read: () => Result, prefix: string = ""): Result {
  try {
    return read();
  } catch (error) {
    throw new UsageError(prefix + (error as Error).message, { cause: error });
  }
}
