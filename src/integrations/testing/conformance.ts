/** The rules that every handler must keep, as checks that any test runner can run. */

import type { Fields } from "../../core/fields.ts";
import { checkHandler, type FlushOptions, type Handler } from "../../core/handler.ts";
import { LEVELS } from "../../core/levels.ts";
import { checkFunction, oneOf, readOptions } from "../../core/options.ts";
import { createRecord, type Line, type LogRecord } from "../../core/record.ts";
import { type Queue, sumStats } from "../../core/stats.ts";
import { describeError } from "../../core/text.ts";
import { within } from "../../runtime/timers.ts";
import { memory } from "./memory.ts";

/** One rule, ready to run. */
export interface ConformanceCheck {
  /** The rule, as a sentence about the handler. */
  readonly name: string;
  /** Rejects, naming the rule, if the handler breaks it. */
  run(): Promise<void>;
}

/** Options of {@link conformance}. */
export interface ConformanceOptions {
  /** What the handler takes. Default `"records"`. */
  takes?: "records" | "lines";
  /**
   * A `"stage"` must pass `enabled`, `flush`, `close` and statistics on. A `"sink"` need not: it
   * hands `next` what it has delivered, by the time that `flush()` or `close()` settles. Default `"stage"`.
   */
  kind?: "stage" | "sink";
}

type Item = LogRecord | Line;

/** One handler under test, and the probe beneath it. */
interface Trial {
  readonly handler: Handler<Item>;
  readonly probe: ReturnType<typeof createProbe>;
  /** An item that says `text`, at a level that no filter is likely to drop. */
  item(text: string, fields?: Fields): Item;
}

type Rule = (trial: Trial) => Promise<void> | void;

const SETTLE_MS = 10_000;

function expect(holds: unknown, complaint: string): void {
  if (!holds) throw new Error(complaint);
}

async function settles(what: string, work: unknown): Promise<void> {
  expect(await within(SETTLE_MS, work), `${what} did not settle in ${SETTLE_MS} ms`);
}

function createProbe(): Handler<Item> & {
  wanted: boolean;
  finished: Partial<Record<"flush" | "close", FlushOptions>>;
  shown(): string;
} {
  const sink = memory();
  const stats = { received: 0, delivered: 0, dropped: 0, queued: 0, queuedBytes: 0, retries: 0, healthy: true };
  const queue: Queue = {
    name: "probe",
    stats: () => ({ ...stats, droppedBy: {}, servers: [], newestDeliveredTime: undefined }),
    drained: () => Promise.resolve(),
    reconnect(): void {},
  };
  // It takes a moment, so that a stage which does not wait for it is found out.
  const finish = (action: "flush" | "close") => async (options: FlushOptions = {}): Promise<void> => {
    await new Promise((resolve) => setTimeout(resolve, 1));
    probe.finished[action] = options;
  };
  const probe: ReturnType<typeof createProbe> = {
    wanted: true,
    finished: {},
    shown: () => JSON.stringify([sink.lines, sink.records]),
    enabled: () => probe.wanted,
    handle: sink.handle,
    flush: finish("flush"),
    close: finish("close"),
    queues: [queue],
  };
  return probe;
}

function awkwardFields(): Fields {
  const fields: Record<string, unknown> = JSON.parse('{ "__proto__": { "x": 1 }, "time": 1, "\\ud83d": "\\ud83d" }');
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  Object.assign(fields, { self: fields, big: 2n ** 64n, proxy, bare: Object.create(null), symbol: Symbol() });
  return Object.defineProperty(fields, "getter", { enumerable: true, get: () => expect(false, "a getter threw") });
}

function forwards(action: "flush" | "close"): Rule {
  return async ({ handler, probe }) => {
    await settles(`${action}()`, handler[action]({ timeoutMs: 4321 }));
    expect(probe.finished[action], `${action}() settled before the next handler's did`);
    expect(probe.finished[action]?.timeoutMs !== undefined, "timeoutMs was not passed on");
  };
}

