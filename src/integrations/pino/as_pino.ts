import { scopedRank, withLevel } from "../../core/context.ts";
import { report } from "../../core/diagnostics.ts";
import { type Fields, NO_FIELDS } from "../../core/fields.ts";
import type { Level } from "../../core/levels.ts";
import type { Logger } from "../../core/logger_types.ts";
import { check, checkFunction, isObject, readOptions, rule } from "../../core/options.ts";
import { toDataFields } from "../../core/values.ts";
import { fromPinoLevel, PINO_LEVELS } from "../../formats/pino/levels.ts";
import { checkLogger } from "../check_logger.ts";
import { readCall, treatFields, type Treatment } from "./call.ts";
import { Emitter } from "./emitter.ts";
import { internalsOfPino } from "./internals.ts";
import { checkCustomName, findLevel, isCustomLevels, type LevelMapping, levelMapping, readLevel } from "./levels.ts";
import { createMask } from "./masking.ts";
import { refuseTreeOptions } from "./tree_options.ts";
import type { PinoLevel, PinoLogger, PinoLoggerWith, PinoLogMethod, PinoOptions, PinoSerializers } from "./types.ts";

const NO_TREATMENT: Treatment = {
  serializers: Object.freeze({}),
  mask: undefined,
  rewrite: undefined,
  prefix: undefined,
};
const NO_CUSTOM_LEVELS: Record<string, number> = Object.freeze({});

const isFunctions = (value: unknown): boolean =>
  isObject(value) && Object.values(value).every((member) => member === undefined || typeof member === "function");

const RULES = {
  level: rule(undefined, "a level's name", (value) => /^(string|number)$/.test(typeof value)),
  redact: rule(undefined, "an array of paths, or { paths, censor, remove }", (value) => typeof value === "object"),
  serializers: rule(undefined, "an object of functions", isFunctions),
  msgPrefix: rule(undefined, "a string", (value) => typeof value === "string"),
  customLevels: rule(undefined, "an object of numbers", isCustomLevels),
  formatters: rule(undefined, "an object of functions", isFunctions),
};

const ignore = (): void => {};

class PinoAdapter extends Emitter implements PinoLogger {
  static {
    Object.setPrototypeOf(Emitter.prototype, internalsOfPino());
  }

  readonly #parent: PinoAdapter | undefined;
  #log: Logger;
  #treatment: Treatment;
  #bindings: Fields;
  /** The number of a level that was set on this very logger. */
  #ownLevel: number | undefined;

  levels: LevelMapping;
  customLevels: Record<string, number>;
  onChild: PinoLogger["onChild"];
  trace = this.#method(PINO_LEVELS.trace);
  debug = this.#method(PINO_LEVELS.debug);
  info = this.#method(PINO_LEVELS.info);
  warn = this.#method(PINO_LEVELS.warn);
  error = this.#method(PINO_LEVELS.error);
  fatal = this.#method(PINO_LEVELS.fatal);
  silent = ignore;
  readonly useOnlyCustomLevels = false;
  readonly useLevelLabels = false;
  readonly version = "10.0.0";

  constructor(log: Logger, parent: PinoAdapter | undefined, who: string, options: PinoOptions | undefined) {
    super();
    this.#log = log;
    this.#parent = parent;
    this.#treatment = parent ? parent.#treatment : NO_TREATMENT;
    this.#bindings = parent ? parent.#bindings : NO_FIELDS;
    this.levels = parent?.levels ?? levelMapping(NO_CUSTOM_LEVELS);
    this.customLevels = parent?.customLevels ?? NO_CUSTOM_LEVELS;
    this.onChild = parent?.onChild ?? ignore;
    if (options) this.#configure(who, options);
    for (const name in this.customLevels) Object.assign(this, { [name]: this.#method(this.customLevels[name]) });
  }

  /** Other options are let by: Fastify and pino-http pass all of their own along. */
  #configure(who: string, options: PinoOptions): void {
    for (const name in RULES) {
      const { test, accepts } = RULES[name as keyof PinoOptions];
      const value = options[name as keyof PinoOptions];
      check(!value || test(value), who, name, accepts, value);
    }
    const { level, redact, serializers, msgPrefix, customLevels, formatters } = options;
    if (customLevels) {
      for (const name in customLevels) checkCustomName(who, this, name);
      this.customLevels = { ...this.customLevels, ...customLevels };
      this.levels = levelMapping(this.customLevels);
    }
    if (level) this.#ownLevel = readLevel(this.levels, level);
    if (!redact && !serializers && !msgPrefix && !formatters) return;
    const inherited = this.#treatment;
    const all = Object.entries({ ...inherited.serializers, ...serializers });
    this.#treatment = {
      serializers: Object.fromEntries(all.filter(([, serializer]) => serializer)),
      mask: redact ? createMask(who, redact) : inherited.mask,
      rewrite: formatters?.log ?? inherited.rewrite,
      prefix: msgPrefix ? (inherited.prefix ?? "") + msgPrefix : inherited.prefix,
    };
  }

