import { checkHandler, type FlushOptions, type Handler } from "../../core/handler.ts";
import { buildLogger } from "../../core/logger.ts";
import { check, oneOf, readOptions } from "../../core/options.ts";
import type { LogRecord } from "../../core/record.ts";
import type { Queue, Stats } from "../../core/stats.ts";
import { stdRecordWriter } from "./records.ts";
import { STD_LEVEL_NAMES, type StdHandler, type StdLevelName, type StdRecord } from "./shapes.ts";

/** Options of {@link toStdHandler}. */
export interface ToStdHandlerOptions {
  /** The handler's own level, which can be changed later as on any other. Default `"NOTSET"`: everything. */
  level?: StdLevelName;
}

/** What {@link toStdHandler} adds to a `BaseHandler`. */
export interface StdBridge {
  /** Delivers what was logged so far, as a logger's `flush()` does. */
  flush(options?: FlushOptions): Promise<void>;
  /** Flushes and closes the tree. `destroy()` only flushes, because `setup()` may use the handler again. */
  close(options?: FlushOptions): Promise<void>;
  /** The figures of the tree's queues. */
  stats(): Stats;
  /** The tree's queues, which `prometheus` reads. */
  readonly queues?: readonly Queue[];
}

/**
 * Makes a tree a handler of `@std/log`. Object and Error arguments become fields, and other
 * arguments are listed in the field `args`. The tree formats the record, so `formatter` is not used.
 *
 * @example
 * ```ts
 * import * as log from "@std/log";
 * import { json, pipe, stdout } from "@logpipe/logpipe";
 * import { toStdHandler } from "@logpipe/logpipe/std-log";
 *
 * const tree = toStdHandler(log.BaseHandler, pipe(json(), stdout()));
 * log.setup({ handlers: { tree }, loggers: { default: { level: "DEBUG", handlers: ["tree"] } } });
 * log.info("order placed", { orderId: 42 });
 * await tree.flush();
 * ```
 *
 * @param BaseHandler The class itself. It has private members, so only a real subclass passes for one.
 */
export function toStdHandler<Base extends StdHandler>(
  BaseHandler: abstract new (level: StdLevelName) => Base,
  tree: Handler<LogRecord>,
  options?: ToStdHandlerOptions,
): Base & StdBridge {
  const isClass = typeof BaseHandler === "function" && typeof BaseHandler.prototype?.handle === "function";
  check(isClass, "toStdHandler", "the first argument", "the BaseHandler class of @std/log", BaseHandler);
  checkHandler("toStdHandler", tree, "records");
  const { level } = readOptions("toStdHandler", options, { level: oneOf(...STD_LEVEL_NAMES) });

  const root = buildLogger(tree, () => Date.now(), "");
  const write = stdRecordWriter(tree);

  const Parent: abstract new (level: StdLevelName) => StdHandler = BaseHandler;
  class TreeHandler extends Parent implements StdBridge {
    readonly queues = tree.queues;

    override handle(record: StdRecord): void {
      if (record.level >= this.level) write(record);
    }

    log(message: string): void {
      root.info(message);
    }

    override destroy(): void {
      void root.flush();
    }

    override flush(options?: FlushOptions): Promise<void> {
      return root.flush(options);
    }

    close(options?: FlushOptions): Promise<void> {
      return root.close(options);
    }

    stats(): Stats {
      return root.stats();
    }
  }
  return new TreeHandler(level) as StdHandler as Base & StdBridge;
}