const RULES: Record<string, Rule> = {
  "answers enabled() with a boolean for every level"({ handler }): void {
    for (const level of LEVELS) expect(typeof handler.enabled(level) === "boolean", `it did not for ${level}`);
  },
  "handles an item synchronously"({ handler, item }): void {
    expect(!(handler.handle(item("one")) as unknown instanceof Promise), "handle() returned a promise");
  },
  async "takes any value without throwing"({ handler, probe, item }): Promise<void> {
    handler.handle(item("awkward", awkwardFields()));
    await settles("flush()", handler.flush());
    expect(probe.shown().includes("awkward"), "the item was lost");
  },
  async "leaves its input unchanged"({ handler, item }): Promise<void> {
    const given = item("one", { password: "hunter2", user: { password: "hunter2", roles: ["b", "a"] } });
    const before = JSON.stringify(given);
    handler.handle(given);
    await settles("flush()", handler.flush());
    expect(JSON.stringify(given) === before, `it became ${JSON.stringify(given)}`);
  },
  async "shows values as they were at the call"({ handler, probe, item }): Promise<void> {
    const order = { state: "new" };
    handler.handle(item("one", { order }));
    order.state = "changed afterwards";
    await settles("flush()", handler.flush());
    expect(!probe.shown().includes(order.state), "it kept the caller's object: keep snapshot(record) instead");
  },
  async "delivers in order by the end of flush(), and goes on working"({ handler, probe, item }): Promise<void> {
    for (const round of ["first", "second"]) {
      for (const text of [`${round} A`, `${round} B`]) handler.handle(item(text));
      await settles("flush()", handler.flush());
      expect(new RegExp(`${round} A.*${round} B`).test(probe.shown()), `the ${round} flush gave ${probe.shown()}`);
    }
  },
  async "delivers by the end of close(), and can be closed twice"({ handler, probe, item }): Promise<void> {
    handler.handle(item("last words"));
    await settles("close()", handler.close());
    expect(probe.shown().includes("last words"), "the item was lost");
    await settles("a second close()", handler.close());
  },
  async "settles a flush() when it has nothing to deliver"({ handler }): Promise<void> {
    await settles("flush()", handler.flush());
  },
  async "accounts for every item in its queues"({ handler, item }): Promise<void> {
    handler.handle(item("one"));
    for (const moment of ["before", "after"]) {
      const { received, delivered, dropped, queued } = sumStats(handler.queues);
      expect(received === delivered + dropped + queued, `${moment} a flush, the figures do not add up`);
      await settles("flush()", handler.flush());
    }
  },
};

const STAGE_RULES: Record<string, Rule> = {
  "wants no level that the next handler does not want"({ handler, probe }): void {
    expect(handler.enabled("emergency"), "it does not want emergency, though the next handler does");
    probe.wanted = false;
    for (const level of LEVELS) expect(!handler.enabled(level), `it wants ${level}`);
  },
  "passes flush() on and waits for it": forwards("flush"),
  "passes close() on and waits for it": forwards("close"),
  "passes on the queues beneath it"({ handler, probe }): void {
    expect(handler.queues?.includes(probe.queues![0]), "`queues` lacks those of the next handler");
  },
};

/**
 * The checks that a stage or sink must pass to be a good member of a tree. Each builds a new
 * handler, and gives it items at level `emergency`, which it must not filter out.
 *
 * @example
 * ```ts
 * import { test } from "node:test";
 * import { stage } from "@logpipe/logpipe";
 * import { conformance } from "@logpipe/logpipe/testing";
 *
 * const shout = stage((record, next) => next.handle({ ...record, message: record.message + "!" }));
 * for (const { name, run } of conformance(shout)) test(`shout ${name}`, run);
 * ```
 *
 * @param build A stage, or a function that makes a sink which hands `next` what it delivers.
 */
export function conformance(
  build: (next: Handler<LogRecord | Line>) => Handler<LogRecord> | Handler<Line>,
  options?: ConformanceOptions,
): ConformanceCheck[] {
  checkFunction("conformance", "the first argument", build);
  const { takes, kind } = readOptions("conformance", options, {
    takes: oneOf("records", "lines"),
    kind: oneOf("stage", "sink"),
  });
  const item = (text: string, fields?: Fields): Item =>
    takes === "lines"
      ? { text, level: "emergency", time: Date.now() }
      : createRecord({ level: "emergency", message: text, fields });

  return Object.entries(kind === "stage" ? { ...RULES, ...STAGE_RULES } : RULES).map(([name, rule]) => ({
    name,
    async run(): Promise<void> {
      const probe = createProbe();
      const handler = build(probe) as Handler<Item>;
      checkHandler("conformance", handler, takes);
      try {
        await rule({ handler, probe, item });
      } catch (cause) {
        throw new Error(`The handler breaks the rule "${name}": ${describeError(cause)}`, { cause });
      } finally {
        await within(SETTLE_MS, Promise.resolve().then(() => handler.close()).catch(() => {}));
      }
    },
  }));
}
