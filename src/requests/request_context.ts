/** The scope and the logger of one request. Most requests log nothing themselves, so much is made on first use. */

import { bind, type Bound, NO_BOUND, unbind } from "../core/bound.ts";
import { type Context, currentScope, runInScope, type Scope, type Screen } from "../core/context.ts";
import { OpenEvent } from "../core/event.ts";
import type { Fields } from "../core/fields.ts";
import { layersOf } from "../core/layered_record.ts";
import type { Level } from "../core/levels.ts";
import type { Logger } from "../core/logger_types.ts";
import { nestIn, type Nesting } from "../core/nesting.ts";
import type { LogRecord } from "../core/record.ts";
import type { Credentials } from "./credentials/credentials.ts";

/** The fields that every record of a request carries. */
export type RequestIds = {
  request_id: string;
  trace_id?: string;
  span_id?: string;
  trace_sampled?: boolean;
};

/** A request, whose credentials are looked for when they are first read. */
interface Bearer {
  readonly credentials: Credentials;
}

// A request that is made from inside another may repeat its credentials. Such a chain can be endless.
const MAX_NESTED_REQUESTS = 8;
const DERIVING = new Set<string | symbol>(["child", "named", "tagged", "at"]);

const joinedScreens = new WeakMap<Screen, Screen[]>();

/** Unlike `map`, this leaves no note, which would keep the credentials alive on a long-lived layer. */
function maskedLayers(bound: Bound, credentials: Credentials, spared?: Fields): Bound {
  const isClean = (each: Bound): boolean =>
    each.own ? credentials.maskFields(each.own, spared) === each.own : isClean(each.beneath!) && isClean(each.above!);
  return bound.size === 0 || isClean(bound) ? bound : bind(credentials.maskFields(bound.merged(), spared));
}

function screenOf(request: Bearer, ids: RequestIds): Screen {
  return (record) => {
    const { credentials } = request;
    if (credentials.isEmpty) return record;
    const given = layersOf(record);
    const bound = maskedLayers(given, credentials, ids);
    const message = credentials.maskText(record.message);
    const logger = record.logger && credentials.maskText(record.logger);
    const fields = credentials.maskFields(record.fields, ids);
    if (message === record.message && logger === record.logger && fields === record.fields && bound === given) {
      return record;
    }
    // Plain, since the logger may be of another copy of this package.
    return { time: record.time, level: record.level, message, logger, fields, bound: bound.fields };
  };
}

function joinScreens(inner: Screen, outer: Screen | undefined): Screen {
  if (!outer) return inner;
  const outers = joinedScreens.get(outer) ?? [outer];
  if (outers.includes(inner)) return outer;
  const screens = [inner, ...outers].slice(0, MAX_NESTED_REQUESTS);
  const joined = (record: LogRecord): LogRecord => screens.reduce((shown, screen) => screen(shown), record);
  joinedScreens.set(joined, screens);
  return joined;
}

/** Gives a function that runs its work in the present scope, wherever it is called from. */
export function keepScope(): <Result>(work: () => Result) => Result {
  const scope = currentScope();
  return (work) => scope ? runInScope(scope, work) : work();
}

/** A context that holds a request's ids. */
class IdContext implements Context {
  readonly nesting: Nesting;
  readonly #ids: RequestIds;
  readonly #inherited: Bound;
  #withIds: Bound | undefined;
  /** What `addContext` has made of the fields. */
  #replaced: Bound | undefined;

  constructor(ids: RequestIds, outer: Context | undefined) {
    this.#ids = ids;
    this.nesting = nestIn(outer?.nesting);
    this.#inherited = outer?.bound ?? NO_BOUND;
  }

  get bound(): Bound {
    return this.#replaced ?? (this.#withIds ??= bind(this.#ids, this.#inherited));
  }

  set bound(bound: Bound) {
    this.#replaced = bound;
  }

