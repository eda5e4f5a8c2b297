// deno-fmt-ignore-file

/** One step of a pipe: it takes what follows it, and gives what the step before it takes. */
export type Step<Gives, Takes> = (next: Takes) => Gives;

/**
 * `Parts` as a tuple of fixed length. A spread array counts as one step that may be skipped.
 *
 * @internal
 */
export type Unspread<Parts extends readonly unknown[]> =
  Parts extends readonly [] ? []
  : Parts extends readonly [infer First, ...infer Rest] ? [First, ...Unspread<Rest>]
  : Parts extends readonly [...infer Rest, infer Last] ? [...Unspread<Rest>, Last]
  : [Parts[number] | undefined];

/**
 * What `pipe` makes of `Parts`, or `never` unless they fit both with and without each step that may be skipped.
 * `Gives` is what the parts so far may give, `Takes` is what must follow them, and `Empty` says that all may be skipped.
 *
 * @internal
 */
export type Piped<Parts, Gives = never, Takes = unknown, Empty = true> =
  Parts extends [infer Part, ...infer Rest]
    ? [Part] extends [false | undefined] ? Piped<Rest, Gives, Takes, Empty>
    : [Exclude<Part, false | undefined>] extends [Step<infer Given, infer Taken>]
      ? [Given] extends [Takes]
        ? [Extract<Part, false | undefined>] extends [never]
          ? Piped<Rest, Empty extends true ? Gives | Given : Gives, Taken, false>
          : Piped<Rest, Empty extends true ? Gives | Given : Gives, Taken & Takes, Empty>
        : never
    : [Part, Rest] extends [Takes & object, []] ? Empty extends true ? Gives | Part : Gives
    : never
  : [Gives] extends [never] ? <End>(end: End) => End
  : Step<Empty extends true ? Gives | Takes : Gives, Takes>;

/** The signatures of {@link pipe}. Each step must take what the next one gives. */
export interface Pipe {
  /** 1 step and no end. */
  <A, B>(a: Step<A, B>): Step<A, B>;
  /** 1 step and an end. */
  <A, B>(a: Step<A, B>, end: NoInfer<B>): A;
  /** 2 steps and no end. */
  <A, B, C>(a: Step<A, B>, b: Step<B, C>): Step<A, C>;
  /** 2 steps and an end. */
  <A, B, C>(a: Step<A, B>, b: Step<B, C>, end: NoInfer<C>): A;
  /** 3 steps and no end. */
  <A, B, C, D>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>): Step<A, D>;
  /** 3 steps and an end. */
  <A, B, C, D>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, end: NoInfer<D>): A;
  /** 4 steps and no end. */
  <A, B, C, D, E>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>): Step<A, E>;
  /** 4 steps and an end. */
  <A, B, C, D, E>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, end: NoInfer<E>): A;
  /** 5 steps and no end. */
  <A, B, C, D, E, F>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>): Step<A, F>;
  /** 5 steps and an end. */
  <A, B, C, D, E, F>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>, end: NoInfer<F>): A;
  /** 6 steps and no end. */
  <A, B, C, D, E, F, G>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>, f: Step<F, G>): Step<A, G>;
  /** 6 steps and an end. */
  <A, B, C, D, E, F, G>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>, f: Step<F, G>, end: NoInfer<G>): A;
  /** 7 steps and no end. */
  <A, B, C, D, E, F, G, H>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>, f: Step<F, G>, g: Step<G, H>): Step<A, H>;
  /** 7 steps and an end. */
  <A, B, C, D, E, F, G, H>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>, f: Step<F, G>, g: Step<G, H>, end: NoInfer<H>): A;
  /** 8 steps and no end. */
  <A, B, C, D, E, F, G, H, I>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>, f: Step<F, G>, g: Step<G, H>, h: Step<H, I>): Step<A, I>;
  /** 8 steps and an end. */
  <A, B, C, D, E, F, G, H, I>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>, f: Step<F, G>, g: Step<G, H>, h: Step<H, I>, end: NoInfer<I>): A;
  /** 9 steps and no end. */
  <A, B, C, D, E, F, G, H, I, J>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>, f: Step<F, G>, g: Step<G, H>, h: Step<H, I>, i: Step<I, J>): Step<A, J>;
  /** 9 steps and an end. */
  <A, B, C, D, E, F, G, H, I, J>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>, f: Step<F, G>, g: Step<G, H>, h: Step<H, I>, i: Step<I, J>, end: NoInfer<J>): A;
  /** 10 steps and no end. */
  <A, B, C, D, E, F, G, H, I, J, K>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>, f: Step<F, G>, g: Step<G, H>, h: Step<H, I>, i: Step<I, J>, j: Step<J, K>): Step<A, K>;
  /** 10 steps and an end. */
  <A, B, C, D, E, F, G, H, I, J, K>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>, f: Step<F, G>, g: Step<G, H>, h: Step<H, I>, i: Step<I, J>, j: Step<J, K>, end: NoInfer<K>): A;
  /** 11 steps and no end. */
  <A, B, C, D, E, F, G, H, I, J, K, L>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>, f: Step<F, G>, g: Step<G, H>, h: Step<H, I>, i: Step<I, J>, j: Step<J, K>, k: Step<K, L>): Step<A, L>;
  /** 11 steps and an end. */
  <A, B, C, D, E, F, G, H, I, J, K, L>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>, f: Step<F, G>, g: Step<G, H>, h: Step<H, I>, i: Step<I, J>, j: Step<J, K>, k: Step<K, L>, end: NoInfer<L>): A;
  /** 12 steps and no end. */
  <A, B, C, D, E, F, G, H, I, J, K, L, M>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>, f: Step<F, G>, g: Step<G, H>, h: Step<H, I>, i: Step<I, J>, j: Step<J, K>, k: Step<K, L>, l: Step<L, M>): Step<A, M>;
  /** 12 steps and an end. */
  <A, B, C, D, E, F, G, H, I, J, K, L, M>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>, d: Step<D, E>, e: Step<E, F>, f: Step<F, G>, g: Step<G, H>, h: Step<H, I>, i: Step<I, J>, j: Step<J, K>, k: Step<K, L>, l: Step<L, M>, end: NoInfer<M>): A;
  /** An end alone. */
  <A extends object>(end: A): A;
  /** Steps of which some may be `false` or `undefined`, or come from a spread array, with or without an end. */
  <Parts extends readonly (object | false | undefined)[]>(
    ...parts: Parts & (
      // TypeScript first tries a call without its generic arguments, such as batch(), and then knows nothing of Parts.
      (object | false | undefined)[] extends Parts ? unknown
      : [Extract<Unspread<Parts>[number], false | undefined>] extends [never] ? never
      : [Piped<Unspread<Parts>>] extends [never] ? never
      : unknown
    )
  ): Piped<Unspread<Parts>>;
}
