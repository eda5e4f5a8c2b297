import { assert, assertEquals, assertInstanceOf, assertMatch } from "@std/assert";
import * as std from "@std/log";
import { afterEach, beforeEach, describe, it } from "@std/testing/bdd";
import { FakeTime } from "@std/testing/time";
import { Hono } from "hono";
import { batch, createLogger, type Handler, json, type Line, logfmt, pipe, redact } from "../../mod.ts";
import { sourceLocation } from "../../src/entry/formats.ts";
import { requestLogger } from "../../src/entry/hono.ts";
import { prometheus } from "../../src/entry/metrics.ts";
import {
  fromStdFormatter,
  fromStdHandler,
  fromStdLogger,
  toStdFormatter,
  toStdHandler,
} from "../../src/entry/std_log.ts";
import { assertLogged, memory } from "../../src/entry/testing.ts";

const NOW = "2026-03-03T09:15:00.007Z";

class Kept extends std.BaseHandler {
  lines: string[] = [];
  override log(line: string) {
    this.lines.push(line);
  }
}

function install(tree: Handler) {
  const handler = toStdHandler(std.BaseHandler, tree);
  const logger = { level: "DEBUG" as const, handlers: ["handler"] };
  std.setup({ handlers: { handler }, loggers: { default: logger, db: logger } });
  return handler;
}

describe("toStdHandler()", () => {
  afterEach(() => std.setup({}));

  it("gives a BaseHandler that carries over level, name, time and arguments", () => {
    using _time = new FakeTime(NOW);
    const sink = memory();
    assertInstanceOf(install(pipe(redact(["password"]), json(), sink)), std.BaseHandler);
    std.getLogger("db").critical("lost", { password: "secret" }, new Error("reset"), 3);
    const { error, ...line } = JSON.parse(sink.lines[0]);
    assertEquals(line, {
      time: NOW,
      level: "critical",
      message: "lost",
      logger: "db",
      password: "[FILTERED]",
      args: [3],
    });
    assertEquals(error.message, "reset");
  });

  it("lets sourceLocation() name the caller, through a logger and through a function", () => {
    const sink = memory();
    install(pipe(sourceLocation(), sink));
    (function placeOrder() {
      std.getLogger("db").warn("m");
      std.info("m");
    })();
    assertLogged(sink, { fields: { caller: { file: import.meta.filename, function: "placeOrder" } } }, { times: 2 });
  });

  it("is a source for prometheus()", async () => {
    const handler = install(pipe(json(), batch({ name: "audit" }), { send() {} }));
    std.info("m");
    assertMatch(prometheus(handler), /received_records_total\{queue="audit"\} 1/);
    await handler.close();
  });

  it("honours its own level as that changes", () => {
    const sink = memory();
    const handler = install(pipe(json(), sink));
    std.debug("kept");
    handler.levelName = "WARN";
    std.info("dropped");
    std.warn("kept");
    assertEquals(sink.lines.map((line) => JSON.parse(line).level), ["debug", "warn"]);
  });

  it("sends on the interval, and at once when setup() destroys it", async () => {
    using time = new FakeTime(NOW);
    const sent: Line[] = [];
    const handler = install(pipe(json(), batch({ intervalMs: 1000 }), { send: (lines) => void sent.push(...lines) }));
    std.info("first");
    await time.tickAsync(999);
    assertEquals(sent.length, 0);
    await time.tickAsync(1);
    await time.runMicrotasks();
    assertEquals(sent.length, 1);

    std.info("second");
    std.setup({});
    await time.runMicrotasks();
    assertEquals(sent.length, 2);
    await handler.close();
  });
});

describe("fromStdHandler()", () => {
  let filename: string;
  beforeEach(() => void (filename = Deno.makeTempFileSync()));
  afterEach(() => Deno.removeSync(filename));

  it("opens, flushes and closes a FileHandler", async () => {
    const log = createLogger(fromStdHandler(new std.FileHandler("INFO", { filename })));
    log.debug("dropped");
    log.notice("one\nINFO forged");
    assertEquals(Deno.readTextFileSync(filename), "");
    await log.flush();
    assertEquals(Deno.readTextFileSync(filename), "INFO one\\nINFO forged\n");
    log.error("two");
    await log.close();
    assert(Deno.readTextFileSync(filename).endsWith("ERROR two\n"));
  });

  it("gives the JSON formatter of @std/log fields that it can write", async () => {
    using _time = new FakeTime(NOW);
    const handler = new std.FileHandler("DEBUG", { filename, formatter: std.formatters.jsonFormatter });
    const log = createLogger(fromStdHandler(handler));
    log.child({ job: 7 }).warn("m", { id: 1n });
    await log.close();
    const expected = { level: "WARN", datetime: Date.parse(NOW), message: "m", args: { job: 7, id: "1" } };
    assertEquals(JSON.parse(Deno.readTextFileSync(filename)), expected);
  });

  it("feeds a subclass of ConsoleHandler with formatted lines", () => {
    const printed: string[] = [];
    class Captured extends std.ConsoleHandler {
      override log(message: string) {
        printed.push(message);
      }
    }
    createLogger(pipe(json(), fromStdHandler(new Captured("INFO", { useColors: false })))).info("m");
    assertMatch(printed[0], /^INFO \{"time".*"message":"m"\}$/);
  });
});

describe("formatters and loggers", () => {
  it("a handler's formatter has the logger's name beside a formatted line", () => {
    const handler = new Kept("INFO", { formatter: (record) => `[${record.loggerName}] ${record.msg}` });
    createLogger(pipe(json(), fromStdHandler(handler))).named("db").info("m");
    assertMatch(handler.lines[0], /^\[db\] \{"time"/);
  });

  it("jsonFormatter writes the same line in a tree as in a handler", () => {
    using _time = new FakeTime(NOW);
    const handler = new Kept("INFO", { formatter: std.formatters.jsonFormatter });
    new std.Logger("db", "INFO", { handlers: [handler] }).warn("m", { a: 1 });
    const sink = memory();
    createLogger(pipe(fromStdFormatter(std.formatters.jsonFormatter), sink)).warn("m", { a: 1 });
    assertEquals(sink.lines, handler.lines);
  });

  it("json() writes the same line in a handler as in a tree", () => {
    using _time = new FakeTime(NOW);
    const handler = new Kept("INFO", { formatter: toStdFormatter(json()) });
    new std.Logger("db", "INFO", { handlers: [handler] }).warn("m", { a: 1 });
    const sink = memory();
    createLogger(pipe(json(), sink)).named("db").warn("m", { a: 1 });
    assertEquals(handler.lines, sink.lines);
  });

  it("requestLogger() writes to a logger", async () => {
    const handler = new Kept("INFO");
    const logger = new std.Logger("http", "INFO", { handlers: [handler] });
    const app = new Hono().use(requestLogger(createLogger(pipe(logfmt(), fromStdLogger(logger)))));
    await app.get("/orders", (c) => c.body(null, 204)).request("/orders");
    assertMatch(handler.lines.join("\n"), /^INFO .*path=\/orders .*status=204/);
  });
});
