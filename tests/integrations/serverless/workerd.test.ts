// One module-level logger in a real workerd, among requests that overlap and end.

import assert from "node:assert/strict";
import { sleep, until } from "../../support/helpers.ts";
import { testWith } from "../../support/programs.ts";
import { tempFolder } from "../../support/scripts.ts";
import { startWebService } from "../../support/web_service.ts";
import { bundle, ESBUILD, startWorkerd, WORKERD } from "../../support/workerd.ts";

const TREES = {
  "retry()": "batch(), retry({ maxDelayMs: 500 }), collector()",
  "balance()": "batch(), retry({ maxDelayMs: 500 }), balance(collector(), collector())",
  "a user's wrapper": `batch(), (next) => ({ ...next, send: (lines, signal) => next.send(lines, signal) }),
    retry({ maxDelayMs: 500 }), collector()`,
};

/** Each request logs its path, but `/stats`, which only flushes. One under `/bare` does not wait for its send. */
async function startApp(tree, answer, { timeoutMs = 30_000, date = undefined } = {}) {
  await using stack = new AsyncDisposableStack();
  const service = stack.use(await startWebService(answer));
  const folder = stack.use(tempFolder());
  bundle(
    folder.path,
    `import { balance, batch, createLogger, format, pipe, retry } from "./mod.ts";
    import { http } from "./src/entry/http.ts";
    import { withFlush } from "./src/entry/serverless.ts";
    const collector = () => http("${service.url}");
    const log = createLogger(pipe(format((record) => record.message), ${tree}));
    const flushing = withFlush(log, (path) => {
      if (path !== "/stats") log.info(path);
      return Response.json(log.stats());
    }, { timeoutMs: ${timeoutMs} });
    export default {
      async fetch(request, env, context) {
        const path = new URL(request.url).pathname;
        if (!path.startsWith("/bare")) return flushing(path, context);
        log.info(path);
        log.flush();
        await new Promise((resolve) => setTimeout(resolve, 20));
        return Response.json({});
      },
    };`,
  );
  const workerd = stack.use(await startWorkerd(folder.path, service.address, date));
  const logged = [];
  const get = async (path) => await (await fetch(`http://${workerd.address}${path}`)).json();
  const arrived = () => service.accepted.flatMap(({ body }) => body.trim().split("\n"));
  const owned = stack.move();
  return {
    logged,
    arrived,
    /** Makes `count` requests, `gapMs` apart. */
    async burst(count, gapMs, prefix = "") {
      const answers = [];
      for (let index = 0; index < count; index++, await sleep(gapMs)) {
        logged.push(`${prefix}/${logged.length}`);
        answers.push(get(logged.at(-1)));
      }
      await Promise.all(answers);
    },
    async assertAllDelivered() {
      await until(async () => (await sleep(50), (await get("/stats")).queued === 0));
      const { length } = logged;
      assert.deepEqual(await get("/stats"), { received: length, delivered: length, dropped: 0, queued: 0 });
      assert.deepEqual(new Set(arrived()), new Set(logged));
      const printed = workerd.printed.stdout + workerd.printed.stderr;
      assert.doesNotMatch(printed, /different request|failed to|loop failed|uncaught|hung/i);
    },
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}

for (const [name, tree] of Object.entries(TREES)) {
  for (const date of ["2024-09-23", "2026-06-01"]) {
    testWith([WORKERD, ESBUILD], `overlapping requests deliver everything through ${name}, as of ${date}`, async () => {
      await using app = await startApp(tree, () => sleep(80), { date });
      await app.burst(2, 30);
      await app.burst(40, 5);
      // No later request helps.
      await until(() => new Set(app.arrived()).size === app.logged.length);
      assert.equal(app.arrived().length, app.logged.length);
      await app.assertAllDelivered();
    });
  }

  testWith([WORKERD, ESBUILD], `everything arrives through ${name} after 503, 429 and slow answers`, async () => {
    const spells = {
      503: () => ({ status: 503 }),
      429: () => ({ status: 429, headers: { "retry-after": "1" } }),
      slow: () => sleep(1000).then(() => ({ status: 504 })),
    };
    let spell;
    let refused = 0;
    await using app = await startApp(tree, () => spell && (refused++, spell()), { timeoutMs: 300 });
    for (const trouble of Object.values(spells)) {
      [spell, refused] = [trouble, 0];
      while (refused === 0) await app.burst(10, 30);
      // Every request that met the trouble has ended by then.
      await sleep(400);
      spell = undefined;
      await app.burst(3, 30);
      await app.assertAllDelivered();
    }
  });

  testWith([WORKERD, ESBUILD], `a send that ended with its request is taken over, through ${name}`, async () => {
    await using app = await startApp(tree, (_, index) => index === 0 ? new Promise(() => {}) : undefined);
    await app.burst(1, 50, "/bare");
    await app.burst(2, 30);
    await app.assertAllDelivered();
  });
}
