/** Loggers for libraries, which write to whichever logger the application has set. */

import { readArguments } from "../../core/arguments.ts";
import { type Handler, leaf } from "../../core/handler.ts";
import type { Level } from "../../core/levels.ts";
import { buildLogger } from "../../core/logger.ts";
import type { Logger, LogMethod } from "../../core/logger_types.ts";
import { check, isObject } from "../../core/options.ts";
import { toDataFields } from "../../core/values.ts";
import { sharedValue } from "../../runtime/process/shared.ts";
import { checkLogger } from "../check_logger.ts";

interface Registry {
  /** The logger of the last of `settings`. */
  current: Logger | undefined;
  /** Each `setLogger` that has not been undone. */
  readonly settings: { readonly log: Logger }[];
  /** The handlers of the loggers made here. */
  readonly followers: WeakSet<object>;
}

const registry = (): Registry =>
  sharedValue("logger", () => ({ current: undefined, settings: [], followers: new WeakSet() }));

let silentLogger: Logger | undefined;

function silent(): Logger {
  return silentLogger ??= buildLogger({ ...leaf({}, () => {}), enabled: () => false }, Date.now, "");
}

/** A logger that stands for `derive(root)`, whichever `root` the application has set by the time of a call. */
function following(derive: (root: Logger) => Logger): Logger {
  const shared = registry();
  let lastRoot: Logger | undefined;
  let derived: Logger;

  function beneath(root: Logger): Logger {
    if (root !== lastRoot) [lastRoot, derived] = [root, derive(root)];
    return derived;
  }
  const target = (): Logger => shared.current ? beneath(shared.current) : silent();

  function method(level: Level): LogMethod {
    // By this name, sourceLocation() knows where the caller's frames begin.
    return function logForCaller(...args): void {
      if (shared.current !== undefined) beneath(shared.current)[level](...args);
    };
  }

  const flush: Logger["flush"] = (options) => target().flush(options);
  const handler: Handler = {
    enabled: (level, logger) => target().handler.enabled(level, logger),
    handle: (record) => target().handler.handle(record),
    flush,
    close: flush,
    get queues(): Handler["queues"] {
      return target().handler.queues;
    },
    traits: { accepts: "records" },
  };
  shared.followers.add(handler);

  const critical = method("critical");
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
    log: function logForCaller(level, ...args): void {
      if (shared.current !== undefined) beneath(shared.current).log(level, ...args);
    },
    enabled: (level) => shared.current !== undefined && target().enabled(level),
    child(fields): Logger {
      check(isObject(fields), "child", "fields", "an object", fields);
      const asTheyAreNow = toDataFields(readArguments(["", fields]).fields);
      return following((root) => beneath(root).child(asTheyAreNow));
    },
    named(name): Logger {
      check(typeof name === "string" && name, "named", "the name", "a non-empty string", name);
      return following((root) => beneath(root).named(name));
    },
    tagged: (...tags) => following((root) => beneath(root).tagged(...tags)),
    at: (time) => following((root) => beneath(root).at(time)),
    event: (message, work, options) => target().event(message, work, options),
    abort: (...args) => target().abort(...args),
    flush,
    // The tree is the application's to close.
    close: flush,
    drained: () => target().drained(),
    stats: () => target().stats(),
    handler,
    [Symbol.asyncDispose]: () => flush(),
  };
}

/**
 * A logger for a library. It is silent until the application calls {@link setLogger}, and from then
 * on it is that logger's `named(name)`. Its `close()` only flushes.
 *
 * @example
 * ```ts
 * import { getLogger } from "@logpipe/logpipe/global";
 *
 * const log = getLogger("my-cache");
 * log.debug("evicted", { key: "user:7" });
 * ```
 *
 * @param name Usually the library's own. Without it, the application's logger is used as it is.
 */
export function getLogger(name?: string): Logger {
  if (name === undefined) return following((root) => root);
  check(typeof name === "string" && name, "getLogger", "the name", "a non-empty string", name);
  return following((root) => root.named(name));
}

/**
 * Makes every logger from {@link getLogger} write to `log`: also those taken earlier, and those of
 * another copy of this package.
 *
 * @example Show one library's detail
 * ```ts
 * import { createLogger } from "@logpipe/logpipe";
 * import { getLogger, setLogger } from "@logpipe/logpipe/global";
 *
 * setLogger(createLogger({ level: "info,my-cache=debug" }));
 * getLogger("my-cache").debug("shown");
 * ```
 *
 * @returns A function that undoes this call.
 */
export function setLogger(log: Logger): () => void {
  checkLogger("setLogger", log);
  const shared = registry();
  if (shared.followers.has(log.handler)) {
    throw new TypeError("setLogger(): a logger from getLogger() would write to itself: use one from createLogger()");
  }
  const setting = { log };
  shared.settings.push(setting);
  shared.current = log;
  return () => {
    if (shared.settings.includes(setting)) shared.settings.splice(shared.settings.indexOf(setting), 1);
    shared.current = shared.settings.at(-1)?.log;
  };
}
