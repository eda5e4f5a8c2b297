import { exitProcess } from "../runtime/host.ts";
import { within } from "../runtime/timers.ts";
import { readArguments } from "./arguments.ts";
import { bind, type Bound, NO_BOUND } from "./bound.ts";
import { currentScope, nestedScope, runInScope, scopedRank } from "./context.ts";
import { afterwards } from "./current_event.ts";
import { report, throwIfStrict } from "./diagnostics.ts";
import { joinFacts, OpenEvent, roundMs, type WideEvent } from "./event.ts";
import { addTags, type Fields, isPlainFields, NO_FIELDS } from "./fields.ts";
import { type Floor, floors, FLUSH_TIMEOUT_MS, type FlushOptions, type Handler } from "./handler.ts";
import { LayeredRecord, passTo } from "./layered_record.ts";
import { type Level, LEVELS, parseLevel, rankOf } from "./levels.ts";
import type { EventOptions, Logger, LogMethod } from "./logger_types.ts";
import { check, checkFunction, flag, isObject, label, oneOf, readOptions, rule } from "./options.ts";
import type { LogRecord } from "./record.ts";
import { sumStats } from "./stats.ts";
import { isError } from "./values.ts";

// Queues keep the deadline themselves. The logger's own comes later, for handlers that ignore it.
const GRACE_MS = 250;
// A getter or a stage may log, but one that logs itself would never end.
const MAX_NESTED_CALLS = 8;
const NO_FLOOR: Floor = { lowestRank: 0 };

let nestedCalls = 0;

function levelOf(name: string): Level {
  if (LEVELS.includes(name as Level)) return name as Level;
  try {
    return parseLevel(name);
  } catch (error) {
    report("logger", "using info instead", { error });
    return "info";
  }
}

async function settle(handler: Handler<LogRecord>, action: "flush" | "close", options?: FlushOptions): Promise<void> {
  const { timeoutMs, ifDown } = readOptions(action, options, {
    timeoutMs: rule(FLUSH_TIMEOUT_MS, "a number from 0 up", (value) => typeof value === "number" && value >= 0),
    ifDown: oneOf("hurry", "wait", "skip"),
  });
  try {
    const finished = await within(
      timeoutMs + GRACE_MS,
      handler[action](ifDown === "hurry" ? { timeoutMs } : { timeoutMs, ifDown }),
    );
    if (!finished) report("logger", `a handler did not ${action} within ${timeoutMs} ms`);
  } catch (error) {
    report("logger", `a handler failed to ${action}`, { error });
  }
  throwIfStrict();
}

/** What the loggers on one tree share. */
interface Tree extends Pick<Logger, "handler" | "flush" | "close" | "drained" | "stats"> {
  readonly floor: Floor;
  pass(record: LogRecord): void;
  dispose(): Promise<void>;
}

/** What sets one logger apart. `name` is empty for a logger without one. */
interface Source {
  readonly tree: Tree;
  readonly clock: () => number;
  readonly name: string;
  readonly own: Bound;
}

function wants({ tree, name }: Source, level: Level): boolean {
  const scoped = scopedRank();
  if (scoped !== undefined && rankOf(level) < scoped) return false;
  try {
    return tree.handler.enabled(level, name);
  } catch (error) {
    report("logger", "a handler's enabled() threw", { error });
    return true;
  }
}

/** `all` is every argument, given when there are more than two. */
function write(source: Source, level: Level, first: unknown, second: unknown, all?: unknown[]): void {
  nestedCalls++;
  try {
    if (nestedCalls > MAX_NESTED_CALLS) throw new Error("logging it caused endless log calls");
    // Either may be the message, since pino's users put it second.
    let message = (typeof first === "string" ? first : second) as string;
    let fields = (typeof first === "string" ? second : first) as Fields;
    const isUsual = typeof message === "string" && !all;
    if (isUsual && second === undefined) fields = NO_FIELDS;
    else if (!isUsual || !isPlainFields(fields)) {
      if (isUsual && isError(fields)) fields = { error: fields };
      else ({ message, fields } = readArguments(all ?? [first, second]));
    }
    const { tree, clock, name, own } = source;
    const scope = currentScope();
    const bound = scope?.context?.bound.under(own) ?? own;
    const record = new LayeredRecord(clock(), level, message, name || undefined, fields, bound);
    tree.pass(scope?.screen?.(record) ?? record);
  } catch (error) {
    report("logger", "a record was lost", { error });
  }
  if (--nestedCalls === 0) throwIfStrict();
}

function offer(source: Source, level: Level, first?: unknown, second?: unknown, ...more: unknown[]): void {
  if (wants(source, level)) write(source, level, first, second, more.length > 0 ? [first, second, ...more] : undefined);
}

/** Arguments that are only passed on cost nothing on a disabled level. Any that are read before this would. */
function mayWant(floor: Floor, rank: number): boolean {
  return rank >= floor.lowestRank || scopedRank() !== undefined;
}

