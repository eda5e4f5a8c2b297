import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import config from "../../deno.json" with { type: "json" };
import manifest from "../../package.json" with { type: "json" };
import { startServer } from "../support/collector.ts";
import { until } from "../support/helpers.ts";
import { freePort, start } from "../support/programs.ts";
import { root } from "../support/scripts.ts";
import { writeConfig } from "../support/workerd.ts";
import { checkFirstExample, emptyProject, run, type Runtime, RUNTIMES, TREE_EXAMPLE } from "./consumer.ts";

const tarball = (await run(root, "npm", "run", "pack")).trim().split("\n").at(-1)!;
const project = emptyProject();
after(() => project[Symbol.dispose]());
await project.run("npm", "install", "--no-audit", tarball);
const broughtIn = readdirSync(join(project.path, "node_modules")).filter((name) => !name.startsWith("."));
await project.run("npm", "install", "--no-audit", `hono@${manifest.devDependencies.hono}`);

const specifiers = Object.keys(config.exports).map((key) => config.name + key.slice(1));

const HONO_APP = `
  import { Hono } from "hono";
  import { createLogger } from "@logpipe/logpipe";
  import { requestLogger } from "@logpipe/logpipe/hono";

  const log = createLogger();
  const app = new Hono().use(requestLogger(log)).get("/orders/:id", (c) => {
    log.info("deep");
    c.var.log.info("typed");
    return c.text("ok");
  });
  await app.request("/orders/7", { headers: { "x-request-id": "abc-123" } });`;

test("the tarball brings in no other package", () => assert.deepEqual(broughtIn, ["@logpipe"]));

for (const runtime of Object.keys(RUNTIMES) as Runtime[]) {
  test(`the README's first example runs on ${runtime}`, () =>
    checkFirstExample((code) => project.runOn(runtime, code)));

  test(`a Hono app logs its request on ${runtime}, with one context for all entry points`, async () => {
    const lines = (await project.runOn(runtime, HONO_APP)).trim().split("\n").map((line) => JSON.parse(line));
    assert.deepEqual(lines.map((line) => line.request_id), ["abc-123", "abc-123", "abc-123"]);
    assert.deepEqual([lines[2].route, lines[2].status], ["/orders/:id", 200]);
  });

  test(`every entry point loads on ${runtime}, and does nothing`, async () => {
    const source = `for (const name of ${
      JSON.stringify(specifiers)
    }) console.log(Object.keys(await import(name)).length > 0);`;
    assert.equal(await project.runOn(runtime, source), "true\n".repeat(specifiers.length));
  });
}

test("the types of every entry point are there, and refuse a wrong order", async () => {
  const wrong = `\n// @ts-expect-error: no formatter\n() => pipe(minLevel("info"), stdout());\n`;
  project.write("first.ts", TREE_EXAMPLE + wrong);
  project.write("app.ts", HONO_APP);
  project.write("all.ts", specifiers.map((name, index) => `export * as entry${index} from "${name}";`).join("\n"));
  await project.run("deno", "check", "--all", "first.ts", "all.ts");
  await project.run("deno", "check", "app.ts");
});

for (const [module, moduleResolution] of [["nodenext", "nodenext"], ["es2022", "bundler"]]) {
  test(`tsc takes the types on ES2022 without @types/node, with the resolution ${moduleResolution}`, async () => {
    const entries = specifiers.map((name, index) => `export * as entry${index} from "${name}";`);
    const start = `
      import { createLogger, defaultOutput, json, minLevel, pipe, redact, stdout } from "@logpipe/logpipe";
      declare const on: boolean;
      const stages = [minLevel("info")];
      await createLogger({ level: "debug", name: "shop" }).close();
      createLogger(pipe(on && redact(["password"]), ...stages, defaultOutput()));
      // @ts-expect-error: the formatter may be skipped
      pipe(...stages, on && json(), stdout());
      // @ts-expect-error: no such method
      createLogger().verbose("m");`;
    project.write("start.ts", entries.join("\n") + start);
    const compilerOptions = { strict: true, noEmit: true, target: "es2022", types: [], module, moduleResolution };
    project.write("tsconfig.json", JSON.stringify({ compilerOptions, files: ["start.ts"] }));
    await project.run(join(root, "node_modules/.bin/tsc"), "--project", ".", "--skipLibCheck", "false");
  });
}

test("where the lib has AsyncDisposable, tsc takes a logger for one", async () => {
  const source = `import { createLogger } from "@logpipe/logpipe";
    await using log = createLogger();
    export const disposable: AsyncDisposable = log;`;
  project.write("using.ts", source);
  const compilerOptions = { strict: true, noEmit: true, target: "esnext", types: [], module: "nodenext" };
  project.write("tsconfig.json", JSON.stringify({ compilerOptions, files: ["using.ts"] }));
  await project.run(join(root, "node_modules/.bin/tsc"), "--project", ".");
});

test("the logpipe binary runs", async () => {
  assert.ok((await project.run(join(project.path, "node_modules/.bin/logpipe"), "--version")).includes(config.version));
  project.write("app.log", '{"time":"2026-03-03T09:15:00.007Z","level":"warn","message":"low disk"}\n');
  assert.match(await project.run("npx", "--no-install", "logpipe", "pretty", "app.log"), /^[^{]*low disk/);
});

test("bun build --compile makes a program that works", () =>
  checkFirstExample(async (source) => {
    project.write("compiled.ts", source);
    await project.run("bun", "build", "--compile", "compiled.ts", "--outfile", "compiled");
    return project.run(join(project.path, "compiled"));
  }));

test("in workerd, a module-level logger delivers each request's records through waitUntil", async () => {
  let received = "";
  // It answers only once the worker has, which shows that the response did not wait for the delivery.
  let answered = Promise.withResolvers<void>();
  await using intake = await startServer((socket) =>
    socket.setEncoding("utf8").on("data", async (text: string) => {
      received += text;
      if (!text.includes('"status":200')) return;
      await answered.promise;
      socket.end("HTTP/1.1 200 OK\r\ncontent-length: 0\r\nconnection: close\r\n\r\n");
    })
  );
  project.write("worker.js", readFileSync(join(root, "tests/package/worker.js"), "utf8"));
  await project.run("esbuild", "worker.js", "--bundle", "--format=esm", "--outfile=app.mjs");
  const port = await freePort();
  const settings = { address: `127.0.0.1:${port}`, outbound: intake.address, compatibilityDate: "2026-01-01" };
  await using workerd = start("workerd", ["serve", writeConfig(project.path, settings)]);
  const get = (id: string) =>
    fetch(`http://127.0.0.1:${port}/`, { headers: { "x-request-id": id } }).then((it) => it.json(), () => undefined);

  let delivered = 0;
  for (const id of ["first", "second", "third"]) {
    answered = Promise.withResolvers();
    const stats = await until(() => workerd.child.exitCode ?? get(id));
    assert.deepEqual([stats.dropped, stats.received], [0, delivered + 1], workerd.printed.stderr);
    answered.resolve();
    await until(() => received.split(`"request_id":"${id}"`).length === 3);
    delivered += 2;
  }
  assert.doesNotMatch(workerd.printed.stderr + workerd.printed.stdout, /logpipe:|Uncaught/);
});
