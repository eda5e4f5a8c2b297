/** Wide events: one record that gathers what the code beneath it adds. */

import { capture } from "./bound.ts";
import { report } from "./diagnostics.ts";
import { addTags, type Fields, placeFields } from "./fields.ts";
import { isObject, showValue } from "./options.ts";
import { type DataObject, put } from "./values.ts";

/** An event that is still gathering. */
export interface WideEvent {
  /** Adds fields, as they are now. A later value replaces an earlier one. */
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

/** The state of one event. Its parts are made on first use, because most requests add nothing. */
export class OpenEvent implements WideEvent {
  readonly #parent: OpenEvent | undefined;
  #fields: DataObject | undefined;
  #tags: Set<string> | undefined;
  #measures: Map<string, Measure> | undefined;
  #ended = false;

  constructor(parent: OpenEvent | undefined) {
    this.#parent = parent;
  }

  add(fields: object): void {
    if (this.#isOpen()) this.#fields = { ...this.#fields, ...capture(fields) };
  }

  tag(...tags: string[]): void {
    if (this.#isOpen()) this.#tags = new Set([...this.#tags ?? [], ...tags]);
  }

  count(name: string, amount: number = 1): void {
    this.#measure(name, amount);
  }

  time(name: string, durationMs: number): void {
    this.#measure(name, 1, durationMs);
  }

  /** Ends the event. Returns what it gathered, or `undefined` if that is nothing. */
  end(boundTags?: unknown): Record<string, unknown> | undefined {
    this.#ended = true;
    if (!this.#fields && !this.#tags && !this.#measures) return undefined;
    const gathered: Record<string, unknown> = { ...this.#fields };
    for (const [name, measure] of this.#measures ?? []) {
      // Rounded only now, or many short times would add up to nothing.
      if (measure.duration_ms !== undefined) measure.duration_ms = roundMs(measure.duration_ms);
      const added = Object.hasOwn(gathered, name) ? gathered[name] : undefined;
      // A field and a counter may share a name, as in `db: { host, count }`.
      if (added !== undefined && !isObject(added)) put(gathered, `fields.${name}`, added);
      put(gathered, name, isObject(added) ? { ...added, ...measure } : measure);
    }
    if (this.#tags) gathered.tags = addTags(boundTags, addTags(gathered.tags, [...this.#tags]));
    return gathered;
  }

  #isOpen(): boolean {
    if (this.#ended) report("event", "fields or tags were added after the event's record was written");
    return !this.#ended;
  }

  #measure(name: string, amount: number, durationMs?: number): void {
    // One NaN or string would spoil the whole sum.
    if (!Number.isFinite(amount) || !Number.isFinite(durationMs ?? 0)) {
      return void report("event", `left out a value for ${showValue(name)} that is not a finite number`);
    }
    if (this.#parent) this.#parent.#measure(name, amount, durationMs);
    // Background work, such as a pool's queries, outlives the event that happened to start it.
    if (this.#ended) return;
    this.#measures ??= new Map();
    const measure = this.#measures.get(name) ?? { count: 0 };
    this.#measures.set(name, measure);
    measure.count += amount;
    if (durationMs !== undefined) measure.duration_ms = (measure.duration_ms ?? 0) + durationMs;
  }
}

/** Adds what an event gathered to its own `facts`. A gathered field that clashes becomes `fields.<name>`. */
export function joinFacts(facts: Record<string, unknown>, gathered: Fields | undefined): Fields {
  return gathered ? { ...facts, ...placeFields(gathered, (key) => Object.hasOwn(facts, key)) } : facts;
}
