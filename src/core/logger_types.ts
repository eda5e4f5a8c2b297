import type { WideEvent } from "./event.ts";
import type { FlushOptions, Handler } from "./handler.ts";
import type { LevelName } from "./levels.ts";
import type { LogRecord } from "./record.ts";
import type { Stats } from "./stats.ts";

/**
 * Logs one record. It never throws, and it works detached, as in `promise.catch(log.error)`.
 *
 * The usual call is `(message, fields)`. An Error becomes the field `error`; alone, it also gives
 * the message. A function is called for its value, and only if the level is wanted. Arguments that
 * have no other place are listed in the field `args`.
 */
export type LogMethod = (message: unknown, fields?: unknown, ...more: unknown[]) => void;

/** Options of {@link Logger.event}. */
export interface EventOptions {
  /** The level when the work succeeds. After a throw it is at least `error`. Default `info`. */
  level?: LevelName;
  /** Writes no record if the work succeeded and added nothing. Default false. */
  omitEmpty?: boolean;
}

// `AsyncDisposable` by another spelling, since a project whose `lib` is ES2022 does not have that name.
/** A logger. Those derived from it share its handler tree, and `await using` closes it. */
export interface Logger extends
  Record<
    SymbolConstructor extends { readonly asyncDispose: infer Key extends symbol } ? Key : never,
    () => PromiseLike<void>
  > {
  /** Logs the finest detail. */
  trace: LogMethod;
  /** Logs what helps to find a fault. */
  debug: LogMethod;
  /** Logs normal operation. */
  info: LogMethod;
  /** Logs something normal but significant. */
  notice: LogMethod;
  /** Logs something that may need attention. */
  warn: LogMethod;
  /** Logs a failed operation. */
  error: LogMethod;
  /** Logs a failure of the program itself. */
  critical: LogMethod;
  /** An alias of `critical`. It does not exit: see `abort`. */
  fatal: LogMethod;
  /** Logs something that someone must act on now. */
  alert: LogMethod;
  /** Logs that the system is unusable. */
  emergency: LogMethod;
  /** Logs at a level chosen at run time. An unknown level is reported, and logged as `info`. */
  log(level: LevelName, message: unknown, fields?: unknown, ...more: unknown[]): void;
  /** Whether any leaf wants this level from this logger, here. */
  enabled(level: LevelName): boolean;

  /** A logger that adds `fields`, as they are now, to every record. */
  child(fields: object): Logger;
  /** A logger with a name. Names nest with dots: `db.pool`. */
  named(name: string): Logger;
  /** A logger that adds to the field `tags`. */
  tagged(...tags: string[]): Logger;
  /** A logger whose records have this time in place of the present, for events that happened earlier. */
  at(time: Date | number | string | { readonly epochMilliseconds: number }): Logger;
  /**
   * Runs `work`, then writes one record with what it added to the event, `duration_ms` and `outcome`
   * (`"ok"` or `"error"`). What `work` returns or throws is passed on.
   */
  event<Result>(message: string, work: (event: WideEvent) => Result, options?: EventOptions): Result;

  /** Logs at `critical`, flushes, and exits with status 1. Await it, or the code after it runs meanwhile. */
  abort(message: unknown, fields?: unknown, ...more: unknown[]): Promise<never>;
  /** Delivers what was logged so far, or gives up waiting after `timeoutMs`. The logger goes on working. */
  flush(options?: FlushOptions): Promise<void>;
  /** Flushes, then closes the whole tree. What could not be delivered is dropped, counted and reported. */
  close(options?: FlushOptions): Promise<void>;
  /** Resolves once all that is queued now has left, however long that takes. */
  drained(): Promise<void>;
  /** Where the records are, summed over the tree's queues. */
  stats(): Stats;
  /** The root of the tree. */
  readonly handler: Handler<LogRecord>;
}
