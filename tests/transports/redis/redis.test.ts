import assert from "node:assert/strict";
import { test } from "node:test";
import { Redis } from "ioredis";
import { createClient } from "redis";
import { redis, type RedisClient } from "../../../src/entry/redis.ts";
import { REDIS, startRedis } from "../../support/brokers.ts";
import { captureDiagnostics, until } from "../../support/helpers.ts";
import { testWith } from "../../support/programs.ts";
import { allDelivered, deliver, linesOf, loggerTo, numbered, PATIENT, sendOnce } from "../../support/web_service.ts";

type Server = Awaited<ReturnType<typeof startRedis>>;
type Opened = { client: RedisClient } & Disposable;

const ignore = () => {};
const messagesOf = (lines: string[]) => lines.map((line) => JSON.parse(line).message);
const { Bun } = globalThis as {
  Bun?: {
    RedisClient: new (url: string) => { send(command: string, args: string[]): Promise<unknown>; close(): void };
  };
};

/** `make` gives a new client, and `open` one that is set up as a program would. */
const CLIENTS: Record<string, { make(url: string): RedisClient; open(url: string): Opened | Promise<Opened> }> = {
  "node-redis": {
    make: (url) => createClient({ url }),
    async open(url) {
      const client = await createClient({ url }).on("error", ignore).connect();
      return { client, [Symbol.dispose]: () => client.destroy() };
    },
  },
  ioredis: {
    make: (url) => new Redis(url),
    open(url) {
      const client = new Redis(url).on("error", ignore);
      return { client, [Symbol.dispose]: () => client.disconnect() };
    },
  },
  ...Bun && {
    "Bun's client": {
      make: (url: string) => new Bun.RedisClient(url),
      open(url: string) {
        const client = new Bun.RedisClient(url);
        return { client, [Symbol.dispose]: () => client.close() };
      },
    },
  },
};

async function statistic(server: Server, section: string, pattern: RegExp) {
  return Number(pattern.exec((await server.ask("INFO", section)).join("\n"))?.[1]);
}

/** Not counting the one that asks. */
const connections = async (server: Server) => await statistic(server, "clients", /connected_clients:(\d+)/) - 1;

for (const [name, { make, open }] of Object.entries(CLIENTS)) {
  testWith(REDIS, `redis() fills a list, a stream and a channel through ${name}, one command a batch`, async () => {
    await using server = await startRedis();
    using own = await open(server.url);
    const messages = ["één\r\n🙂", ...numbered(1999)];
    const heard: string[] = [];
    const subscriber = await createClient({ url: server.url }).connect();
    try {
      await subscriber.subscribe("live", (text) => void heard.push(text));
      for (const options of [undefined, { stream: "events" }, { channel: "live" }]) {
        assert.deepEqual(await deliver(redis(own.client, options), messages, { size: 1000 }), allDelivered(2000));
      }
      await until(() => heard.length === 2000);
    } finally {
      subscriber.destroy();
    }
    assert.deepEqual(messagesOf(heard), messages);
    assert.deepEqual(messagesOf(await server.ask("LRANGE", "logstash", "0", "-1")), messages);
    const entries = await server.ask("XRANGE", "events", "-", "+");
    assert.deepEqual(messagesOf(entries.filter((_, index) => entries[index - 1] === "message")), messages);
    assert.equal(await statistic(server, "commandstats", /cmdstat_rpush:calls=(\d+)/), 2);
    assert.equal(await statistic(server, "commandstats", /cmdstat_eval:calls=(\d+)/), 4);
    // The client is still open for its owner.
    assert.deepEqual(await deliver(redis(own.client), ["later"]), allDelivered(1));
  });

  for (const owner of ["the program", "the transport"]) {
    testWith(
      REDIS,
      `no record is lost when Redis is killed and restarted, with ${name} owned by ${owner}`,
      async () => {
        using diagnostics = captureDiagnostics();
        await using server = await startRedis();
        using own = owner === "the program" ? await open(server.url) : undefined;
        const log = loggerTo(redis(own?.client ?? (() => make(server.url)), { timeoutMs: 500 }), { size: 100 });
        const messages = numbered(3000);
        for (const message of messages.slice(0, 2000)) log.info(message);
        await until(() => log.stats().delivered > 0);
        await server.kill();
        for (const message of messages.slice(2000)) log.info(message);
        await until(() => diagnostics.told.length > 0);
        await server.start();
        await log.close(PATIENT);
        assert.deepEqual(log.stats(), allDelivered(3000));
        // The batch that was on its way can arrive twice.
        assert.deepEqual([...new Set(messagesOf(await server.ask("LRANGE", "logstash", "0", "-1")))], messages);
        if (!own) await until(async () => await connections(server) === 0);
      },
    );
  }

  testWith(
    REDIS,
    `through ${name}, a wrong type, password or ACL is the settings' fault, and a full server is not`,
    async () => {
      await using server = await startRedis();
      const failureOf = async (url: string, options?: Parameters<typeof redis>[1]) => {
        const transport = redis(() => make(url), options);
        const { failure } = await sendOnce(transport, linesOf("a"));
        await transport.close!();
        assert.equal(failure?.permanent, false);
        return failure;
      };
      await server.ask("SET", "taken", "x");
      for (const options of [{ list: "taken" }, { stream: "taken" }]) {
        const { fault, message } = await failureOf(server.url, options);
        assert.ok(fault === "settings" && message.includes("WRONGTYPE"), message);
      }
      const denied = await failureOf(`redis://nobody:SECRET@127.0.0.1:${server.port}`);
      assert.ok(denied.fault === "settings" && !denied.message.includes("SECRET"), denied.message);
      await server.ask("ACL", "SETUSER", "limited", "on", ">pw", "~*", "resetchannels", "+@all", "-xadd", "-rpush");
      for (const options of [{}, { stream: "events" }, { channel: "live" }]) {
        const { fault, message } = await failureOf(`redis://limited:pw@127.0.0.1:${server.port}`, options);
        assert.equal(fault, "settings", message);
      }
      await server.ask("CONFIG", "SET", "maxmemory", "1");
      const full = await failureOf(server.url);
      assert.ok(full.fault === "server" && full.message.includes("OOM"), full.message);
    },
  );

  testWith(REDIS, `through ${name}, records wait out a stale password, and the queue says so`, async () => {
    using diagnostics = captureDiagnostics();
    await using server = await startRedis();
    await server.ask("ACL", "SETUSER", "app", "on", ">old", "~*", "+@all");
    const log = loggerTo(redis(() => make(`redis://app:new@127.0.0.1:${server.port}`)), { size: 100 });
    const isHealthy = () => log.handler.queues![0].stats().healthy;
    for (const message of numbered(2000)) log.info(message);
    await until(() => !isHealthy());
    assert.match(diagnostics.told.join(), /the records are kept until that is put right/);
    await server.ask("ACL", "SETUSER", "app", ">new");
    await log.flush(PATIENT);
    assert.deepEqual([log.stats(), isHealthy()], [allDelivered(2000), true]);
    await log.close();
    assert.deepEqual(messagesOf(await server.ask("LRANGE", "logstash", "0", "-1")), numbered(2000));
  });
}

