import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import pino from "pino";
import { batch, createLogger, fanout, json, minLevel, pipe, redact, withContext, withLevel } from "../../../mod.ts";
import { sourceLocation } from "../../../src/entry/formats.ts";
import { asPino } from "../../../src/entry/pino.ts";
import { memory } from "../../../src/entry/testing.ts";
import { captureDiagnostics, jsonLogger, SEEDED } from "../../support/helpers.ts";
import { ourPino, parseAll, realPino } from "../../support/pino.ts";

/** Runs `calls` on pino and on ours. Both must write the same, and give the same. */
function sameAsPino(calls, options?) {
  const [real, ours] = [realPino(options), ourPino(options)];
  assert.deepEqual(calls(ours.logger), calls(real.logger));
  assert.deepEqual(parseAll(ours.lines), parseAll(real.lines));
  assert.ok(real.lines.length > 0);
}

const error = Object.assign(new TypeError("bad input"), { code: "E_INPUT" });
const secrets = () => ({ password: "p", user: { card: 1, name: "ada" }, all: [{ pin: 1 }], h: { "x-key": "k" } });
const paths = ["password", "user.card", "all[*].pin", 'h["x-key"]'];

const AS_IN_PINO = {
  "each form of call"(logger) {
    logger.info("plain");
    logger.info({ a: 1 });
    logger.info({ a: 1 }, "both");
    logger.info({ msg: "inside", a: 1 });
    logger.info({ message: "a field" });
    logger.info(null, "after null");
    logger.info(undefined, "after undefined");
    logger.info(
      new class Order {
        id = 1;
      }(),
      "an instance",
    );
    logger.info();
  },
  "errors"(logger) {
    logger.error(error);
    logger.error(error, "failed %d times", 2);
    logger.error({ err: error, a: 1 });
    logger.fatal({ err: error }, "failed");
    logger.error({ err: "only a text" });
  },
  "placeholders"(logger) {
    logger.info("%s, %d, %i and %f", "a", "2", 3.7, 1.5);
    logger.info({ a: 1 }, "%o %O %j", { a: [1] }, "text", null);
    logger.info("100%% of %s and %s", "one");
    logger.info("100%% untouched %s");
    logger.info("%s", "$& %s");
  },
  "a level that is set, by name or number"(logger) {
    return ["trace", "warn", 20, "silent"].map((level) => {
      logger.level = level;
      const names = Object.keys(logger.levels.values);
      for (const name of [...names, "silent"]) logger[name](name);
      return [logger.level, logger.levelVal, names.map((name) => logger.isLevelEnabled(name)), logger.levels];
    });
  },
  "the levels of children"(logger) {
    const [follows, own] = [logger.child({ c: 1 }), logger.child({ c: 2 }, { level: "debug" })];
    const all = [logger, follows, own, own.child({ d: 1 })];
    all.forEach((one) => one.debug("m"));
    logger.level = "error";
    all.forEach((one) => one.info("m"));
    return [all.map((one) => one.level), logger.isLevelEnabled("loud")];
  },
  "bindings"(logger) {
    const order = { id: 1 };
    const child = logger.child({ a: 1, order }).child({ b: 2 });
    order.id = 2;
    child.bindings().order.id = 3;
    child.setBindings({ c: 3 });
    child.info("m");
    logger.info("m");
    return [child.bindings(), logger.bindings()];
  },
  "serializers"(logger) {
    const child = logger.child({ user: { id: 1, pin: 2 } }, { serializers: { user: (user) => user.id } });
    child.info("m");
    logger.child({}, { serializers: { a: (a) => a + 1 } }).child({}, { serializers: { b: String } }).info({
      a: 1,
      b: 1,
    });
    logger.child({}, { serializers: { err: (err) => err.code } }).error(error, "m");
    logger.info({ user: { id: 1 } });
  },
  "redact"(logger) {
    const fields = secrets();
    for (const redact of [paths, { paths, censor: "*" }, { paths, remove: true }, { paths, censor: (v) => typeof v }]) {
      logger.child({}, { redact }).child({ a: 1 }).info(fields, "m");
      logger.child(fields, { redact }).info("with %j", fields);
    }
    return fields;
  },
  "msgPrefix and formatters"(logger) {
    const child = logger.child({}, { msgPrefix: "[a] " }).child({}, { msgPrefix: "[b] " });
    child.info("%d", 1);
    const formatters = { log: (fields) => ({ data: fields }), bindings: ({ a }) => ({ b: a }) };
    logger.child({ a: 1 }, { formatters }).info({ c: 1 }, "m");
    return child.msgPrefix;
  },
  "the symbols that pino-http reads"(logger) {
    const child = logger.child({ a: 1 });
    child.info("m");
    const text = child[pino.symbols.stringifySym]({ a: 1 });
    return [text, child[pino.symbols.chindingsSym].includes(text.slice(1, -1))];
  },
  "level-change and onChild"(logger) {
    const heard: unknown[] = [];
    const listener = (...change) => heard.push(change.slice(0, 4));
    logger.on("level-change", listener).once("level-change", () => heard.push("once"));
    logger.level = "debug";
    logger.level = "warn";
    logger.removeListener("level-change", listener).level = "info";
    logger.onChild = (child) => heard.push(child.bindings());
    logger.child({ a: 1 }).child({ b: 1 }).info("m");
    return heard;
  },
};