function runEvent<Result>(
  source: Source,
  message: string,
  work: (event: WideEvent) => Result,
  options?: EventOptions,
): Result {
  checkFunction("event", "the second argument", work);
  const settings = readOptions("event", options, { level: label("info"), omitEmpty: flag(false) });
  const usualLevel = parseLevel(settings.level, "event()");
  const open = new OpenEvent(currentScope()?.event);
  const start = performance.now();
  return runInScope(nestedScope(undefined, open), () =>
    afterwards(() => work(open), (failure) => {
      const gathered = open.end();
      const level = failure && rankOf(usualLevel) < rankOf("error") ? "error" : usualLevel;
      if ((!gathered && !failure && settings.omitEmpty) || !wants(source, level)) return;
      const facts = { duration_ms: roundMs(performance.now() - start), outcome: failure ? "error" : "ok", ...failure };
      write(source, level, message, joinFacts(facts, gathered));
    }));
}

/** A time that is wrong must not cost the record, and so gives way to `clock`. */
function clockAt(time: unknown, clock: () => number): () => number {
  // Temporal's instants have the first. Date would also make something of null, or of text such as "order 7".
  const given = Object(time).epochMilliseconds ?? time;
  const isTime = given instanceof Date || typeof given === "number" ||
    /^\d{4}-\d\d-\d\d/.test(typeof given === "string" ? given : "");
  const ms = isTime ? new Date(given).getTime() : NaN;
  if (!Number.isNaN(ms)) return () => ms;
  report("at", "the time must be a valid Date, ISO 8601 text or epoch milliseconds, so the present is used");
  return clock;
}

/** Each method is a function of the logger's own, since users detach, spread and spy on them. */
function derive(tree: Tree, clock: () => number, name: string, own: Bound): Logger {
  const source = { tree, clock, name, own };
  const { floor } = tree;
  // No tail calls, whose frames Bun would drop: sourceLocation() counts frames in a bundle.
  const critical: LogMethod = (...args) => void (mayWant(floor, 6) && offer(source, "critical", ...args));
  const logger = {
    trace: (...args) => void (mayWant(floor, 0) && offer(source, "trace", ...args)),
    debug: (...args) => void (mayWant(floor, 1) && offer(source, "debug", ...args)),
    info: (...args) => void (mayWant(floor, 2) && offer(source, "info", ...args)),
    notice: (...args) => void (mayWant(floor, 3) && offer(source, "notice", ...args)),
    warn: (...args) => void (mayWant(floor, 4) && offer(source, "warn", ...args)),
    error: (...args) => void (mayWant(floor, 5) && offer(source, "error", ...args)),
    critical,
    fatal: critical,
    alert: (...args) => void (mayWant(floor, 7) && offer(source, "alert", ...args)),
    emergency: (...args) => void (mayWant(floor, 8) && offer(source, "emergency", ...args)),
    log: (level, ...args) => void offer(source, levelOf(level), ...args),
    enabled: (level) => wants(source, levelOf(level)),
    child(fields, options?: unknown): Logger {
      check(isObject(fields), "child", "fields", "an object", fields);
      if (options !== undefined && isObject(options) && Object.keys(options).length > 0) {
        report("child", "its options are ignored: put redact() or minLevel() in the handler, or use asPino()");
      }
      return derive(tree, clock, name, bind(fields, own));
    },
    named(part): Logger {
      check(typeof part === "string" && part, "named", "the name", "a non-empty string", part);
      return derive(tree, clock, name ? `${name}.${part}` : part, own);
    },
    tagged: (...tags) => derive(tree, clock, name, bind({ tags: addTags(undefined, tags) }, own)),
    at: (time) => derive(tree, clockAt(time, clock), name, own),
    event: (message, work, options) => runEvent(source, message, work, options),
    async abort(...args): Promise<never> {
      try {
        critical(...args);
        await tree.close();
      } finally {
        exitProcess(1);
      }
    },
    flush: tree.flush,
    close: tree.close,
    drained: tree.drained,
    stats: tree.stats,
    handler: tree.handler,
  } satisfies Omit<Logger, symbol> as Logger;
  // Apart from the others, since a computed key makes the whole literal slow.
  logger[Symbol.asyncDispose] = tree.dispose;
  return logger;
}

/** A logger on a handler that is known to be valid. `name` is empty for a logger without one. */
export function buildLogger(handler: Handler<LogRecord>, clock: () => number, name: string): Logger {
  const tree: Tree = {
    handler,
    floor: floors.get(handler) ?? NO_FLOOR,
    pass: passTo(handler),
    flush: (options) => settle(handler, "flush", options),
    close: (options) => settle(handler, "close", options),
    dispose: () => settle(handler, "close"),
    async drained(): Promise<void> {
      await Promise.all((handler.queues ?? []).map((queue) => queue.drained()));
    },
    stats: () => sumStats(handler.queues),
  };
  return derive(tree, clock, name, NO_BOUND);
}
