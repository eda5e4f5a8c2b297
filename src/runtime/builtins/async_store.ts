import { builtin } from "../host.ts";

/** A value that follows asynchronous work. */
export interface AsyncStore<T> {
  getStore(): T | undefined;
  run<Result>(value: T, work: () => Result): Result;
}

/** A new `AsyncLocalStorage`, or `undefined` on a runtime without one. */
export function createAsyncStore<T>(): AsyncStore<T> | undefined {
  const hooks = builtin<typeof import("node:async_hooks")>("node:async_hooks");
  return hooks && new hooks.AsyncLocalStorage<T>();
}
