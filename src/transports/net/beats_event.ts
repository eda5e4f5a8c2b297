/** Makes a line an event that Logstash's beats input stores. It resets the connection at one that it cannot. */

import { isObject } from "../../core/options.ts";
import { PATTERNS_OUTRUN_PARSING } from "../../runtime/sockets/engine.ts";

const isText = (value: unknown): boolean => typeof value === "string";
const isTextOrUnset = (value: unknown): boolean => isText(value ?? "");

/** Whether `value` is an object, and so is each part of it along `path` that exists. */
function hasRoomAt(value: unknown, ...path: string[]): boolean {
  if (!isObject(value)) return false;
  return path.length === 0 || !(path[0] in value) || hasRoomAt(value[path[0]], ...path.slice(1));
}

/** The keys that the input reads or writes into, and the values that it can take there. */
const FITS: ReadonlyMap<string, (value: unknown) => boolean> = new Map([
  ["event", (value: unknown): boolean => isObject(value)],
  ["beat", (value) => isObject(value) && isTextOrUnset(value.id) && isTextOrUnset(value.resource_id)],
  ["tags", (value) => Array.isArray(value) ? value.every(isText) : isTextOrUnset(value)],
  [
    "@metadata",
    (value) => hasRoomAt(value, "input", "beats", "host") && hasRoomAt(value, "input", "beats", "tls", "client"),
  ],
]);

const STRING = String.raw`"[^"\\\0-\x1f]*(?:\\(?:["\\/bfnrt]|u[\da-fA-F]{4})[^"\\\0-\x1f]*)*"`;
const SCALAR = String.raw`${STRING}|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null`;
const arrayOf = (item: string): string => String.raw`\[(?:(?:${item})(?:,(?!\])|(?=\])))*\]`;
const objectOf = (member: string): string => String.raw`\{(?:(?:${member})(?:,(?!\})|(?=\})))*\}`;

function valuePattern(depth: number): string {
  if (depth === 0) return SCALAR;
  const inner = valuePattern(depth - 1);
  return `${SCALAR}|${arrayOf(inner)}|${objectOf(`${STRING}:(?:${inner})`)}`;
}

const HARMLESS_KEY = String.raw`"(?!(?:${[...FITS.keys()].join("|")})")[^"\\\0-\x1f[\]]*"`;
/** Proves of most lines that they are valid JSON with nothing to move, and builds no value to do so. */
const HARMLESS = new RegExp(`^${objectOf(`${HARMLESS_KEY}:(?:${valuePattern(3)})|"tags":${arrayOf(STRING)}`)}$`);
// The pattern's stack grows with the line.
const MAX_PROVEN_LENGTH = 8192;

/** Where a member of the outermost object lies: its key from `start` to `colon`, and then its value up to `end`. */
interface Member {
  readonly start: number;
  readonly colon: number;
  readonly end: number;
}

/** `json` must be a valid object. */
function membersOf(json: string): Member[] {
  const members: Member[] = [];
  for (let at = 0, depth = 0, start = 0, colon = 0; at < json.length; at++) {
    const character = json[at];
    if (character === '"') {
      while (json[++at] !== '"') if (json[at] === "\\") at++;
    } else if (character === "{" || character === "[") {
      if (++depth === 1) start = at + 1;
    } else if (depth > 1) {
      if (character === "}" || character === "]") depth--;
    } else if (character === ":") {
      colon = at;
    } else if ((character === "," || character === "}") && colon > start) {
      members.push({ start, colon, end: at });
      start = at + 1;
    }
  }
  return members;
}

/** Logstash reads a key with brackets as the path of another field, or fails to. */
function isInTheWay(key: string, value: unknown): boolean {
  return key.includes("[") || key.includes("]") || FITS.get(key)?.(value) === false;
}

/** Only the keys' text changes, so numbers keep their digits and members their order. */
function moveAside(json: string, keys: readonly string[]): string {
  const taken = new Set(keys);
  let moved = "";
  let copied = 0;
  for (const { start, colon, end } of membersOf(json)) {
    const key: string = JSON.parse(json.slice(start, colon));
    if (!isInTheWay(key, FITS.has(key) && JSON.parse(json.slice(colon + 1, end)))) continue;
    let name = "fields." + key.replaceAll("[", "(").replaceAll("]", ")");
    while (taken.has(name)) name = "fields." + name;
    taken.add(name);
    moved += json.slice(copied, start) + JSON.stringify(name);
    copied = colon;
  }
  return moved + json.slice(copied);
}

function parse(text: string): unknown {
  try {
    return text.trimStart().startsWith("{") ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** `text` with the fields that are in the way under `fields.<key>`. What is no JSON object becomes a `message`. */
export function asEvent(text: string): string {
  if (PATTERNS_OUTRUN_PARSING && text.length <= MAX_PROVEN_LENGTH && HARMLESS.test(text)) return text;
  const event = parse(text);
  if (!isObject(event)) return JSON.stringify({ message: text });
  const keys = Object.keys(event);
  return keys.some((key) => isInTheWay(key, event[key])) ? moveAside(text, keys) : text;
}
