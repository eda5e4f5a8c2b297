const FIRST_CAPACITY = 1024;

/** Items with a size and a time each, first in and first out. It reuses its room, so a full queue makes no garbage. */
export class ItemRing<T> {
  length = 0;
  #items: (T | undefined)[] = [];
  /** A size and a time for each place in `#items`. */
  #numbers = new Float64Array(0);
  #first = 0;

  push(item: T, size: number, time: number): void {
    if (this.length === this.#items.length) this.#resize(Math.max(2 * this.length, FIRST_CAPACITY));
    const place = this.#placeOf(this.length++);
    this.#items[place] = item;
    this.#numbers[2 * place] = size;
    this.#numbers[2 * place + 1] = time;
  }

  /** `index` counts from the front, and must be below `length`. */
  item(index: number): T {
    return this.#items[this.#placeOf(index)]!;
  }

  size(index: number): number {
    return this.#numbers[2 * this.#placeOf(index)];
  }

  time(index: number): number {
    return this.#numbers[2 * this.#placeOf(index) + 1];
  }

  /** Takes `count` items off the front. */
  skip(count: number): void {
    for (let index = 0; index < count; index++) this.#items[this.#placeOf(index)] = undefined;
    this.#first = this.#placeOf(count);
    this.length -= count;
    // The room that an outage took is given back.
    if (this.length === 0 && this.#items.length > 8 * FIRST_CAPACITY) this.#resize(FIRST_CAPACITY);
  }

  /** The capacity is a power of two. */
  #placeOf(index: number): number {
    return this.#first + index & this.#items.length - 1;
  }

  #resize(capacity: number): void {
    const items = new Array<T | undefined>(capacity);
    const numbers = new Float64Array(2 * capacity);
    for (let index = 0; index < this.length; index++) {
      items[index] = this.item(index);
      numbers[2 * index] = this.size(index);
      numbers[2 * index + 1] = this.time(index);
    }
    [this.#items, this.#numbers, this.#first] = [items, numbers, 0];
  }
}
