/** `logpipe pretty`: reads log files, and prints their records. */

import { leaf } from "../../core/handler.ts";
import { parseLevel, rankOf } from "../../core/levels.ts";
import { showValue } from "../../core/options.ts";
import { type Line, type LogRecord, withFields } from "../../core/record.ts";
import { describeError } from "../../core/text.ts";
import type { PrettyOptions } from "../../formats/pretty/pretty.ts";
import { errorCode } from "../../runtime/files/files.ts";
import { readChunks } from "../../runtime/process/program.ts";
import { isTerminal, writeStdio } from "../../runtime/process/stdio.ts";
import { type Arguments, asUsage, type Command, UsageError } from "../flags.ts";
import { inert } from "../inert.ts";
import { condition } from "./conditions.ts";
import { readLines } from "./lines.ts";
import { FORMATS, printer } from "./printer.ts";
import { readEntry } from "./records.ts";

type Flags = Arguments["flags"];

const JSON_DOCUMENT = /^([[{]\s*$|\[\s*\{\s*")/;
const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

/** The value of a flag that takes one of `choices`. The first is the default. */
function choice<const T extends string>(flags: Flags, name: string, choices: readonly T[]): T {
  const given = flags.get(name)?.at(-1) ?? choices[0];
  const found = choices.find((each) => each === given.trim().toLowerCase());
  if (found) return found;
  throw new UsageError(`--${name} must be one of ${choices.join(", ")}, not ${showValue(given)}`);
}

function readLook(flags: Flags): PrettyOptions {
  const time = choice(flags, "time", ["clock", "datetime", "iso", "none"]);
  const color = flags.has("no-color") ? false : flags.has("color") || undefined;
  return { time: time !== "none" && time, utc: flags.has("utc"), color };
}

function readFilter(flags: Flags): (record: LogRecord) => boolean {
  const lowest = rankOf(parseLevel(flags.get("level")?.at(-1) ?? "trace", "--level"));
  const conditions = (flags.get("where") ?? []).map(condition);
  return (record) => rankOf(record.level) >= lowest && conditions.every((holds) => holds(record));
}

function readEncoding(flags: Flags): string | undefined {
  const label = flags.get("encoding")?.at(-1);
  try {
    return label && new TextDecoder(label).encoding;
  } catch {
    throw new UsageError(`--encoding must be a name such as windows-1252 or shift_jis, not ${showValue(label)}`);
  }
}

/** Compiles the flags into a function from lines to the text to print. */
function converter(flags: Flags): (lines: readonly string[]) => string {
  const keeps = asUsage(() => readFilter(flags));
  const omitted = new Set(flags.get("omit")?.flatMap((list) => list.split(",").map((key) => key.trim())));
  const passesOthers = !flags.has("records-only");
  let output = "";
  const sink = leaf<Line>({ accepts: "lines", terminal: isTerminal(1) }, ({ text }) => void (output += text + "\n"));
  const print = printer(choice(flags, "format", Object.keys(FORMATS)), readLook(flags), sink);

  function trimmed(record: LogRecord): LogRecord {
    const kept = Object.entries(record.fields).filter(([key]) => !omitted.has(key));
    return withFields(record, Object.fromEntries(kept), record.bound);
  }

  return (lines) => {
    output = "";
    const now = Date.now();
    for (const line of lines) {
      const entry = readEntry(line, now);
      if (!entry) output += passesOthers && line.trim() !== "" ? inert(line) + "\n" : "";
      else if (keeps(entry.record)) print(omitted.size > 0 ? { ...entry, record: trimmed(entry.record) } : entry);
    }
    return output;
  };
}

/** The lines of one input. What is wrong with it goes to stderr, and calls `fail` if it ends the reading. */
async function* linesOf(
  path: string | undefined,
  encoding: string | undefined,
  fail: () => void,
): AsyncGenerator<string[]> {
  const tell = (text: string): void => writeStdio(2, inert(`logpipe pretty: ${path ?? "stdin"}: ${text}`) + "\n");
  const onStrayBytes = (line: number): void =>
    tell(`line ${line} has bytes that are not UTF-8, shown as \ufffd: try --encoding, such as windows-1252`);
  let first: string | undefined;
  try {
    for await (const lines of readLines(readChunks(path), { encoding, onStrayBytes })) {
      if (first === undefined && (first = lines.at(0)) && JSON_DOCUMENT.test(first)) {
        tell(
          `this looks like a JSON document, not one record a line: pipe it through jq -c${
            first[0] === "[" ? " '.[]'" : ""
          }`,
        );
      }
      yield lines;
    }
  } catch (error) {
    tell(CAUSES[errorCode(error) ?? ""] ?? describeError(error));
    fail();
  }
}

async function run({ flags, operands }: Arguments): Promise<number> {
  const convert = converter(flags);
  const encoding = readEncoding(flags);
  let status = 0;
  for (const operand of operands.length > 0 ? operands : ["-"]) {
    // As with cat, a file that fails does not keep the others from being shown.
    for await (const lines of linesOf(operand === "-" ? undefined : operand, encoding, () => status = 1)) {
      writeStdio(1, convert(lines));
    }
  }
  return status;
}

/** The `pretty` command. */
export const PRETTY: Command = {
  about: `Usage: logpipe pretty [options] [file...]

Reads JSON lines or logfmt from files or stdin, and prints them for people to read, or in another
format. It knows logpipe's formats and pino's. Other lines are passed through.`,
  flags: {
    level: { short: "l", value: "LEVEL", help: "Show records from this level up" },
    where: { short: "w", value: "KEY=VALUE", help: "Show records with this value, or KEY!=VALUE. Repeatable" },
    format: { short: "f", value: "NAME", help: Object.keys(FORMATS).join(", ") },
    omit: { value: "KEYS", help: "Leave out these fields, such as pid,hostname" },
    "records-only": { help: "Leave out the lines that are not records" },
    time: { value: "STYLE", help: "clock (the default), datetime, iso or none" },
    utc: { help: "Show times in UTC" },
    color: { help: "Use colour even off a terminal" },
    "no-color": { help: "Use no colour" },
    encoding: { value: "NAME", help: "For input without a byte order mark. Default utf-8" },
  },
  run,
};
