/** Wide events: one record that gathers what the code beneath it adds. */

import { capture } from "./bound.ts";
import { report } from "./diagnostics.ts";
import { addTags, type Fields, mergeFields, NO_FIELDS, placeFields } from "./fields.ts";
import { isObject, showValue } from "./options.ts";
import { type DataObject, put, toDataFields } from "./values.ts";

/** An event that is still gathering. */
export interface WideEvent {
  /** A copy of what has been gathered so far: fields, tags, counters and timers. */
  readonly fields: Fields;
  /** Adds fields, as they are now. A later value replaces an earlier one, except that `tags` add up. */
  add(fields: object): void;
  /** Adds to the record's `tags`. */
  tag(...tags: string[]): void;
  /** Adds to the counter `name: { count }`, here and in the enclosing events. */
  count(name: string, amount?: number): void;
  /** Adds one measurement to the timer `name: { count, duration_ms }`, here and in the enclosing events. */
  time(name: string, durationMs: number): void;
}

interface Measure {
  count: number;
  duration_ms?: number;
}

/** Milliseconds, to the microsecond. */
export function roundMs(durationMs: number): number {
  return Math.round(durationMs * 1000) / 1000;
}

/** `event`, or the nearest around it that is still open. Links skip the others, so a loop of events holds no chain. */
function nearestOpen(event: OpenEvent | undefined): OpenEvent | undefined {
  while (event?.hasEnded) event = event.outer;
  return event;
}

/**
 * The state of one event. Its parts are made on first use, because most requests add nothing.
 * An event of another copy of this package may lie inside it, and uses what is not private.
 */
export class OpenEvent implements WideEvent {
  outer: OpenEvent | undefined;
  hasEnded = false;
  measures: Map<string, Measure> | undefined;
  #fields: DataObject | undefined;

  constructor(outer: OpenEvent | undefined) {
    this.outer = nearestOpen(outer);
  }

  get fields(): Fields {
    return toDataFields(this.#gathered() ?? NO_FIELDS);
  }

  add(fields: object): void {
    if (this.hasEnded) return void report("event", "fields or tags were added after the event's record was written");
    const added = capture(fields);
    const own = this.#fields ??= {};
    const { tags } = "tags" in added ? mergeFields({ tags: own.tags }, { tags: added.tags }) : added;
    for (const key of Object.keys(added)) put<unknown>(own, key, key === "tags" ? tags : added[key]);
  }

  tag(...tags: string[]): void {
    this.add({ tags: addTags(undefined, tags) });
  }

  count(name: string, amount: number = 1): void {
    this.#measure(name, amount);
  }

  time(name: string, durationMs: number): void {
    this.#measure(name, 1, durationMs);
  }

  /** Ends the event. Returns what it gathered, or `undefined` if that is nothing. */
  end(): Record<string, unknown> | undefined {
    this.hasEnded = true;
    this.outer = nearestOpen(this.outer);
    return this.#gathered();
  }

  #gathered(): Record<string, unknown> | undefined {
    if (!this.#fields && !this.measures) return undefined;
    const gathered: Record<string, unknown> = { ...this.#fields };
    for (const [name, { count, duration_ms }] of this.measures ?? []) {
      // Rounded only now, or many short times would add up to nothing.
      const measure = duration_ms === undefined ? { count } : { count, duration_ms: roundMs(duration_ms) };
      const added = Object.hasOwn(gathered, name) ? gathered[name] : undefined;
      // A field and a counter may share a name, as in `db: { host, count }`.
      if (added !== undefined && !isObject(added)) put(gathered, `fields.${name}`, added);
      put(gathered, name, isObject(added) ? { ...added, ...measure } : measure);
    }
    return gathered;
  }

  #measure(name: string, amount: number, durationMs?: number): void {
    // One NaN or string would spoil the whole sum.
    if (!Number.isFinite(amount) || !Number.isFinite(durationMs ?? 0)) {
      return void report("event", `left out a value for ${showValue(name)} that is not a finite number`);
    }
    // Background work, such as a pool's queries, outlives the event that happened to start it.
    for (let event = nearestOpen(this); event; event = event.outer = nearestOpen(event.outer)) {
      event.measures ??= new Map();
      const measure = event.measures.get(name) ?? { count: 0 };
      event.measures.set(name, measure);
      measure.count += amount;
      if (durationMs !== undefined) measure.duration_ms = (measure.duration_ms ?? 0) + durationMs;
    }
  }
}

/** Adds what an event gathered to its own `facts`. A gathered field that clashes becomes `fields.<name>`. */
export function joinFacts(facts: Record<string, unknown>, gathered: Fields | undefined): Fields {
  return gathered ? { ...facts, ...placeFields(gathered, (key) => Object.hasOwn(facts, key)) } : facts;
}
