/** From a URL's query to options. The functions that take the options check their ranges. */

import { check, type Rule, showValue } from "../core/options.ts";
import { put } from "../core/values.ts";
import { errorCode, mayRead, readAll, withFile } from "../runtime/files/files.ts";
import type { UrlParts } from "./url_text.ts";

/** Turns a parameter's text into its option. The text is `undefined` if there is no `=`. */
export type Reader = (text: string | undefined, name: string) => unknown;

/** Readers by parameter name. A name that ends in a dot is a prefix, and its option is an object. */
export type Readers = Readonly<Record<string, Reader>>;

/** Options read from a query. */
export type Parameters = Record<string, unknown>;

/** The rules by which a function checks its options. */
export type Rules = Readonly<Record<string, Rule<unknown>>>;

const BYTE_UNITS = { "": 1, b: 1, kb: 1e3, mb: 1e6, gb: 1e9, kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30 };
const TIME_UNITS = { "": 1, ms: 1, s: 1000 };
const MAX_PEM_BYTES = 1 << 20;

/** Text as it is. */
export function verbatim(text: string | undefined, name: string): string {
  if (!text) throw new TypeError(`the parameter ${name} has no value`);
  return text;
}

/** A word in lower case. A slash after it is the one that people put at the end of a URL. */
export function word(text: string | undefined, name: string): string {
  return verbatim(text, name).replace(/\/$/, "").toLowerCase();
}

function quantity(units: Readonly<Record<string, number>>, accepts: string): Reader {
  return (text, name) => {
    const [, digits, unit] = /^(\d[\d_]*) *([a-z]*)$/.exec(word(text, name)) ?? [];
    check(digits && Object.hasOwn(units, unit), "fromUrl", name, accepts, text);
    return Number(digits.replaceAll("_", "")) * units[unit];
  };
}

/** A whole number. */
export const count: Reader = quantity({ "": 1 }, "a whole number, such as 1000");
/** A size. */
export const bytes: Reader = quantity(BYTE_UNITS, "a whole number of bytes, KB, MB, GB, KiB, MiB or GiB");
/** A time in milliseconds. */
export const duration: Reader = quantity(TIME_UNITS, "a whole number of ms or s");

/** True or false. The name alone means true. */
export function toggle(text: string | undefined, name: string): boolean {
  const answer = word(text ?? "true", name);
  check(/^(true|yes|on|1|false|no|off|0)$/.test(answer), "fromUrl", name, "true or false", text);
  return /^(true|yes|on|1)$/.test(answer);
}

/** The content of a PEM file, given as its path or as itself. */
export function pem(text: string | undefined, name: string): string {
  const path = verbatim(text, name);
  if (path.includes("-----")) return path;
  let content: Uint8Array;
  try {
    content = withFile(path, "read", (file) => readAll(file, new Uint8Array(MAX_PEM_BYTES), 0));
  } catch (error) {
    // The error's text quotes the path, which may be the key itself in base64.
    const why = errorCode(error) ?? (mayRead(path) ? Object(error).name : "it needs --allow-read");
    throw new TypeError(`the file given as ${name} cannot be read: ${why}`);
  }
  const decoded = new TextDecoder().decode(content);
  if (!decoded.includes("-----BEGIN ")) throw new TypeError(`the file given as ${name} is not in PEM form`);
  return decoded;
}

/** What a parameter's text could stand for, the likeliest first. */
const MEANINGS: readonly Reader[] = [
  toggle,
  bytes,
  (text, name) => word(text, name) === "infinity" ? Infinity : undefined,
  verbatim,
  word,
  (text, name) => verbatim(text, name).replace(/\/$/, "").split(",").map((item) => item.trim()),
];

function meaning(read: Reader, text: string | undefined, name: string): unknown {
  try {
    return read(text, name);
  } catch {
    return undefined;
  }
}

/** Reads a parameter as the first of its meanings that `rule` accepts. */
function readerFor(rule: Rule<unknown>): Reader {
  return (text, name) => {
    const meanings = MEANINGS.map((read) => meaning(read, text, name));
    const value = meanings.find((value) => value !== undefined && rule.test(value));
    if (value === undefined) check(false, "fromUrl", name, rule.accepts, verbatim(text, name));
    return value;
  };
}

/** A parameter for each option that text can give. An object of strings is given as `name.key=value`. */
export function optionReaders(rules: Rules): Readers {
  const readers: Record<string, Reader> = {};
  for (const [name, rule] of Object.entries(rules)) {
    if (rule.test({}) || rule.test({ id: "text" })) readers[name + "."] = verbatim;
    else if (rule.accepts !== "a function") readers[name] = readerFor(rule);
  }
  return readers;
}

/** `batch_size`, `Batch-Size` and `batchSize` are one name. */
export function fold(name: string): string {
  return name.toLowerCase().replace(/[_-]/g, "");
}

/** Reads `query`. A parameter that is unknown, or given twice, is an error. */
export function readParameters(query: UrlParts["query"], readers: Readers): Parameters {
  const names = Object.keys(readers);
  const options: Parameters = {};
  for (const [given, text] of query) {
    const [head, member] = given.split(/(?<=^[^.]*\.)/);
    const name = names.find((name) => fold(name) === fold(head) && name.endsWith(".") === Boolean(member));
    // Without its `=`, or with something odd before it, a name may be a value.
    const shown = /^[\w.-]{0,32}/.exec(given)![0];
    if (!name) {
      const known = names.map((name) => name.endsWith(".") ? name + "NAME" : name).join(", ");
      throw new TypeError(`unknown parameter ${showValue(shown)}: use ${known}`);
    }
    const holder = member ? (options[name] ??= {}) as Parameters : options;
    if (Object.hasOwn(holder, member ?? name)) throw new TypeError(`the parameter ${shown} is given twice`);
    put(holder, member ?? name, readers[name](text, shown));
  }
  return options;
}

/** Those of `options` that `readers` has a name for, and the others. */
export function divide(options: Parameters, readers: Readers): [named: Parameters, others: Parameters] {
  const those = (named: boolean): Parameters =>
    Object.fromEntries(Object.entries(options).filter(([name]) => Object.hasOwn(readers, name) === named));
  return [those(true), those(false)];
}