  get withoutIds(): Bound {
    return this.#replaced ? unbind(this.#replaced, Object.keys(this.#ids)) : this.#inherited;
  }
}

/** All that follows the work of one request: its ids, its wide event and the masking of its credentials. */
export class RequestScope implements Scope {
  context: Context;
  readonly rank: number | undefined;
  readonly event: OpenEvent;
  screen: Screen | undefined;
  /** Masks this request's credentials, and no other's. */
  readonly ownScreen: Screen;
  readonly #request: Bearer;
  readonly #withIds: IdContext;
  readonly #outerScreen: Screen | undefined;

  constructor(request: Bearer, ids: RequestIds) {
    const outer = currentScope();
    this.context = this.#withIds = new IdContext(ids, outer?.context);
    this.rank = outer?.rank;
    this.event = new OpenEvent(outer?.event);
    this.ownScreen = screenOf(request, ids);
    this.screen = joinScreens(this.ownScreen, this.#outerScreen = outer?.screen);
    this.#request = request;
  }

  run<Result>(work: () => Result): Result {
    return runInScope(this, work);
  }

  /**
   * Writes the request's own record, whose `message` and `fields` are masked already. It names the ids
   * itself, so its bound fields are the same for every request, and a formatter has them encoded.
   */
  write(log: Logger, level: Level, message: string, fields: Fields): void {
    const { context, screen } = this;
    const { nesting, withoutIds } = this.#withIds;
    const bound = withoutIds.size === 0 ? withoutIds : maskedLayers(withoutIds, this.#request.credentials);
    // The call is made from inside this scope. On Deno, entering a second one costs more than the record does.
    this.context = { bound, nesting };
    this.screen = this.#outerScreen;
    try {
      log[level](message, fields);
    } finally {
      this.context = context;
      this.screen = screen;
    }
  }
}

/** `log`, with `screen` applied to its records and those of its children, wherever it is called. */
function screened(log: Logger, screen: Screen): Logger {
  const members = log as unknown as Record<string | symbol, unknown>;
  const wrap = (key: string | symbol, method: (...args: unknown[]) => unknown) => (...args: unknown[]): unknown => {
    if (DERIVING.has(key)) return screened(method(...args) as Logger, screen);
    const outer = currentScope();
    if (outer?.screen === screen) return method(...args);
    const { context, rank, event } = outer ?? {};
    return runInScope({ context, rank, event, screen: joinScreens(screen, outer?.screen) }, () => method(...args));
  };
  const copy: typeof members = {};
  for (const key of Reflect.ownKeys(log)) {
    const member = members[key];
    copy[key] = typeof member === "function" ? wrap(key, member as (...args: unknown[]) => unknown) : member;
  }
  return copy as unknown as Logger;
}

/**
 * Gives a maker of a request's logger: a `log.child(ids)` that is built only if it is used. Unlike the scope, it
 * keeps the ids and masks the credentials in callbacks that run outside the request, such as a WebSocket's.
 */
export function lazyChildren(log: Logger): (request: Bearer, ids: RequestIds, screen: Screen) => Logger {
  class RequestLog {
    readonly #request: Bearer;
    readonly #ids: RequestIds;
    readonly #screen: Screen;
    #child: Logger | undefined;

    constructor(request: Bearer, ids: RequestIds, screen: Screen) {
      this.#request = request;
      this.#ids = ids;
      this.#screen = screen;
    }

    #build(): Logger {
      const child = log.child(this.#ids);
      return this.#request.credentials.isEmpty ? child : screened(child, this.#screen);
    }

    static {
      for (const key of Reflect.ownKeys(log) as (keyof Logger)[]) {
        Object.defineProperty(this.prototype, key, {
          get(this: RequestLog): unknown {
            return (this.#child ??= this.#build())[key];
          },
        });
      }
    }
  }
  return (request, ids, screen) => new RequestLog(request, ids, screen) as unknown as Logger;
}
