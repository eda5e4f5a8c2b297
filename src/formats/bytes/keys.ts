/** The keys that a format has met: their bytes, what becomes of them, and which tends to follow which. */

import { type Chunk, chunkOf } from "./scratch.ts";

/** No limit cuts a key this short. */
export const MAX_QUICK_KEY_LENGTH = 64;

const MAX_KEYS = 2048;
// Where ids serve as keys, most never come again, and learning one costs several times as much as writing it.
const MAX_REFUSALS = 64 * MAX_KEYS;

/** One key. */
export interface Key {
  readonly name: string;
  /** As the format writes it, with what comes before and after. */
  readonly chunk: Chunk;
  /** The key that followed it last time. One `===` on this guess saves a look-up. */
  next: Key | undefined;
  /** The first key inside its value last time. */
  first: Key | undefined;
  /** The key that it is written as among a record's own fields: itself, another, or `null` if it needs more care. */
  placed: Key | null | undefined;
  /** The last line that had it among the record's own fields. */
  line: number;
}

/** Whether `name` is written as it is, whatever the limits. */
export function isQuickKey(name: string): boolean {
  return name.length <= MAX_QUICK_KEY_LENGTH && name.isWellFormed();
}

function newKey(name: string, text: string): Key {
  return { name, chunk: chunkOf(text), next: undefined, first: undefined, placed: undefined, line: 0 };
}

/** A bounded set of keys. A full one takes no more, and once it is stale its owner starts another. */
export class Keys {
  /** Stands before the first key of a record's fields. */
  readonly start: Key = newKey("", "");
  readonly #byName = new Map<string, Key>();
  readonly #spell: (name: string) => string;
  #refusals = 0;

  constructor(spell: (name: string) => string) {
    this.#spell = spell;
  }

  /** Whether it has had no room for so many keys that those in it may be out of use. */
  get isStale(): boolean {
    return this.#refusals >= MAX_REFUSALS;
  }

  /** The key `name`, or `undefined` if it must be cut or repaired, or there is no room. */
  find(name: string): Key | undefined {
    let key = this.#byName.get(name);
    if (key || !isQuickKey(name)) return key;
    if (this.#byName.size >= MAX_KEYS) return void this.#refusals++;
    this.#byName.set(name, key = newKey(name, this.#spell(name)));
    return key;
  }
}
