/** Built-in stages pass a record's bound fields on as layers. Every other handler gets a plain record. */

import { type Bound, layersBehindFields } from "./bound.ts";
import type { Fields } from "./fields.ts";
import { checkHandler, type Handler, type Stage, wrap } from "./handler.ts";
import type { Level } from "./levels.ts";
import { type LogRecord, withFields } from "./record.ts";
import { toDataFields } from "./values.ts";

/** A record whose `bound` is merged only if it is read. A spread would lose that, so no user's code may see one. */
export class LayeredRecord implements LogRecord {
  declare readonly time: number;
  declare readonly level: Level;
  declare readonly message: string;
  declare readonly logger: string | undefined;
  declare readonly fields: Fields;
  declare readonly layers: Bound;
  /** What users' code has been given for it. Every branch gets the same one, which it may tell by identity. */
  declare shown: LogRecord | undefined;
  /** Whether `redact` has read the nested values in place. Users' code then gets a copy, as it does of masked ones. */
  declare isRedacted: boolean;

  constructor(time: number, level: Level, message: string, logger: string | undefined, fields: Fields, layers: Bound) {
    this.time = time;
    this.level = level;
    this.message = message;
    this.logger = logger;
    this.fields = fields;
    this.layers = layers;
    this.shown = undefined;
    this.isRedacted = false;
  }

  get bound(): Fields {
    return this.layers.fields;
  }
}

/** By `handle`, so that a copy of a handler with a `handle` of its own is not taken for one. */
const layerTakers = new WeakSet<object>();

/** The bound fields of any record, as layers. */
export function layersOf(record: LogRecord): Bound {
  return record instanceof LayeredRecord ? record.layers : layersBehindFields(record.bound);
}

/** `record` with other fields. */
export function withLayers(record: LogRecord, fields: Fields, layers: Bound): LogRecord {
  const changed = new LayeredRecord(record.time, record.level, record.message, record.logger, fields, layers);
  changed.isRedacted = record instanceof LayeredRecord && record.isRedacted;
  return changed;
}

function shownFields({ fields, isRedacted }: LayeredRecord): Fields {
  const isNested = isRedacted && Object.values(fields).some((value) => typeof value === "object" && value !== null);
  return isNested ? toDataFields(fields) : fields;
}

/** `item` as a user's code may see it. */
export function plain<T>(item: T): T {
  return item instanceof LayeredRecord ? (item.shown ??= withFields(item, shownFields(item), item.bound)) as T : item;
}

/** Declares that `handler` shows its records to no user's code, or else makes them {@link plain} first. */
export function takesLayers<T>(handler: Handler<T>): Handler<T> {
  layerTakers.add(handler.handle);
  return handler;
}

/** Gives a function that hands `next` any record, in a form that it takes. */
export function passTo<T>(next: Handler<T>): (item: T) => void {
  const taker = layerTakers.has(next.handle) ? next.handle : undefined;
  // Compared each time, since a test may put a spy there.
  return (item) => next.handle(next.handle === taker ? item : plain(item));
}

/** A built-in stage that {@link takesLayers}. `build` runs once for each handler that the stage wraps. */
export function layeredStage(
  who: string,
  build: (pass: (record: LogRecord) => void) => (record: LogRecord) => void,
): Stage<LogRecord> {
  return (next) => {
    checkHandler(who, next, "records");
    return takesLayers(wrap(next, "records", build(passTo(next))));
  };
}
