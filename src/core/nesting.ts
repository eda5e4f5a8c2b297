/** Which contexts lie around a context. Only the nearest are known, so that a loop of contexts holds no growing chain. */

/** One context's place. */
export interface Nesting {
  /** Stands for the context, and holds nothing. */
  readonly id: object;
  readonly outer: Nesting | undefined;
  readonly depth: number;
}

/** At least so many of the contexts around one are known, and at most twice as many. */
const NEAREST = 16;

function nearest(nesting: Nesting | undefined, count: number): Nesting | undefined {
  return count === 0 ? undefined : { id: nesting!.id, outer: nearest(nesting!.outer, count - 1), depth: count };
}

/** The place of a new context inside `outer`. */
export function nestIn(outer: Nesting | undefined): Nesting {
  if (outer?.depth === 2 * NEAREST) outer = nearest(outer, NEAREST);
  return { id: {}, outer, depth: (outer?.depth ?? 0) + 1 };
}
