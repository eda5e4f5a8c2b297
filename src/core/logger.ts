import { exitProcess } from "../runtime/host.ts";
import { within } from "../runtime/timers.ts";
import { readArguments } from "./arguments.ts";
import { bind, perBound, stack } from "./bound.ts";
import { currentScope, nestedScope, runInScope, scopedRank } from "./context.ts";
import { afterwards } from "./current_event.ts";
import { report, throwIfStrict } from "./diagnostics.ts";
import { joinFacts, OpenEvent, roundMs, type WideEvent } from "./event.ts";
import { addTags, type Fields, isPlainFields, NO_FIELDS } from "./fields.ts";
import { type Floor, floors, FLUSH_TIMEOUT_MS, type FlushOptions, type Handler } from "./handler.ts";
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

/** A logger on a handler that is known to be valid. `name` is empty for a logger without one. */
export function buildLogger(handler: Handler<LogRecord>, clock: () => number, name: string, own: Fields): Logger {
  const loggerName = name || undefined;
  const floor = floors.get(handler) ?? NO_FLOOR;
  let overContext: ((context: Fields) => Fields) | undefined;

  function boundHere(): Fields {
    const context = currentScope()?.context?.fields;
    if (context === undefined) return own;
    if (own === NO_FIELDS) return context;
    return (overContext ??= perBound((beneath) => stack(beneath, own)))(context);
  }

  function wants(level: Level): boolean {
    const scoped = scopedRank();
    if (scoped !== undefined && rankOf(level) < scoped) return false;
    try {
      return handler.enabled(level, name);
    } catch (error) {
      report("logger", "a handler's enabled() threw", { error });
      return true;
    }
  }

  /** `all` is every argument, given when there are more than two. */
  function write(level: Level, first: unknown, second: unknown, all?: unknown[]): void {
    nestedCalls++;
    try {
      if (nestedCalls > MAX_NESTED_CALLS) throw new Error("logging it caused endless log calls");
      let message: string;
      let fields: Fields;
      if (typeof first === "string" && !all && (second === undefined || isPlainFields(second))) {
        message = first;
        fields = second ?? NO_FIELDS;
      } else if (typeof first === "string" && !all && isError(second)) {
        message = first;
        fields = { error: second };
      } else {
        ({ message, fields } = readArguments(all ?? [first, second]));
      }
      const record = { time: clock(), level, message, logger: loggerName, fields, bound: boundHere() };
      handler.handle(currentScope()?.screen?.(record) ?? record);
    } catch (error) {
      report("logger", "a record was lost", { error });
    }
    if (--nestedCalls === 0) throwIfStrict();
  }

  function offer(level: Level, first?: unknown, second?: unknown, ...more: unknown[]): void {
    if (wants(level)) write(level, first, second, more.length > 0 ? [first, second, ...more] : undefined);
  }

  function method(level: Level): LogMethod {
    const rank = rankOf(level);
    // Arguments that are only passed on cost nothing on a disabled level. Any that are read here would.
    return (...args): void => {
      if (rank >= floor.lowestRank || scopedRank() !== undefined) offer(level, ...args);
    };
  }

  function event<Result>(message: string, work: (event: WideEvent) => Result, options?: EventOptions): Result {
    checkFunction("event", "the second argument", work);
    const settings = readOptions("event", options, { level: label("info"), omitEmpty: flag(false) });
    const usualLevel = parseLevel(settings.level, "event()");
    const open = new OpenEvent(currentScope()?.event);
    const start = performance.now();
    return runInScope(nestedScope(undefined, open), () =>
      afterwards(() => work(open), (failure) => {
        const gathered = open.end(boundHere().tags);
        const level = failure && rankOf(usualLevel) < rankOf("error") ? "error" : usualLevel;
        if ((!gathered && !failure && settings.omitEmpty) || !wants(level)) return;
        const facts = {
          duration_ms: roundMs(performance.now() - start),
          outcome: failure ? "error" : "ok",
          ...failure,
        };
        write(level, message, joinFacts(facts, gathered));
      }));
  }

  const critical = method("critical");
  const close = (options?: FlushOptions): Promise<void> => settle(handler, "close", options);
  return {
    trace: method("trace"),
    debug: method("debug"),
    info: method("info"),
    notice: method("notice"),
    warn: method("warn"),
    error: method("error"),
    critical,
    fatal: critical,
    alert: method("alert"),
    emergency: method("emergency"),
    // Not a tail call, whose frame Bun would drop: sourceLocation() counts frames in a bundle.
    log: (level, ...args) => void offer(levelOf(level), ...args),
    enabled: (level) => wants(levelOf(level)),
    child(fields): Logger {
      check(isObject(fields), "child", "fields", "an object", fields);
      return buildLogger(handler, clock, name, bind(fields, own));
    },
    named(part): Logger {
      check(typeof part === "string" && part, "named", "the name", "a non-empty string", part);
      return buildLogger(handler, clock, name ? `${name}.${part}` : part, own);
    },
    tagged: (...tags) => buildLogger(handler, clock, name, bind({ tags: addTags(own.tags, tags) }, own)),
    event,
    async abort(...args): Promise<never> {
      try {
        critical(...args);
        await close();
      } finally {
        exitProcess(1);
      }
    },
    flush: (options) => settle(handler, "flush", options),
    close,
    async drained(): Promise<void> {
      await Promise.all((handler.queues ?? []).map((queue) => queue.drained()));
    },
    stats: () => sumStats(handler.queues),
    handler,
    [Symbol.asyncDispose]: () => close(),
  };
}
