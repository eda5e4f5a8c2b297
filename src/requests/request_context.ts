/** The scope and the logger of one request. Most requests log nothing themselves, so much is made on first use. */

import { bind } from "../core/bound.ts";
import { type Context, currentScope, runInScope, type Scope, type Screen } from "../core/context.ts";
import { OpenEvent } from "../core/event.ts";
import { addTags, type Fields, NO_FIELDS } from "../core/fields.ts";
import type { Level } from "../core/levels.ts";
import type { Logger } from "../core/logger_types.ts";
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
const DERIVING = new Set<string | symbol>(["child", "named", "tagged"]);

const joinedScreens = new WeakMap<Screen, Screen[]>();

function screenOf(request: Bearer, ids: RequestIds): Screen {
  let last: { credentials: Credentials; bound: Fields; masked: Fields } | undefined;
  return (record) => {
    const { credentials } = request;
    if (credentials.isEmpty) return record;
    if (last?.bound !== record.bound || last.credentials !== credentials) {
      const masked = credentials.maskFields(record.bound, ids);
      last = { credentials, bound: record.bound, masked: masked === record.bound ? masked : Object.freeze(masked) };
    }
    const bound = last.masked;
    const message = credentials.maskText(record.message);
    const logger = record.logger && credentials.maskText(record.logger);
    const fields = credentials.maskFields(record.fields, ids);
    if (message === record.message && logger === record.logger && fields === record.fields && bound === record.bound) {
      return record;
    }
    return { time: record.time, level: record.level, message, logger, fields, bound };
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
  readonly parent: Context;
  readonly #ids: RequestIds;
  readonly #inherited: Fields;
  #withIds: Fields | undefined;
  /** What `addContext` has made of the fields. */
  #replaced: Fields | undefined;

  constructor(ids: RequestIds, parent: Context) {
    this.#ids = ids;
    this.parent = parent;
    this.#inherited = parent.fields;
  }

  get fields(): Fields {
    return this.#replaced ?? (this.#withIds ??= bind(this.#ids, this.#inherited));
  }

  set fields(fields: Fields) {
    this.#replaced = fields;
  }

  get withoutIds(): Fields {
    if (!this.#replaced) return this.#inherited;
    return Object.freeze(Object.fromEntries(Object.entries(this.#replaced).filter(([key]) => !(key in this.#ids))));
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
    // For the request's own record. It lies around the other, so an error in it releases what `holdUntilError` held.
    const withoutIds = { fields: outer?.context?.fields ?? NO_FIELDS, parent: outer?.context };
    this.context = this.#withIds = new IdContext(ids, withoutIds);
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
  write(log: Logger, level: Level, message: string, fields: Fields, tags: unknown[] | undefined): void {
    const { context, screen } = this;
    const { parent, withoutIds } = this.#withIds;
    parent.fields = withoutIds === NO_FIELDS
      ? NO_FIELDS
      : Object.freeze(this.#request.credentials.maskFields(withoutIds));
    // As a field they would hide the tags of the logger and of the context.
    const writer = tags ? log.tagged(...addTags(parent.fields.tags, tags) as string[]) : log;
    // The call is made from inside this scope. On Deno, entering a second one costs more than the record does.
    this.context = parent;
    this.screen = this.#outerScreen;
    try {
      writer[level](message, fields);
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
