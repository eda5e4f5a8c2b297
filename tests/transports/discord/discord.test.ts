import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { json } from "../../../mod.ts";
import { discord } from "../../../src/entry/discord.ts";
import { botTarget, webhookTarget } from "../../../src/transports/discord/targets.ts";
import { loggerWithDeadLetters } from "../../support/dead_letters.ts";
import { captureDiagnostics, SEEDED, until } from "../../support/helpers.ts";
import { freePort } from "../../support/programs.ts";
import { isDeno, runScript } from "../../support/scripts.ts";
import {
  allDelivered,
  type Answer,
  deliver,
  linesOf,
  numbered,
  PATIENT,
  sendOnce,
  startWebService,
} from "../../support/web_service.ts";

const WEBHOOK = "/api/v10/webhooks/42/SECRET";

/** Moves the monotonic clock on, until the end of a `using` block. */
function skipAhead(ms: number) {
  const now = performance.now;
  performance.now = () => now.call(performance) + ms;
  return { [Symbol.dispose]: () => void (performance.now = now) };
}

/** Enforces Discord's documented rules, and then answers as `answer` says. */
async function startDiscord(answer: (index: number) => Answer | void = () => {}) {
  const server = await startWebService(({ url, headers, body }, index) => {
    const asBot = url === "/api/v10/channels/7/messages" && headers.authorization === "Bot SECRET.bot";
    if (!asBot && !url.startsWith(WEBHOOK + "?")) return { status: 401 };
    if (!/^DiscordBot \(\S+, \S+\)/.test(headers["user-agent"]!)) return { status: 403 };
    const { content } = JSON.parse(body);
    const isValid = headers["content-type"] === "application/json" && content.length <= 2000 && content.isWellFormed();
    return isValid ? answer(index) : { status: 400 };
  });
  const contents = (): string[] => server.accepted.map(({ body }) => JSON.parse(body).content);
  const lines = () => contents().flatMap((content) => content.split("\n").slice(1, -1));
  return { ...server, webhook: server.url + WEBHOOK, contents, lines };
}

test("discord() posts to a webhook with mentions and previews off, and keeps its thread", async () => {
  await using server = await startDiscord();
  await sendOnce(discord(` "${server.webhook}/?thread_id=9"\r`), linesOf("@everyone **look**", "[a](http://b.test)"));
  assert.equal(server.accepted[0].url, `${WEBHOOK}?thread_id=9&wait=true`);
  assert.deepEqual(JSON.parse(server.accepted[0].body), {
    content: "```\n@everyone **look**\n[a](http://b.test)\n```",
    allowed_mentions: { parse: [] },
    flags: 4,
  });
});

test("discord() posts as a bot, whether or not the token has its prefix", async () => {
  await using server = await startDiscord();
  for (const token of ["SECRET.bot", "Bot SECRET.bot\n"]) {
    await sendOnce(discord({ token, channel: "7", apiUrl: `${server.url}/api/v10/` }), linesOf("a"));
  }
  assert.deepEqual(server.lines(), ["a", "a"]);
});

test("discord() fills each message, in order", async () => {
  await using server = await startDiscord();
  const texts = numbered(50).map((number) => number.padEnd(99, "."));
  await sendOnce(discord(server.webhook), linesOf(...texts, "x".repeat(1992)));
  assert.deepEqual(server.lines(), [...texts, "x".repeat(1992)]);
  assert.deepEqual(server.contents().map(({ length }) => length), [1907, 1907, 1207, 2000]);
});

test("no text ends the code block or overfills a message", async () => {
  await using server = await startDiscord();
  const piece = fc.tuple(fc.constantFrom("`", "```", "\n", "🙂", "\ud83d", "\\", "a"), fc.constantFrom(1, 2, 700));
  const text = fc.array(piece, { maxLength: 4 }).map((pieces) => pieces.map(([unit, n]) => unit.repeat(n)).join(""));
  const property = fc.asyncProperty(fc.array(text, { maxLength: 4 }), async (texts) => {
    const { rejected, remaining } = await sendOnce(discord(server.webhook), linesOf(...texts));
    assert.deepEqual([rejected, remaining], [[], []]);
  });
  await fc.assert(property, { ...SEEDED, numRuns: 60 });
  for (const content of server.contents()) assert.equal(content.indexOf("```", 1), content.length - 3);
});

