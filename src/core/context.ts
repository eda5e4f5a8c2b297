/** State that follows asynchronous work: context fields, a level, and the open wide event. */

import { type AsyncStore, createAsyncStore } from "../runtime/builtins/async_store.ts";
import { sharedValue } from "../runtime/process/shared.ts";
import { bind, type Bound, NO_BOUND, unbind } from "./bound.ts";
import { report } from "./diagnostics.ts";
import type { OpenEvent } from "./event.ts";
import { type LevelName, parseThreshold, rankOf } from "./levels.ts";
import { nestIn, type Nesting } from "./nesting.ts";
import { check, checkFunction, isObject } from "./options.ts";
import type { LogRecord } from "./record.ts";

/** One `withContext` call or event. */
export interface Context {
  /** Replaced as a whole by `addContext`. */
  bound: Bound;
  readonly nesting: Nesting;
}

/** Gives the record itself, or a copy that is safe to write. */
export type Screen = (record: LogRecord) => LogRecord;

/** All that follows a piece of work. */
export interface Scope {
  readonly context: Context | undefined;
  /** The rank from `withLevel`. */
  readonly rank: number | undefined;
  readonly event: OpenEvent | undefined;
  /** Is given each record before the tree is, so that a request can mask the credentials that it brought. */
  readonly screen?: Screen;
}

// A library may bring its own copy of this package. The number changes whenever a Scope, or a part of one, does.
const shared = sharedValue("scope.1", () => ({
  // Made on first use, so that a program without contexts never pays for looking one up.
  store: undefined as AsyncStore<Scope> | undefined,
  levelsAreScoped: false,
}));

/** The scope of the running code. */
export function currentScope(): Scope | undefined {
  return shared.store?.getStore();
}

/** The rank that `withLevel` has set for the running code. */
export function scopedRank(): number | undefined {
  return shared.levelsAreScoped ? currentScope()?.rank : undefined;
}

/** Runs `work` in `scope`. Also re-enters a scope from a callback that has lost it. */
export function runInScope<Result>(scope: Scope, work: () => Result): Result {
  const store = shared.store ??= createAsyncStore();
  if (store) return store.run(scope, work);
  report("context", "this runtime has no AsyncLocalStorage, so context is left out (on Workers, set nodejs_compat)");
  return work();
}

/** A scope beneath the current one, with a context of its own. */
export function nestedScope(fields?: object, event?: OpenEvent): Scope {
  const outer = currentScope();
  const inherited = outer?.context?.bound ?? NO_BOUND;
  const context = { bound: fields ? bind(fields, inherited) : inherited, nesting: nestIn(outer?.context?.nesting) };
  return { context, rank: outer?.rank, event: event ?? outer?.event, screen: outer?.screen };
}

/**
 * Runs `work`, and adds `fields` to every record that it logs, however deep or late.
 *
 * @example
 * ```ts
 * import { createLogger, withContext } from "@logpipe/logpipe";
 *
 * const log = createLogger();
 * await withContext({ job: 7 }, async () => {
 *   await Promise.resolve();
 *   log.info("started"); // has job: 7
 * });
 * ```
 */
export function withContext<Result>(fields: object, work: () => Result): Result {
  check(isObject(fields), "withContext", "fields", "an object", fields);
  checkFunction("withContext", "the second argument", work);
  return runInScope(nestedScope(fields), work);
}

/**
 * Adds `fields` to the innermost context, for the rest of its work. Outside a context it adds
 * nothing and reports that, since the fields would leak into unrelated work.
 *
 * @example
 * ```ts
 * import { addContext, withContext } from "@logpipe/logpipe";
 *
 * withContext({ job: 7 }, () => addContext({ user: "ada" }));
 * ```
 */
export function addContext(fields: object): void {
  const context = currentScope()?.context;
  if (context) context.bound = bind(fields, context.bound);
  else report("addContext", "called outside withContext(), an event or a request, so its fields were left out");
}

/**
 * Takes fields out of the innermost context, for the rest of its work. The contexts around it keep theirs.
 *
 * @example
 * ```ts
 * import { removeContext, withContext } from "@logpipe/logpipe";
 *
 * withContext({ job: 7, user: "ada" }, () => removeContext("user"));
 * ```
 */
export function removeContext(...keys: string[]): void {
  for (const key of keys) check(typeof key === "string", "removeContext", "each key", "a string", key);
  const context = currentScope()?.context;
  if (context) context.bound = unbind(context.bound, keys);
}

/**
 * Runs `work` in an empty context, with no event and no level from `withLevel`. Use it for what a
 * request starts and then leaves running. That request's credentials stay masked.
 *
 * @example
 * ```ts
 * import { createLogger, withContext, withoutContext } from "@logpipe/logpipe";
 *
 * const log = createLogger();
 * withContext({ job: 7 }, () => withoutContext(() => log.info("pool opened"))); // has no job
 * ```
 */
export function withoutContext<Result>(work: () => Result): Result {
  checkFunction("withoutContext", "the argument", work);
  const context = { bound: NO_BOUND, nesting: nestIn(undefined) };
  return runInScope({ context, rank: undefined, event: undefined, screen: currentScope()?.screen }, work);
}

/**
 * Runs `work` at another level. Records below `level` are silenced everywhere. Those from `level`
 * up pass the first `minLevel` on their way, unless it is `fixed`.
 *
 * @example Debug one job
 * ```ts
 * import { createLogger, withLevel } from "@logpipe/logpipe";
 *
 * const log = createLogger();
 * withLevel("debug", () => log.debug("shown"));
 * withLevel("off", () => log.error("not shown"));
 * ```
 */
export function withLevel<Result>(level: LevelName | "off", work: () => Result): Result {
  const rank = rankOf(parseThreshold(level, "withLevel()"));
  checkFunction("withLevel", "the second argument", work);
  shared.levelsAreScoped = true;
  const outer = currentScope();
  return runInScope({ context: outer?.context, rank, event: outer?.event, screen: outer?.screen }, work);
}
