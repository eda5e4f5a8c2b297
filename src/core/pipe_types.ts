// deno-fmt-ignore-file

/** One step of a pipe: it takes what follows it, and gives what the step before it takes. */
export type Step<Gives, Takes> = (next: Takes) => Gives;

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
}