test("a long record is shortened, and stays valid", async () => {
  await using server = await startDiscord();
  assert.deepEqual(await deliver(discord(server.webhook), ["x".repeat(10_000)]), allDelivered(1));
  assert.match(JSON.parse(server.lines()[0]).message, /^x{1000,}\[Truncated/);
});

test("discord() waits for an empty bucket to fill, and so never gets a 429", async () => {
  let [left, resetsAt] = [0, 0];
  await using server = await startDiscord(() => {
    if (performance.now() >= resetsAt) [left, resetsAt] = [2, performance.now() + 150];
    if (left-- === 0) return { status: 429 };
    const after = (Math.ceil(resetsAt - performance.now()) / 1000).toFixed(3);
    return { headers: { "x-ratelimit-remaining": String(left), "x-ratelimit-reset-after": after } };
  });
  await sendOnce(discord(server.webhook), linesOf(...numbered(7).map((digit) => digit.repeat(1500))));
  assert.deepEqual([server.requests.length, server.accepted.length], [7, 7]);
});

test("after a 429, discord() waits retry_after seconds and sends only the rest", async () => {
  using _ = captureDiagnostics();
  await using server = await startDiscord((index) => index === 1 ? { status: 429, body: { retry_after: 0.25 } } : {});
  const messages = numbered(3).map((digit) => digit.repeat(1500));
  assert.deepEqual(await deliver(discord(server.webhook), messages), allDelivered(3));
  assert.deepEqual(server.lines().map((line) => JSON.parse(line).message), messages);
  assert.ok(server.requests[2].at - server.requests[1].at >= 250);
});

const DENIALS = {
  "a wrong token": [401, 50027, 600_000],
  "a missing permission": [403, 50013, 60_000],
  "a 404 that is not Discord's": [404, undefined, 600_000],
  "a deleted webhook": [404, 10015, Infinity],
} as const;

for (const [name, [status, code, pauseMs]] of Object.entries(DENIALS)) {
  test(`after ${name}, discord() keeps the records and leaves Discord alone`, async () => {
    using diagnostics = captureDiagnostics();
    const denial = { status, body: { code, message: `Unknown ${WEBHOOK}` } };
    await using server = await startDiscord((index) => index === 0 ? denial : {});
    const { log, queue } = loggerWithDeadLetters(json(), discord(server.webhook), 1);
    for (const message of numbered(5)) log.info(message);
    await until(() => queue().retries >= 10);
    assert.deepEqual([queue().queued, queue().healthy, server.requests.length], [5, false, 1]);
    assert.match(diagnostics.told[0], new RegExp(`discord webhook 42: HTTP ${status}.*records are kept`));
    assert.doesNotMatch(diagnostics.told.join(), /SECRET/);

    using _later = skipAhead(Math.min(pauseMs, 86_400_000));
    await log.flush(pauseMs === Infinity ? { timeoutMs: 200 } : PATIENT);
    assert.deepEqual([queue().delivered, queue().dropped], [pauseMs === Infinity ? 0 : 5, 0]);
    await log.close({ timeoutMs: 0 });
  });
}

test("Discord's own hosts are asked for version 10 of the API, whose retry_after is in seconds", () => {
  for (const host of ["discord.com", "canary.discord.com", "ptb.discord.com", "discordapp.com"]) {
    for (const base of ["/api", "/api/v6", "/api/v10"]) {
      const apiUrl = `https://${host}${base}`;
      assert.equal(webhookTarget(`${apiUrl}/webhooks/1/t`).url.pathname, "/api/v10/webhooks/1/t");
      assert.equal(botTarget({ token: "t", channel: "7", apiUrl }).url.pathname, "/api/v10/channels/7/messages");
    }
  }
  assert.equal(botTarget({ token: "t", channel: "7" }).url.href, "https://discord.com/api/v10/channels/7/messages");
  assert.equal(webhookTarget("https://mydiscord.com/api/webhooks/1/t").url.pathname, "/api/webhooks/1/t");
});

test("discord() leaves the path of a proxy as it is", async () => {
  await using server = await startWebService();
  for (const base of ["/api", "/api/v9", "/proxy/api", ""]) {
    await sendOnce(discord(`${server.url}${base}/webhooks/1/t`), linesOf("a"));
    await sendOnce(discord({ token: "t", channel: "7", apiUrl: server.url + base }), linesOf("a"));
    assert.deepEqual(
      server.requests.splice(0).map(({ url }) => url),
      [`${base}/webhooks/1/t?wait=true`, `${base}/channels/7/messages`],
    );
  }
});

test(
  "Deno's own tracing exports a webhook's token, as the manual warns, and not a bot's",
  { skip: !isDeno },
  async () => {
    await using server = await startWebService();
    const program = `
    import { batch, createLogger, json, pipe } from "@logpipe/logpipe";
    import { discord } from "@logpipe/logpipe/discord";
    for (const to of ["${server.url}/webhooks/1/OF-WEBHOOK", { token: "OF-BOT", channel: "7", apiUrl: "${server.url}" }]) {
      await using log = createLogger(pipe(json(), batch(), discord(to)));
      log.info("a");
    }`;
    const env = {
      OTEL_DENO: "true",
      OTEL_EXPORTER_OTLP_ENDPOINT: server.url,
      OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
    };
    await runScript(program, { env });
    const spans = server.requests.filter(({ url }) => url === "/v1/traces").map(({ body }) => body).join();
    assert.deepEqual(["OF-WEBHOOK", "/channels/7", "OF-BOT"].map((text) => spans.includes(text)), [true, true, false]);
  },
);

test("an outage is a passing failure that shows no token", async () => {
  await using server = await startDiscord(() => ({ status: 502, body: "SECRET.bot" }));
  const down = discord(`http://127.0.0.1:${await freePort()}${WEBHOOK}`);
  for (const transport of [down, discord({ token: "SECRET.bot", channel: "7", apiUrl: `${server.url}/api/v10` })]) {
    const { failure } = await sendOnce(transport, linesOf("a"));
    assert.equal(failure?.permanent, false);
    assert.doesNotMatch(failure.message + JSON.stringify(transport.status!()), /SECRET/);
  }
});

test("discord() refuses a bad destination without showing it", () => {
  const cases: [unknown, RegExp][] = [
    ["http://127.0.0.1/api/SECRET", /must end in \/webhooks\/<id>\/<token>/],
    ["SECRET", /webhook must be a URL/],
    [undefined, /it is undefined/],
    [{ token: "SECRET two", channel: "7" }, /token must be/],
    [{ token: "SECRET", channel: 7 }, /channel must be the channel's id, as a string/],
    [{ token: "7", channel: "SECRET" }, /channel must be/],
  ];
  for (const [given, expected] of cases) {
    assert.throws(
      () => discord(given as never),
      ({ message }: Error) => expected.test(message) && !/SECRET/.test(message),
    );
  }
});
