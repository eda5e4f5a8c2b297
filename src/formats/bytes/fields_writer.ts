/** Writes a record's bound and own fields without merging them, for any format that writes a key and then a value. */

import type { Bound } from "../../core/bound.ts";
import { type Fields, NO_FIELDS } from "../../core/fields.ts";
import { layersOf } from "../../core/layered_record.ts";
import type { Limits } from "../../core/limits.ts";
import type { LogRecord } from "../../core/record.ts";
import { type Key, Keys } from "./keys.ts";
import { type Chunk, chunkBetween, isInnerLine, offsetOf, put, rewind, TOO_LONG } from "./scratch.ts";

/** Writes a record, or a part of one, at `at`, and gives the place after it. It must show less as `limits` shrink. */
export type Write = (at: number, record: LogRecord, limits: Limits) => number;

/** How a format writes fields. */
export interface FieldStyle {
  /** Comes before the fields of a record that is not for `merged`. */
  readonly lead?: Chunk;
  /** A key, with what comes before and after it. */
  spell(name: string): string;
  /** The name under which a field is written, or `undefined` if a record that has it is for `merged`. */
  place(name: string): string | undefined;
  /** Writes the value that follows `key`. A negative number means that the record is for `merged`. */
  value(at: number, value: unknown, limits: Limits, key: Key): number;
  /** Writes all of a record's fields, whatever they are. */
  readonly merged: Write;
}

/** A layer of bound fields as one writer has written it. */
interface Written {
  readonly chunk: Chunk;
  readonly keys: readonly Key[];
}

const { hasOwnProperty } = Object.prototype;
const GIVE_UP = -1;
const MAX_LINE_NUMBER = 2 ** 30 - 1;

/** Writes each key once. Where keys clash or are too many, it leaves the record to the style's `merged`. */
export class FieldsWriter {
  readonly #style: FieldStyle;
  #keys: Keys;
  /** Owns the notes on layers, and is replaced along with the keys that they name. */
  #edition = {};
  /** The first limits seen are the formatter's own. Others come only while a line is shortened. */
  #limits: Limits | undefined;
  #line = 0;
  #entries = 0;

  /** Make one for each destination. */
  constructor(style: FieldStyle) {
    this.#style = style;
    this.#keys = new Keys(style.spell);
  }

  /** Writes the fields of `record`. */
  write(at: number, record: LogRecord, limits: Limits): number {
    const start = offsetOf(at);
    // An inner line would disturb the marks of the line around it.
    if (limits === (this.#limits ??= limits) && !isInnerLine()) {
      try {
        const { lead } = this.#style;
        at = this.#apart(lead ? put(at, lead) : at, layersOf(record), record.fields);
        if (at >= 0) return at;
      } catch (error) {
        // Otherwise a getter threw, and the value model has a placeholder for that.
        if (error === TOO_LONG) throw error;
      }
    }
    return this.#style.merged(rewind(start), record, limits);
  }

  #apart(at: number, bound: Bound, fields: Fields): number {
    if (this.#keys.isStale || this.#line >= MAX_LINE_NUMBER) {
      [this.#keys, this.#edition, this.#line] = [new Keys(this.#style.spell), {}, 0];
    }
    const start = offsetOf(at);
    this.#line++;
    this.#entries = 0;
    if (bound.size > 0) at = this.#layers(at, bound);
    if (at < 0 && !bound.own) {
      // Most likely one layer overrides another. From here on they count as one.
      bound.merged();
      return this.#apart(rewind(start), bound, fields);
    }
    return at < 0 || fields === NO_FIELDS ? at : this.#members(at, fields, undefined);
  }

  #layers(at: number, bound: Bound): number {
    const { own } = bound;
    if (!own) return (at = this.#layers(at, bound.beneath!)) < 0 ? at : this.#layers(at, bound.above!);
    const written = bound.recall<Written | null>(this.#edition);
    if (written === undefined) {
      // Most layers live for one line, so one is kept only from its second.
      bound.remember(this.#edition, null);
      return this.#members(at, own, undefined);
    }
    if (written === null) return this.#keepLayer(at, bound);
    const { keys } = written;
    const line = this.#line;
    for (let index = 0; index < keys.length; index++) {
      if (keys[index].line === line) return GIVE_UP;
      keys[index].line = line;
    }
    return (this.#entries += keys.length) > this.#limits!.maxEntries ? GIVE_UP : put(at, written.chunk);
  }

  #keepLayer(at: number, bound: Bound): number {
    const keys: Key[] = [];
    const start = offsetOf(at);
    const end = this.#members(at, bound.own!, keys);
    const isInOnePiece = end >= 0 && offsetOf(at) === start;
    if (isInOnePiece) bound.remember<Written>(this.#edition, { chunk: chunkBetween(at, end), keys });
    return end;
  }

  #members(at: number, fields: Fields, seen: Key[] | undefined): number {
    const style = this.#style;
    const limits = this.#limits!;
    const line = this.#line;
    let entries = this.#entries;
    let last = this.#keys.start;
    for (const name in fields) {
      if (!hasOwnProperty.call(fields, name)) continue;
      const key = last.next?.name === name ? last.next : last.next = this.#find(name);
      const placed = key?.placed;
      if (!placed || placed.line === line || ++entries > limits.maxEntries) return GIVE_UP;
      placed.line = line;
      seen?.push(placed);
      last = key;
      const value = fields[name];
      if (value !== undefined) at = style.value(put(at, placed.chunk), value, limits, key);
      if (at < 0) return GIVE_UP;
    }
    this.#entries = entries;
    return at;
  }

  #find(name: string): Key | undefined {
    const key = this.#keys.find(name);
    if (key === undefined || key.placed !== undefined) return key;
    const placed = this.#style.place(name);
    key.placed = placed === undefined ? null : this.#keys.find(placed) ?? null;
    return key;
  }
}
