/** Fields as flat name and value pairs, for logfmt and syslog's structured data. */

import { perBound } from "../../core/bound.ts";
import type { Fields } from "../../core/fields.ts";
import type { Limits } from "../../core/limits.ts";
import { cutString, type DataObject, isDataObject, type LogData, toData, toDataFields } from "../../core/values.ts";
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
  /** One pair, with the separator before it. */
  pair(name: string, value: LogData): string;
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

function encode(fields: DataObject, style: PairStyle): { names: Set<string>; text: string } {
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
    text += style.pair(name, data);
  }

  for (const key of Object.keys(fields)) add(key, fields[key]);
  return { names, text };
}

/** One value as pairs under `name`. */
export function pairsOf(name: string, data: LogData, style: PairStyle): string {
  return encode({ [name]: data }, style).text;
}

/**
 * Writes a record's fields as pairs, nested ones as `a.b`, each name once and reserved names as
 * `fields.<name>`. Bound fields are encoded once. Make one for each destination.
 */
export function pairsWriter(style: PairStyle): Render {
  let usual: Limits;
  const encodeBound = perBound((bound: Fields) => encode(toDataFields(bound, usual), style));

  /** Gives up, with `undefined`, where names could clash or the line grows too long. */
  function withoutMerging(fields: Fields, bound: Fields): string | undefined {
    const { names, text: boundText } = encodeBound(bound);
    const keys = Object.keys(fields);
    if (keys.length + names.size > usual.maxEntries) return undefined;
    let text = boundText;
    for (const key of keys) {
      if (!SIMPLE_KEY.test(key) || style.isReserved(key) || names.has(key) || key in bound) return undefined;
      const value = fields[key];
      const data = typeof value === "string" ? cutString(value, usual.maxStringLength) : toData(value, usual);
      if (isDataObject(data)) {
        const nested = encode({ [key]: data }, style);
        for (const name of nested.names) if (names.has(name)) return undefined;
        text += nested.text;
      } else if (data !== undefined) text += style.pair(key, data);
      if (text.length > usual.maxLineBytes) return undefined;
    }
    return text;
  }

  return (record, limits) => {
    // The first limits seen are the formatter's own. Others come only while a line is shortened.
    usual ??= limits;
    try {
      const text = limits === usual ? withoutMerging(record.fields, record.bound) : undefined;
      if (text !== undefined) return text;
    } catch {
      // The general path puts a placeholder where the value threw.
    }
    return encode(fieldData(record, limits), style).text;
  };
}
