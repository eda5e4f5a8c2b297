/** pino's logger as a shape of our own, which fits where pino's types are asked for. */

// deno-lint-ignore-file no-explicit-any -- pino's own types say `any`, and ours must fit them.

/** One of pino's levels, or any other name that {@link PinoLogger.levels} has. */
export type PinoLevel =
  | "trace"
  | "debug"
  | "info"
  | "warn"
  | "error"
  | "fatal"
  | "silent"
  | (string & Record<never, never>);

/** Logs `(fields, message, …values)`, `(error, message, …values)` or `(message, …values)`. It never throws. */
export type PinoLogMethod = (first: unknown, ...more: unknown[]) => void;

/** For each field of that name, a function that gives what is logged in its place. */
export type PinoSerializers = Record<string, (value: any) => unknown>;

/** What a {@link PinoLogger} masks. */
export interface PinoRedactOptions {
  /** Keys and paths, as `redact` takes them. */
  paths: string[];
  /** What replaces a secret. Default `"[Redacted]"`. */
  censor?: string | ((value: unknown, path: string[]) => unknown);
  /** Leaves out the key too. Default false. */
  remove?: boolean;
}

/** Options of {@link asPino} and of {@link PinoLogger.child}. What is not given is inherited. */
export interface PinoOptions<Custom extends string = never> {
  /** The lowest level to log. It stands in for the tree's first `minLevel`, as `withLevel` does. */
  level?: PinoLevel;
  /** What to mask, in place of what the parent masks. */
  redact?: string[] | PinoRedactOptions;
  /** Added to the parent's. */
  serializers?: PinoSerializers;
  /** Put before each message, after the parent's. */
  msgPrefix?: string;
  /** More methods, by name and number. Each logs at the nearest of pino's own levels beneath it. */
  customLevels?: { [Name in Custom]: number };
  /** Functions that rewrite fields. */
  formatters?: {
    /** Is not used, since the format decides how a level is written. `asPino` refuses it. */
    level?: (label: string, number: number) => object;
    /** Rewrites the fields of each call. */
    log?: (fields: any) => object;
    /** Rewrites a child's own bindings. `asPino` refuses it. */
    bindings?: (bindings: any) => object;
  };
}

/** A listener to {@link PinoEvents}. */
export type PinoListener = (...args: any[]) => void;

/** The methods of Node's `EventEmitter`. A logger emits `level-change`. */
export interface PinoEvents {
  /** Adds a listener. */
  on(event: string | symbol, listener: PinoListener): this;
  /** The same as `on`. */
  addListener(event: string | symbol, listener: PinoListener): this;
  /** Adds a listener for one event. */
  once(event: string | symbol, listener: PinoListener): this;
  /** Adds a listener before the others. */
  prependListener(event: string | symbol, listener: PinoListener): this;
  /** Adds a listener for one event, before the others. */
  prependOnceListener(event: string | symbol, listener: PinoListener): this;
  /** Removes a listener. */
  off(event: string | symbol, listener: PinoListener): this;
  /** The same as `off`. */
  removeListener(event: string | symbol, listener: PinoListener): this;
  /** Removes the listeners of one event, or of all. */
  removeAllListeners(event?: string | symbol): this;
  /** Calls the listeners, and tells whether there were any. */
  emit(event: string | symbol, ...args: any[]): boolean;
  /** The listeners of an event. */
  listeners(event: string | symbol): PinoListener[];
  /** The same as `listeners`. */
  rawListeners(event: string | symbol): PinoListener[];
  /** How many listen to an event. */
  listenerCount(event: string | symbol): number;
  /** The events that have listeners. */
  eventNames(): (string | symbol)[];
  /** Does nothing, since there is no limit. */
  setMaxListeners(count: number): this;
  /** `Infinity`. */
  getMaxListeners(): number;
}

/** A logger with pino's interface. */
export interface PinoLogger extends PinoEvents {
  /** Logs at `trace`. */
  trace: PinoLogMethod;
  /** Logs at `debug`. */
  debug: PinoLogMethod;
  /** Logs at `info`. */
  info: PinoLogMethod;
  /** Logs at `warn`. */
  warn: PinoLogMethod;
  /** Logs at `error`. */
  error: PinoLogMethod;
  /** Logs at `critical`. It does not exit. */
  fatal: PinoLogMethod;
  /** Logs nothing. */
  silent: PinoLogMethod;

  /** The level of this logger, and of its children that have none. Until it is set, the lowest that the tree wants. */
  level: PinoLevel;
  /** The number of `level`. */
  readonly levelVal: number;
  /** The levels, by name and by number. */
  readonly levels: { values: Record<string, number>; labels: Record<number, string> };
  /** Whether a call at `level` would be logged. */
  isLevelEnabled(level: PinoLevel): boolean;

  /** A logger that adds `bindings`, as they are now, to every record. */
  child<Custom extends string = never>(bindings: object, options?: PinoOptions<Custom>): PinoLoggerWith<Custom>;
  /** A copy of the fields that `child` and `setBindings` have added. */
  bindings(): Record<string, any>;
  /** Adds fields to every later record of this logger. */
  setBindings(bindings: object): void;
  /** Is called with each new child, and theirs. */
  onChild: (child: any) => void;
  /** Delivers what was logged so far, and then calls `done`. */
  flush(done?: (error?: Error) => void): void;

  /** The serializers in force. Fastify prefers these to its own. */
  readonly serializers: PinoSerializers;
  /** What is put before each message. */
  readonly msgPrefix: string | undefined;
  /** The levels that are not pino's own. */
  readonly customLevels: Record<string, number>;
  /** Always false. */
  readonly useOnlyCustomLevels: false;
  /** Always false. */
  readonly useLevelLabels: boolean;
  /** The version of pino whose interface this follows. */
  readonly version: string;
}

/** A {@link PinoLogger} with a method for each of its custom levels. */
export type PinoLoggerWith<Custom extends string> =
  & PinoLogger
  & { customLevels: { [Name in Custom]: number } }
  & { [Name in Custom]: PinoLogMethod };