for (const [name, calls] of Object.entries(AS_IN_PINO)) test(`as in pino: ${name}`, () => sameAsPino(calls));

test("as in pino: the options of the first logger", () => {
  const options = { level: "debug", redact: paths, serializers: { a: String }, msgPrefix: "> " };
  sameAsPino((logger) => logger.debug({ ...secrets(), a: 1 }, "m"), options);
});

test("as in pino: any message whose placeholders have their values", () => {
  const word = fc.string().map((text) => text.replaceAll("%", ""));
  const hole = fc.oneof(
    fc.tuple(fc.constant("%s"), fc.oneof(fc.string(), fc.integer(), fc.boolean(), fc.constant(null))),
    fc.tuple(fc.constantFrom("%d", "%i", "%f"), fc.oneof(fc.double(), fc.string())),
    fc.tuple(fc.constantFrom("%j", "%o", "%O"), fc.jsonValue({ maxDepth: 2 })),
  );
  fc.assert(
    fc.property(fc.array(fc.tuple(word, hole), { maxLength: 4 }), (parts) => {
      const template = "m" + parts.map(([text, [placeholder]]) => text + placeholder).join("");
      sameAsPino((logger) => logger.info(template, ...parts.map(([, [, value]]) => value)));
    }),
    SEEDED,
  );
});

test("arguments that pino would drop are kept, and masked", () => {
  const { log, fields } = jsonLogger();
  const logger = asPino(log, { redact: ["user.card"], serializers: { id: String } });
  logger.info("m", { user: { card: 1 }, id: 1 }, 2, () => assert.fail("called"));
  assert.deepEqual(fields(), [{ user: { card: "[Redacted]" }, id: "1", args: [2, "[Function anonymous]"] }]);
});

test("remove drops a key, and masks a secret that is inside a text", () => {
  const { logger, lines } = ourPino({ redact: { paths: ["password"], remove: true } });
  logger.info({ password: "hunter2", urls: ["/in?password=hunter2&next=/"] }, "m");
  const [line] = parseAll(lines);
  assert.deepEqual(["password" in line, line.urls], [false, ["/in?password=[Redacted]&next=/"]]);
});

test("a masked message of an error does not come back as the record's", () => {
  const { log, lines } = jsonLogger();
  asPino(log, { redact: ["err.message", "err.stack"] }).error(new Error("hunter2"));
  assert.doesNotMatch(lines[0], /hunter2/);
});

test("records have the tree's stages, the logger's name and the context, and methods work detached", () => {
  const { log, fields } = jsonLogger(redact(["password"]));
  const { info } = asPino(log.named("db").child({ a: 1 })).child({ b: 2 });
  withContext({ job: 7 }, () => info({ password: "secret" }, "m"));
  assert.deepEqual(fields(), [{ logger: "db", job: 7, a: 1, b: 2, password: "[FILTERED]" }]);
});

