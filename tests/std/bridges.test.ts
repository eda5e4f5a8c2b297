import { assert, assertEquals, assertInstanceOf, assertMatch } from "@std/assert";
import * as std from "@std/log";
import { afterEach, beforeEach, describe, it } from "@std/testing/bdd";
import { FakeTime } from "@std/testing/time";
import { batch, createLogger, type Handler, json, type Line, pipe, redact } from "../../mod.ts";
import { fromStdHandler, toStdHandler } from "../../src/entry/std_log.ts";
import { memory } from "../../src/entry/testing.ts";

const NOW = "2026-03-03T09:15:00.007Z";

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
