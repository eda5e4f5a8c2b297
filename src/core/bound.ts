/**
 * Bound fields, as layers. Each `child`, context and `metadata` adds one and copies none, so a set
 * that lives for one request costs only its own fields, and work on the others is done once.
 */

import { type Fields, isPlainFields, mergeFields, NO_FIELDS } from "./fields.ts";
import { CEILING } from "./limits.ts";
import { isObject } from "./options.ts";
import { type DataObject, ErrorData, toData, toDataFields } from "./values.ts";

// From this depth on, a new layer is merged with those of about its size. That keeps any chain short and linear.
const MAX_LOOSE_DEPTH = 6;
// A long-lived layer may meet any number of short-lived owners.
const MAX_NOTES = 32;
// A loop that enters each round from inside the last would otherwise gather tags for ever.
const MAX_BOUND_TAGS = 1000;

/** The layers behind each set of fields that a user's code has been given. */
const layersBehind = new WeakMap<Fields, Bound>();

/** What stages and formatters have worked out about a layer, newest first. */
interface Notes {
  readonly owner: object;
  readonly note: unknown;
  readonly older: Notes | undefined;
  readonly count: number;
}

/** One layer, or two sets of layers as one. It has nothing private, since other copies of this package use it. */
export class Bound {
  /** A layer's fields. Two sets of layers have these once they have been merged. */
  declare own: Fields | undefined;
  declare readonly beneath: Bound | undefined;
  declare readonly above: Bound | undefined;
  /** At least the number of keys, and 0 only if there are none. */
  declare readonly size: number;
  declare readonly depth: number;
  declare isShown: boolean;
  declare notes: Notes | undefined;

  constructor(own: Fields | undefined, size: number, beneath?: Bound, above?: Bound) {
    this.own = own;
    this.beneath = beneath;
    this.above = above;
    this.size = size;
    this.depth = beneath ? beneath.depth + 1 : 0;
    this.isShown = false;
    this.notes = undefined;
  }

  /** All the fields in one frozen object, as a record shows them. */
  get fields(): Fields {
    const fields = this.merged();
    if (!this.isShown) layersBehind.set(Object.freeze(fields), this);
    this.isShown = true;
    return fields;
  }

  /** All the fields in one object, which must not reach a user's code. */
  merged(): Fields {
    return this.own ??= mergeLayers(this.beneath!.merged(), this.above!.merged());
  }

  /** What `owner` has noted here. */
  recall<Note>(owner: object): Note | undefined {
    for (let each = this.notes; each !== undefined; each = each.older) {
      if (each.owner === owner) return each.note as Note;
    }
  }

  /** Keeps `note` for `owner`. It may be forgotten. */
  remember<Note>(owner: object, note: Note): Note {
    const older = this.notes?.count === MAX_NOTES ? undefined : this.notes;
    this.notes = { owner, note, older, count: older ? older.count + 1 : 1 };
    return note;
  }

  /** These fields with `above` on top, which wins. The pair is remembered here, so this should be the shorter-lived. */
  under(above: Bound): Bound {
    if (this.size === 0 || above.size === 0) return this.size === 0 ? above : this;
    return this.recall(above) ?? this.remember(above, pair(this, above));
  }

  /** As {@link under}, the other way round. A layer may be the argument of only one of the two. */
  over(beneath: Bound): Bound {
    if (this.size === 0 || beneath.size === 0) return this.size === 0 ? beneath : this;
    return this.recall(beneath) ?? this.remember(beneath, pair(beneath, this));
  }

  /** These layers after `change`, which gives its argument or a new object, and runs once for each. */
  map(change: (fields: Fields) => Fields): Bound {
    if (this.size === 0) return this;
    return this.recall(change) ?? this.remember(change, mapAnew(this, change));
  }
}

/** No bound fields. */
export const NO_BOUND: Bound = /* @__PURE__ */ new Bound(NO_FIELDS, 0);

function pair(beneath: Bound, above: Bound): Bound {
  return new Bound(undefined, beneath.size + above.size, beneath, above);
}

function mapAnew(bound: Bound, change: (fields: Fields) => Fields): Bound {
  if (!bound.above) {
    const changed = change(bound.own!);
    return changed === bound.own ? bound : layer(changed);
  }
  const [beneath, above] = [bound.beneath!.map(change), bound.above.map(change)];
  if (beneath === bound.beneath && above === bound.above) return bound;
  return beneath.size === 0 ? above : above.size === 0 ? beneath : pair(beneath, above);
}

function mergeLayers(beneath: Fields, above: Fields): Fields {
  const merged = mergeFields(beneath, above);
  const { tags } = merged;
  if (Array.isArray(tags) && tags !== above.tags && tags !== beneath.tags) merged.tags = tags.slice(-MAX_BOUND_TAGS);
  return merged;
}

/** A layer of `fields`, which nobody may change afterwards. */
export function layer(fields: Fields): Bound {
  let size = 0;
  for (const _ in fields) size++;
  return new Bound(fields, size);
}

/** The layers behind a record's `bound`. */
export function layersBehindFields(fields: Fields): Bound {
  if (fields === NO_FIELDS) return NO_BOUND;
  let bound = layersBehind.get(fields);
  if (bound) return bound;
  bound = layer(toDataFields(fields));
  // A custom stage may have put an object here that it goes on changing.
  if (Object.isFrozen(fields)) layersBehind.set(fields, bound);
  return bound;
}

function isFlatData(fields: Fields): boolean {
  let room = CEILING.maxEntries;
  for (const key in fields) {
    const value = fields[key];
    const isData = typeof value === "string" || typeof value === "boolean" || value === null || Number.isFinite(value);
    room -= key.length + (typeof value === "string" ? value.length : 0);
    if (!isData || room < 0) return false;
  }
  return true;
}

/** A snapshot of any object as fields, placed as a log call places them. */
export function capture(source: object): DataObject {
  if (isPlainFields(source)) {
    let copy = source;
    try {
      if (isFlatData(copy = { ...source })) return copy as DataObject;
    } catch {
      // The slower way puts a placeholder where a getter threw.
    }
    return toDataFields(copy);
  }
  const data = toData(source) ?? {};
  if (data instanceof ErrorData) return { error: data };
  return isObject(data) && !(data instanceof Date) ? data : { args: [data] };
}

/** Captures `fields` as they are now, on top of those already bound. */
export function bind(fields: object, beneath: Bound = NO_BOUND): Bound {
  let top = layer(capture(fields));
  if (top.size === 0 || beneath.size === 0) return top.size === 0 ? beneath : top;
  while (beneath.depth >= MAX_LOOSE_DEPTH && beneath.above!.size <= 2 * top.size) {
    top = layer(mergeLayers(beneath.above!.merged(), top.own!));
    beneath = beneath.beneath!;
  }
  return pair(beneath, top);
}

/** `bound` without the fields named `keys`. */
export function unbind(bound: Bound, keys: readonly string[]): Bound {
  const fields = { ...bound.merged() };
  for (const key of keys) delete fields[key];
  return layer(fields);
}
