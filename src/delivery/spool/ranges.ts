/** A set of whole numbers that mostly come in runs. */
export class Ranges {
  /** Where each run begins and where it has ended, in rising order. No two runs touch. */
  readonly bounds: number[] = [];

  /** The first number from 0 up that is not in the set. */
  get firstGap(): number {
    return this.bounds[0] === 0 ? this.bounds[1] : 0;
  }

  has(value: number): boolean {
    return this.#boundsUpTo(value) % 2 === 1;
  }

  /** Adds the numbers from `from` up to but not including `to`. */
  add(from: number, to: number): void {
    if (from >= to) return;
    const [first, last] = [this.#boundsUpTo(from - 1), this.#boundsUpTo(to)];
    this.bounds.splice(first, last - first, ...first % 2 === 0 ? [from] : [], ...last % 2 === 0 ? [to] : []);
  }

  /** How many of the numbers from `from` up to but not including `to` are in the set. */
  countIn(from: number, to: number): number {
    const { bounds } = this;
    let count = 0;
    for (let at = this.#boundsUpTo(from) & ~1; at < bounds.length && bounds[at] < to; at += 2) {
      count += Math.min(bounds[at + 1], to) - Math.max(bounds[at], from);
    }
    return count;
  }

  #boundsUpTo(value: number): number {
    let low = 0;
    for (let high = this.bounds.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (this.bounds[middle] <= value) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