test("the level is read from the tree, and setting it opens the first minLevel for this logger alone", () => {
  const [all, alerts] = [memory(), memory()];
  const log = createLogger(pipe(minLevel("info,db=warn,mute=off"), fanout(all, pipe(minLevel("error"), alerts))));
  assert.deepEqual([log, log.named("db"), log.named("mute")].map((one) => asPino(one).level), [
    "info",
    "warn",
    "silent",
  ]);
  const logger = asPino(log);
  logger.level = "DEBUG";
  logger.debug("opened");
  log.debug("dropped");
  withLevel("off", () => logger.error("silenced"));
  assert.deepEqual([all.entries.map((entry) => entry.message), alerts.entries], [["opened"], []]);
  const fixed = asPino(createLogger(pipe(minLevel("info", { fixed: true }), all)), { level: "debug" });
  assert.equal(fixed.isLevelEnabled("debug"), false);
});

test("a custom level has a method, and logs at the level beneath it", () => {
  const { log, parsed } = jsonLogger();
  const logger = asPino(log, { customLevels: { http: 25, audit: 100 }, level: "http" }).child({});
  logger.debug("dropped");
  logger.http("m");
  logger.audit("m");
  assert.deepEqual([logger.level, parsed().map((line) => line.level)], ["http", ["debug", "critical"]]);
});

test("a call never throws, and a serializer that does withholds its value", () => {
  using diagnostics = captureDiagnostics();
  const { log, parsed, lines } = jsonLogger();
  const logger = asPino(log, { serializers: { user: (user) => user.a.b } });
  const { proxy, revoke } = Proxy.revocable({}, {});
  const circle = { id: 1n };
  circle.self = circle;
  revoke();
  logger.info({ user: { password: "hunter2" }, a: 1 }, "serializer");
  logger.info(proxy, "proxy");
  logger.info("%j %d %s", circle, 2n ** 64n, Symbol("s"));
  logger.info("%s", Object.create(null));
  assert.match(lines[0], /"user":"\[Unreadable: .*"a":1/);
  const messages = parsed().map((line) => line.message);
  assert.deepEqual(messages.slice(1, 3), ["proxy", '{"id":"1","self":"[Circular]"} 18446744073709551616 Symbol(s)']);
  assert.match(messages[3], /^\[Unreadable/);
  assert.match(diagnostics.told[0], /the serializer for "user" failed/);
});

test("flush() calls back once the records are delivered", async () => {
  const sent: unknown[] = [];
  const log = createLogger(pipe(json(), batch({ intervalMs: 600_000 }), { send: (lines) => void sent.push(...lines) }));
  const logger = asPino(log);
  logger.info("m");
  assert.equal(await new Promise((resolve) => logger.flush(resolve)), undefined);
  assert.equal(sent.length, 1);
});

test("sourceLocation() names the caller", () => {
  const { log, fields } = jsonLogger(minLevel("info"), sourceLocation());
  const logger = asPino(log, { level: "debug" });
  (function placeOrder() {
    logger.info("m");
    logger.debug("m");
  })();
  assert.deepEqual(fields().map(({ caller }) => caller.function), ["placeOrder", "placeOrder"]);
});

test("a wrong argument is named", () => {
  const { log, logger } = ourPino();
  assert.throws(() => asPino(memory()), /must be a logger from createLogger/);
  assert.throws(() => asPino(log, { levle: 1 }), /an option must be one of level/);
  assert.throws(() => logger.level = "loud", /Unknown log level "loud": use trace, .*silent/);
  assert.throws(() => logger.child(), /bindings must be an object/);
  assert.throws(() => logger.child({}, { serializers: { a: 1 } }), /serializers must be an object of functions/);
  assert.throws(() => logger.child({}, { redact: { censor: "*" } }), /redact.paths must be/);
  assert.throws(() => logger.child({}, { customLevels: { child: 1 } }), /a custom level's name/);
});

test("an option of pino's that the tree stands in for is refused, with what to write", () => {
  const log = createLogger(memory());
  assert.throws(() => asPino(log, { base: null }), /option base, use pinoFormat\(\{ base \}\)/);
  const formatters = { level: (level) => ({ level }) };
  assert.throws(() => asPino(log, { formatters }), /option formatters\.level, use json\(\), or layout/);
  assert.equal(asPino(log).child({}, { formatters, name: "fastify" }).level, "trace");
});
