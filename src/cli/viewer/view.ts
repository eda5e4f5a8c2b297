/** Compiles the viewer's flags into a function from the bytes of one input to the text to print. */

import { leaf } from "../../core/handler.ts";
import { showValue } from "../../core/options.ts";
import { type Line, withFields } from "../../core/record.ts";
import type { PrettyOptions } from "../../formats/pretty/pretty.ts";
import { type Arguments, asUsage, UsageError } from "../flags.ts";
import { inert } from "../inert.ts";
import { Filter } from "./filter/filter.ts";
import { Splitter } from "./input/splitter.ts";
import { readText } from "./input/text.ts";
import { FORMATS, printer } from "./printer.ts";
import { Reader } from "./read/reader.ts";
import type { Entry, GivenKeys } from "./read/records.ts";

type Flags = Arguments["flags"];

/** One run of the viewer. */
export interface View {
  /** Yields what to print for each chunk. If the input fails, what came before is yielded first. */
  show(chunks: AsyncIterable<Uint8Array>, tell: (problem: string) => void): AsyncGenerator<string>;
  /** What the filters have to say of all the input so far. */
  takeNotices(): string[];
}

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

function readEncoding(flags: Flags): string | undefined {
  const label = flags.get("encoding")?.at(-1);
  try {
    return label && new TextDecoder(label).encoding;
  } catch {
    throw new UsageError(`--encoding must be a name such as windows-1252 or shift_jis, not ${showValue(label)}`);
  }
}

function readKeys(flags: Flags): GivenKeys {
  const keys: GivenKeys = {};
  for (const part of ["time", "level", "message"] as const) {
    // pino-pretty wants a backslash before a dot that is part of a key.
    const key = flags.get(part + "-key")?.at(-1)?.replaceAll("\\.", ".");
    if (key) keys[part] = key;
  }
  return keys;
}

/** Throws a `UsageError` if a flag is wrong. `terminal` says whether the output goes to one. */
export function createView(flags: Flags, terminal: boolean): View {
  const keys = readKeys(flags);
  const filter = asUsage(() => new Filter(flags, keys));
  const encoding = readEncoding(flags);
  const format = choice(flags, "format", Object.keys(FORMATS));
  const forPeople = format === "pretty" || format === "text";
  const omitted = new Set(flags.get("omit")?.flatMap((list) => list.split(",").map((key) => key.trim())));
  const passesOthers = !flags.has("records-only");
  let output = "";
  const sink = leaf<Line>({ accepts: "lines", terminal }, ({ text }) => void (output += text + "\n"));
  const print = printer(format, readLook(flags), sink);

  function onEntry(entry: Entry): void {
    if (!filter.keeps(entry)) return;
    let { record } = entry;
    if (entry.details && !forPeople) record = withFields(record, { ...entry.details, ...record.fields }, record.bound);
    if (omitted.size > 0) {
      const kept = Object.entries(record.fields).filter(([key]) => !omitted.has(key));
      record = withFields(record, Object.fromEntries(kept), record.bound);
    }
    print(record, entry.timed);
  }

  function onText(text: string, time: number | undefined): void {
    if (text.trim() === "" || !filter.keepsText(time) || !passesOthers) return;
    for (const line of text.split("\n")) if (line.trim() !== "") output += inert(line) + "\n";
  }

  /** Inputs that are followed take turns, but only between two calls of this. */
  function printed(work: () => void): string {
    output = "";
    work();
    return output;
  }

  return {
    takeNotices: () => filter.takeNotices(),
    async *show(chunks, tell): AsyncGenerator<string> {
      const reader = new Reader({ keys, plain: forPeople, onEntry, onText });
      const splitter = new Splitter((text) => reader.read(text), (text) => reader.isRecord(text));
      const finish = (): string => printed(() => (splitter.end(), reader.end()));
      const onStrayBytes = (line: number): void =>
        tell(`line ${line} has bytes that are not UTF-8, shown as \ufffd: try --encoding, such as windows-1252`);
      try {
        for await (const text of readText(chunks, { encoding, onStrayBytes })) {
          reader.now = Date.now();
          yield printed(() => splitter.push(text));
        }
      } catch (error) {
        yield finish();
        throw error;
      }
      yield finish();
    },
  };
}
