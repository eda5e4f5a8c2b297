/** Fields as flat name and value pairs, for logfmt and syslog's structured data. */

import { decodeLine } from "../../core/line_bytes.ts";
import { cutString, type DataObject, isDataObject, type LogData, toData } from "../../core/values.ts";
import { FieldsWriter, type Write } from "../bytes/fields_writer.ts";
import { compose, offsetOf, rewind, writeText } from "../bytes/scratch.ts";
import { fieldData, type Render } from "../formatter.ts";
import { dataJson } from "../json/encode.ts";

/** How one format spells its pairs. */
export interface PairStyle {
  /** At least 32. */
  readonly maxNameLength: number;
  /** A dotted path with the characters that a name cannot hold replaced. */
  clean(path: string): string;
  /** Whether the format writes this name itself. */
  isReserved(name: string): boolean;
  /** What stands before a value: the delimiter, the name and the separator. */
  lead(name: string): string;
  /** The value of the pair `name`. */
  spell(value: LogData, name: string): string;
  /** Writes what `spell` gives, for the values that are quick to write. For any other, it gives a negative number. */
  writeQuickly(at: number, value: unknown): number;
}

// Every member repeats its parents' names, so a path this long ends in JSON instead.
const MAX_PATH_LENGTH = 128;
// Such a key is a valid name in every style, and no other key's path can start with it.
const SIMPLE_KEY = /^(?!fields$)[\w-]{1,24}$/;
const SUFFIX_ROOM = 7;

/** A value as text: a string as it is, a date as ISO 8601, anything else as JSON. */
export function valueText(data: LogData): string {
  if (typeof data !== "object") return String(data);
  return data instanceof Date ? data.toISOString() : dataJson(data);
}

function encode(fields: DataObject, style: PairStyle): string {
  const names = new Set<string>();
  let text = "";
  let suffix = 2;

  function add(path: string, data: LogData): void {
    const keys = isDataObject(data) && path.length < MAX_PATH_LENGTH ? Object.keys(data) : [];
    for (const key of keys) add(`${path}.${key}`, (data as DataObject)[key]);
    if (keys.length > 0) return;
    let wanted = style.clean(path) || "_";
    while (style.isReserved(wanted)) wanted = "fields." + wanted;
    let name = wanted.slice(0, style.maxNameLength);
    while (names.has(name)) name = `${wanted.slice(0, style.maxNameLength - SUFFIX_ROOM)}~${suffix++}`;
    names.add(name);
    text += style.lead(name) + style.spell(data, name);
  }

  for (const key of Object.keys(fields)) add(key, fields[key]);
  return text;
}

/** One value as pairs under `name`. */
export function pairsOf(name: string, data: LogData, style: PairStyle): string {
  return encode({ [name]: data }, style);
}

/** Writes text as the value of a pair, within the limit. */
export function writeTextValue(at: number, text: string, maxLength: number, style: PairStyle): number {
  const end = text.length > maxLength ? -1 : style.writeQuickly(at, text);
  return end < 0 ? writeText(at, style.spell(cutString(text, maxLength), "")) : end;
}

/**
 * Writes a record's fields as pairs, nested ones as `a.b`, each name once and reserved names as
 * `fields.<name>`. Bound fields are encoded once. Make one for each destination.
 */
export function pairsWriter(style: PairStyle): FieldsWriter {
  return new FieldsWriter({
    spell: style.lead,
    place: (key) => SIMPLE_KEY.test(key) && !style.isReserved(key) ? key : undefined,
    value(at, value, limits, key): number {
      if (typeof value === "string") return writeTextValue(at, value, limits.maxStringLength, style);
      const end = style.writeQuickly(at, value);
      if (end >= 0) return end;
      const data = toData(value, limits);
      // An object is several pairs, so its key is written over.
      const start = rewind(offsetOf(at) - key.chunk.length);
      return data === undefined ? start : writeText(start, pairsOf(key.name, data, style));
    },
    merged: (at, record, limits) => writeText(at, encode(fieldData(record, limits), style)),
  });
}

/** As {@link pairsWriter}, for a format that puts its line together as text. */
export function pairsText(style: PairStyle): Render {
  const fields = pairsWriter(style);
  const write: Write = (at, record, limits) => fields.write(at, record, limits);
  return (record, limits) => decodeLine(compose(write, record, limits, Infinity)!);
}