  #chosenLevel(): number | undefined {
    return this.#ownLevel ?? (this.#parent && this.#parent.#chosenLevel());
  }

  /** `"opened"` where only this logger's own level lets the record past the tree's. */
  #wants(number: number, level: Level): boolean | "opened" {
    const lowest = this.#chosenLevel();
    // Inside withLevel(), that level decides, as it does over the tree's.
    if (lowest === undefined || (lowest < Infinity && scopedRank() !== undefined)) return this.#log.enabled(level);
    if (number < lowest) return false;
    return this.#log.enabled(level) || (withLevel(level, () => this.#log.enabled(level)) && "opened");
  }

  #method(number: number): PinoLogMethod {
    const level = fromPinoLevel(number);
    // By this name, sourceLocation() knows where the caller's frames begin.
    const logForCaller = (...args: unknown[]): void => {
      const wanted = this.#wants(number, level);
      if (!wanted) return;
      let message: string, fields: Fields;
      try {
        ({ message, fields } = readCall(args, this.#treatment));
      } catch (error) {
        report("asPino", "a record's fields were left out", { error });
        [message, fields] = [args.find((arg) => typeof arg === "string") ?? "", NO_FIELDS];
      }
      if (wanted === "opened") withLevel(level, () => this.#log[level](message, fields));
      else this.#log[level](message, fields);
    };
    return logForCaller;
  }

  get level(): PinoLevel {
    return this.levels.labels[this.levelVal];
  }

  set level(level: PinoLevel) {
    const before = this.levelVal;
    const number = this.#ownLevel = readLevel(this.levels, level);
    const change = [this.levels.labels[number], number, this.levels.labels[before], before, this];
    // As in pino, those who listen to a logger hear of its children too.
    this.#tell(change);
  }

  #tell(change: unknown[]): void {
    this.emit("level-change", ...change);
    if (this.#parent) this.#parent.#tell(change);
  }

  get levelVal(): number {
    const isWanted = (number: number): boolean => this.#log.enabled(fromPinoLevel(number));
    return this.#chosenLevel() ?? Object.values(PINO_LEVELS).find(isWanted) ?? Infinity;
  }

  get serializers(): PinoSerializers {
    return { ...this.#treatment.serializers };
  }

  get msgPrefix(): string | undefined {
    return this.#treatment.prefix;
  }

  isLevelEnabled(level: PinoLevel): boolean {
    const number = findLevel(this.levels, level);
    return number !== undefined && number < Infinity && this.#wants(number, fromPinoLevel(number)) !== false;
  }

  child<Custom extends string>(bindings: object, options?: PinoOptions<Custom>): PinoLoggerWith<Custom> {
    check(isObject(bindings), "child", "bindings", "an object", bindings);
    check(isObject(options ?? {}), "child", "options", "an object", options);
    const child = new PinoAdapter(this.#log, this, "child", options);
    child.setBindings(options?.formatters?.bindings?.(bindings) ?? bindings);
    this.onChild(child);
    return child as PinoLogger as PinoLoggerWith<Custom>;
  }

  bindings(): Fields {
    return toDataFields(this.#bindings);
  }

  setBindings(bindings: object): void {
    check(isObject(bindings), "setBindings", "bindings", "an object", bindings);
    const added = toDataFields(treatFields(bindings, [], this.#treatment));
    this.#log = this.#log.child(added);
    this.#bindings = { ...this.#bindings, ...added };
  }

  flush(done?: (error?: Error) => void): void {
    if (done) checkFunction("flush", "the argument", done);
    this.#log.flush().then(() => done?.(), done);
  }
}

/**
 * Gives `log` pino's interface, for code and libraries that expect a pino logger. Its records go
 * through the same tree, with the same context.
 *
 * @example
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { asPino } from "@logpipe/logpipe/pino";
 *
 * const logger = asPino(createLogger());
 * logger.level = "debug";
 * logger.child({ orderId: 42 }).debug({ err: new Error("timed out") }, "try %d of %d", 1, 3);
 * ```
 */
export function asPino<Custom extends string = never>(
  log: Logger,
  options?: PinoOptions<Custom>,
): PinoLoggerWith<Custom> {
  checkLogger("asPino", log);
  refuseTreeOptions(options);
  readOptions("asPino", options, RULES);
  return new PinoAdapter(log, undefined, "asPino", options) as PinoLogger as PinoLoggerWith<Custom>;
}
