/** Opens the wrappers around each line, joins the lines that they split, and reads the record inside. */

import type { Level } from "../../../core/levels.ts";
import { createRecord, type LogRecord } from "../../../core/record.ts";
import { type DataObject, isDataObject, type LogData, put, putUnique, toData } from "../../../core/values.ts";
import { MAX_LINE_LENGTH } from "../input/document.ts";
import { withoutColors, withoutEscapedColors } from "./colors.ts";
import { type Entry, type GivenKeys, parseObject, parseText, toEntry } from "./records.ts";
import { openObject, openPrefix, type Wrapped } from "./wrappers.ts";

// As in a Compose prefix, a time, a CloudWatch batch and a CRI prefix around one line.
const MAX_WRAPPERS = 6;
const MAX_OPEN_LINES = 1024;

/** How to read, and who is given what was read. */
export interface Reading {
  readonly keys: GivenKeys;
  /** Whether colour codes are also removed from inside a record's strings. */
  readonly plain: boolean;
  onEntry(entry: Entry): void;
  /** Takes what is not a record. It may have several lines, and `time` is that of its prefix. */
  onText(text: string, time: number | undefined): void;
}

/** A wrapper, and the text that it was read from. */
type Layer = Wrapped & { readonly line: string };

/** The start of a split line. */
interface OpenLine {
  readonly layers: readonly Layer[];
  text: string;
}

function asLine(content: LogData): string {
  return typeof content === "string" ? content : JSON.stringify(toData(content));
}

function innermost<Part extends "time" | "level">(layers: readonly Layer[], part: Part): Layer[Part] {
  return layers.findLast((layer) => layer[part] !== undefined)?.[part];
}

/** Gives `entry` what its wrappers know and it does not state. */
function withLayers(entry: Entry, layers: readonly Layer[]): Entry {
  const time = entry.timed ? undefined : innermost(layers, "time");
  // A level that is stated but cannot be read is not made harmless by the wrapper's "info".
  const level: Level | undefined = entry.leveled || entry.statesLevel ? undefined : innermost(layers, "level");
  const outer: DataObject = {};
  const details: DataObject = {};
  for (const layer of layers) {
    for (const key of Object.keys(layer.fields)) putUnique(outer, key, layer.fields[key]);
    for (const key of Object.keys(layer.details ?? {})) putUnique(details, key, layer.details![key]);
  }
  const fields: DataObject = outer;
  for (const [key, value] of Object.entries(entry.record.fields as DataObject)) {
    // `--where source=web` has to work whatever the program calls its own fields.
    if (key === "source" && Object.hasOwn(outer, key)) putUnique(fields, "fields.source", value);
    else put(fields, key, value);
  }
  const record: LogRecord = {
    ...entry.record,
    time: time ?? entry.record.time,
    level: level ?? entry.record.level,
    fields,
  };
  return {
    record,
    timed: entry.timed || time !== undefined,
    leveled: entry.leveled || level !== undefined,
    written: [...entry.written, ...layers.map(({ line }) => line).reverse()],
    details,
  };
}

/** Reads the lines of one input, in order. */
export class Reader {
  /** The time for records that state none. */
  now: number = Date.now();

  readonly #reading: Reading;
  /** By source and stream. */
  readonly #openLines = new Map<string, OpenLine>();
  #openLength = 0;

  constructor(reading: Reading) {
    this.#reading = reading;
  }

  /** Whether `text` is a JSON object that would give a record. */
  isRecord(text: string): boolean {
    const data = parseObject(text);
    return data !== undefined && (openObject(data) ?? toEntry(data, true, text, 0, this.#reading.keys)) !== undefined;
  }

  /** Reads a line, or a JSON value of several. Never throws for what is in it. */
  read(text: string): void {
    this.#read(text, []);
  }

  /** Reads the lines whose end never came. */
  end(): void {
    const unfinished = [...this.#openLines.values()];
    this.#openLines.clear();
    this.#openLength = 0;
    for (const { text, layers } of unfinished) this.#read(text, layers, false);
  }

  #read(text: string, layers: readonly Layer[], joins: boolean = true): void {
    const { keys, plain, onEntry } = this.#reading;
    const shown = withoutColors(text);
    const line = plain ? withoutEscapedColors(shown) : shown;
    const object = parseObject(line);
    const mayOpen = layers.length < MAX_WRAPPERS;
    const opened = object && mayOpen ? openObject(object) : undefined;
    if (opened) {
      // The text of a batch is not each member's own.
      for (const wrapped of opened) this.#enter({ ...wrapped, line: opened.length > 1 ? "" : line }, layers, joins);
      return;
    }
    const prefixed = !object && mayOpen ? openPrefix(shown, this.now) : undefined;
    if (prefixed) return this.#enter({ ...prefixed, line: prefixed.isPrefix ? shown : "" }, layers, joins);
    const data = object ?? parseText(line);
    const entry = data && toEntry(data, object !== undefined, line, this.now, keys);
    if (entry) onEntry(layers.length > 0 ? withLayers(entry, layers) : entry);
    else this.#readOther(shown, object, layers);
  }

  /** Text or data with no time, level or message of its own. */
  #readOther(text: string, data: DataObject | undefined, layers: readonly Layer[]): void {
    const owner = layers.findLastIndex(({ isPrefix }) => !isPrefix);
    const whole = layers[owner + 1]?.line ?? text;
    if (owner < 0) return this.#reading.onText(whole, innermost(layers, "time"));
    const fields = whole === text && isDataObject(data) ? data : undefined;
    const record = createRecord({ time: this.now, message: fields ? "" : whole, fields });
    const kept = layers.slice(0, owner + 1);
    if (whole.trim() === "" && kept.every(({ details }) => !details)) return;
    this.#reading.onEntry(withLayers({ record, timed: false, leveled: false, written: [] }, kept));
  }

  #enter(layer: Layer, outer: readonly Layer[], joins: boolean): void {
    const layers = [...outer, layer];
    const text = asLine(layer.content);
    if (!joins || layer.isPrefix || (!layer.partial && this.#openLines.size === 0)) {
      return this.#read(text, layers, joins);
    }
    const key = layers.map(({ fields }) => [fields.source, fields.stream].filter((part) => typeof part === "string"))
      .join("\n");
    const open = this.#openLines.get(key) ?? { layers, text: "" };
    open.text += text;
    this.#openLength += text.length;
    if (layer.partial) {
      this.#openLines.set(key, open);
      if (this.#openLength > MAX_LINE_LENGTH || this.#openLines.size > MAX_OPEN_LINES) this.end();
      return;
    }
    this.#openLines.delete(key);
    this.#openLength -= open.text.length;
    this.#read(open.text, open.layers);
  }
}
