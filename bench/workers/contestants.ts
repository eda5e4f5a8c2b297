// Each logger, writing JSON to a file in its fastest synchronous set-up.

import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import { CALL_SITES } from "../call_sites.ts";
import * as data from "../scenarios.ts";
import { bufferedFile } from "./buffered_file.ts";

export interface Contestant {
  /** One log call of each scenario that it takes part in. */
  calls: Partial<Record<data.Scenario, (index: number) => void>>;
  /** Runs the whole loop of the `tree` scenario in a context. */
  around?(loop: () => Promise<void>): Promise<void>;
  flush(): unknown;
}

/** The scenarios that run behind the service's fields and redaction. */
const BEHIND_STAGES: data.Scenario[] = ["tree", "newChild", "newContext"];

interface MessageFirst {
  info(message: string, fields?: object): unknown;
}

function messageFirst(log: MessageFirst, child: MessageFirst): Contestant["calls"] {
  return {
    message: (index) => log.info(data.message(index)),
    fields: (index) => log.info(data.message(index), data.fiveFields(index)),
    child: (index) => child.info(data.message(index), data.twoFields(index)),
    nested: (index) => log.info(data.message(index), data.nested(index)),
    error: (index) => log.info("failed", data.error(index)),
    date: (index) => log.info(data.message(index), data.withDate(index)),
    request: (index) => log.info("request", data.requestFields(index)),
    sites: (index) => log.info(CALL_SITES[index % 40][0], CALL_SITES[index % 40][1](index)),
    tree: (index) => log.info(data.message(index), data.withSecret(index)),
  };
}

async function logpipe(path: string, scenario: data.Scenario, variant = "json"): Promise<Contestant> {
  const lp = await import("../../mod.ts");
  const { file } = await import("../../src/entry/file.ts");
  const formats = variant === "json" ? undefined : await import("../../src/entry/formats.ts");
  const formatters: Record<string, (options?: object) => ReturnType<typeof lp.json>> = { ...lp, ...formats } as never;

  const output = formatters[variant](variant === "layout" ? {} : undefined)(file(path));
  const head = lp.pipe(lp.metadata(data.SERVICE), lp.redact(data.SECRETS));
  const log = lp.createLogger(lp.minLevel("info")(BEHIND_STAGES.includes(scenario) ? head(output) : output));
  return {
    calls: {
      ...messageFirst(log, log.child({ ...data.SERVICE, ...data.REQUEST })),
      order: (index) => log.info(data.fiveFields(index), data.message(index)),
      newChild: (index) => log.child(data.job(index)).info(data.message(index), data.twoFields(index)),
      newContext: (index) =>
        lp.withContext(data.job(index), () => log.info(data.message(index), data.twoFields(index))),
    },
    around: (loop) => lp.withContext(data.REQUEST, loop),
    flush: () => log.close({ timeoutMs: 600_000 }),
  };
}

/** `variant` is the `minLength` of pino's own destination, or "buffer" for the floor's hand-written one. */
async function pino(path: string, scenario: data.Scenario, variant?: string): Promise<Contestant> {
  const { default: pino } = await import("pino");
  const buffer = variant === "buffer" ? bufferedFile(path) : undefined;
  const destination = buffer
    ? { write: buffer.write, flushSync: buffer.flush }
    : pino.destination({ dest: path, sync: true, minLength: Number(variant) });
  const redact = BEHIND_STAGES.includes(scenario) ? { paths: data.SECRETS, censor: "[FILTERED]" } : undefined;
  const context = new AsyncLocalStorage<object>();
  // pino merges the call's fields into what the mixin gives, so that has to be a copy.
  const mixin = scenario === "newContext" ? () => ({ ...context.getStore() }) : undefined;
  const log = pino({ base: scenario.startsWith("new") ? data.SERVICE : null, redact, mixin }, destination);
  const child = log.child({ ...data.SERVICE, ...data.REQUEST });
  return {
    calls: {
      message: (index) => log.info(data.message(index)),
      fields: (index) => log.info(data.fiveFields(index), data.message(index)),
      child: (index) => child.info(data.twoFields(index), data.message(index)),
      nested: (index) => log.info(data.nested(index), data.message(index)),
      error: (index) => log.info(data.error(index), "failed"),
      date: (index) => log.info(data.withDate(index), data.message(index)),
      request: (index) => log.info(data.requestFields(index), "request"),
      sites: (index) => log.info(CALL_SITES[index % 40][1](index), CALL_SITES[index % 40][0]),
      order: (index) => log.info(data.fiveFields(index), data.message(index)),
      newChild: (index) => log.child(data.job(index)).info(data.twoFields(index), data.message(index)),
      newContext: (index) => context.run(data.job(index), () => log.info(data.twoFields(index), data.message(index))),
      tree: (index) => child.info(data.withSecret(index), data.message(index)),
    },
    flush: () => destination.flushSync(),
  };
}

async function logtape(path: string): Promise<Contestant> {
  const { configureSync, getLogger, jsonLinesFormatter } = await import("@logtape/logtape");
  const { write, flush } = bufferedFile(path);
  configureSync({
    sinks: { file: (record) => write(jsonLinesFormatter(record)) },
    loggers: [{ category: "app", sinks: ["file"], lowestLevel: "info" }, { category: ["logtape", "meta"], sinks: [] }],
  });
  const log = getLogger("app");
  const calls = messageFirst(log, log.with({ ...data.SERVICE, ...data.REQUEST }));
  return { calls: { ...calls, error: (index) => log.info("failed", { error: data.error(index) }) }, flush };
}

async function winston(path: string): Promise<Contestant> {
  const { default: { createLogger, format, transports } } = await import("winston");
  const { Writable } = await import("node:stream");
  // Its own File transport writes later and line by line, which is slower than this.
  const { write, flush } = bufferedFile(path);
  const stream = new Writable({ decodeStrings: false, write: (text, _encoding, done) => done(void write(text)) });
  const log = createLogger({
    format: format.combine(format.timestamp(), format.json({ deterministic: false })),
    transports: [new transports.Stream({ stream })],
  });
  return {
    calls: messageFirst(log, log.child({ ...data.SERVICE, ...data.REQUEST })),
    flush: () => once(log.end(), "finish").then(flush),
  };
}

/** The same lines as logpipe's from a template string, with no escaping, limits or levels. */
function floor(path: string): Contestant {
  const { write, flush } = bufferedFile(path);
  let [time, head] = [0, ""];
  function start(): string {
    const now = Date.now();
    if (now !== time) head = ['{"time":"', new Date(time = now).toISOString(), '","level":"info","message":"'].join("");
    return head;
  }
  return {
    calls: {
      message: (index) => write(`${start()}${data.message(index)}"}\n`),
      fields(index): void {
        const { orderId, path, method, amount, cached } = data.fiveFields(index);
        write(
          `${start()}${data.message(index)}","orderId":${orderId},"path":"${path}","method":"${method}",` +
            `"amount":${amount},"cached":${cached}}\n`,
        );
      },
    },
    flush,
  };
}

/** `name` is a logger, or a variant such as `pino/1024` or `logpipe/logfmt`. */
export function setUp(name: string, path: string, scenario: data.Scenario): Promise<Contestant> | Contestant {
  const [logger, variant] = name.split("/");
  return { logpipe, pino, logtape, winston, floor }[logger]!(path, scenario, variant);
}