testWith(REDIS, "records that no subscriber hears are counted as dropped", async () => {
  using diagnostics = captureDiagnostics();
  await using server = await startRedis();
  const stats = await deliver(redis(() => new Redis(server.url), { channel: "live" }), ["a", "b"]);
  assert.deepEqual(stats, { received: 2, delivered: 0, dropped: 2, queued: 0 });
  assert.deepEqual(diagnostics.told, ["batch: dropped 2 records: redis channel live: nobody is subscribed"]);
});

testWith(REDIS, "maxLength trims a stream", async () => {
  await using server = await startRedis();
  await deliver(redis(() => new Redis(server.url), { stream: "events", maxLength: 100 }), numbered(1000));
  const length = Number(await server.ask("XLEN", "events"));
  assert.ok(length >= 100 && length <= 200, String(length));
});

testWith(REDIS, "a client that the transport makes is made for the first batch, and closed when idle", async () => {
  await using server = await startRedis();
  let made = 0;
  const log = loggerTo(redis(() => (made++, createClient({ url: server.url }))));
  assert.equal(made, 0);
  log.info("a");
  await log.flush(PATIENT);
  await until(async () => await connections(server) === 0);
  log.info("b");
  await log.close(PATIENT);
  assert.deepEqual([made, log.stats()], [2, allDelivered(2)]);
});

test("a command that waits inside an offline client is not sent again", async () => {
  const reply = Promise.withResolvers<number>();
  let commands = 0;
  const transport = redis({ send: () => (commands++, reply.promise) }, { timeoutMs: 5 });
  const lines = linesOf("a");
  for (let round = 0; round < 3; round++) {
    assert.match((await sendOnce(transport, lines)).failure!.message, /no answer within 5 ms/);
  }
  reply.resolve(1);
  assert.deepEqual([(await sendOnce(transport, lines)).remaining, commands], [[], 1]);
});

test("a command that a client never answers does not block the transport for good", async () => {
  using _ = captureDiagnostics();
  let commands = 0;
  const client = { send: () => commands++ === 0 ? new Promise(ignore) : Promise.resolve(1) };
  assert.deepEqual(await deliver(redis(client, { timeoutMs: 5 }), ["a"]), allDelivered(1));
  assert.equal(commands, 2);
});

test("redis() refuses what is not a client, and options that contradict each other", () => {
  const client = { send: () => Promise.resolve() };
  assert.throws(() => redis("redis://:pw@127.0.0.1" as never), /client must be one from node-redis.*\*\*\*@/);
  assert.throws(() => redis(client, { list: "a", stream: "b" }), /give one of list and stream/);
  assert.throws(() => redis(client, { maxLength: 5 }), /maxLength is for a stream, not a list/);
});
