/** A record's fields as members of a JSON object: `,"key":value`. */

import { placeFields } from "../../core/fields.ts";
import type { Limits } from "../../core/limits.ts";
import { toData } from "../../core/values.ts";
import { FieldsWriter } from "../bytes/fields_writer.ts";
import type { Key } from "../bytes/keys.ts";
import { offsetOf, rewind } from "../bytes/scratch.ts";
import { fieldData } from "../formatter.ts";
import { keyJson } from "./encode.ts";
import { writeData, writeDataMembers, writeValue } from "./write_value.ts";

/** Writes the value of one field, through the value model if it is not plain. */
export function writeField(at: number, value: unknown, limits: Limits, key: Key): number {
  const start = offsetOf(at);
  const end = writeValue(at, value, limits, key, 1);
  if (end >= 0) return end;
  const data = toData(value, limits);
  // Its toJSON() gave nothing, so its key must go too.
  return data === undefined ? rewind(start - key.placed!.chunk.length) : writeData(rewind(start), data);
}

/** Writes a record's fields, each key once, and reserved keys as `fields.<key>`. Make one for each destination. */
export function jsonFields(isReserved: (key: string) => boolean): FieldsWriter {
  return new FieldsWriter({
    spell: keyJson,
    place: (name) => isReserved(name) ? "fields." + name : name,
    value: writeField,
    merged: (at, record, limits) => writeDataMembers(at, placeFields(fieldData(record, limits), isReserved)),
  });
}
