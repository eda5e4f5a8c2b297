// Type-checks every ```ts block of the manual and the JSDoc, and runs those not marked `no-run`.
// A block marked `serves` listens on 127.0.0.1, port 3000: it gets a free port and one request, for the path
// after the mark or for `/`, and is then ended. A block that declares tests is given to the test runner.
//
// Blocks that import @std need JSR, so `--std` takes those alone. Other arguments name the files to read.

import { once } from "node:events";
import { mkdirSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { resolve } from "node:path";
import { filesIn, run, tempFolder } from "./project.ts";

// Inside the repository, so that the blocks find its packages and its own name.
const FOLDER = resolve(`dist/examples-${Deno.pid}`);
const BLOCK = /^( *(?:\* )?)```ts([^\n]*)\n(.*?)^\1```$/gms;
// Examples send here. The run gives them a collector of its own.
const COLLECTOR = "127.0.0.1:5000";
const SERVED_PORT = /\b3000\b/g;

const named = Deno.args.filter((arg) => !arg.startsWith("--"));
const importMap = Deno.args.filter((arg) => arg.startsWith("--import-map="));
const sources = named.length > 0 ? named : ["README.md", "mod.ts", ...filesIn("docs"), ...filesIn("src")];

const collector = createServer((socket) => socket.on("error", () => {}).resume()).listen(0, "127.0.0.1");
await once(collector, "listening");
const address = `127.0.0.1:${(collector.address() as AddressInfo).port}`;

mkdirSync(FOLDER, { recursive: true });
const blocks = sources.filter((path) => /\.(md|ts)$/.test(path)).flatMap((source) => {
  const text = Deno.readTextFileSync(source);
  return [...text.matchAll(BLOCK)].flatMap(({ 1: margin, 2: marks, 3: body, index }) => {
    if (body.includes('"@std/') !== Deno.args.includes("--std")) return [];
    const path = `${FOLDER}/${source.replaceAll("/", "_")}_${text.slice(0, index).split("\n").length}.ts`;
    const code = body.split("\n").map((line) => line.slice(margin.length)).join("\n");
    Deno.writeTextFileSync(path, code.replaceAll(COLLECTOR, address) + "export {};\n");
    const served = /\bserves\b ?(\S*)/.exec(marks);
    const isTest = /"node:test"|\bDeno\.test\(/.test(code);
    const target = served ? served[1] || "/" : undefined;
    return { path, target, isTest, runs: !marks.includes("no-run"), inManual: source.endsWith(".md") };
  });
});
if (blocks.length === 0) throw new Error("No code blocks were found");
// dist/ is excluded from every deno command, but an import reaches it.
const index = `${tempFolder()}/index.ts`;
Deno.writeTextFileSync(index, blocks.map(({ path }) => `import ${JSON.stringify(path)};\n`).join(""));
run("deno", ["check", "--config=deno.json", ...importMap, index]);

function freePort(): number {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** Asks until the server answers or has ended. Gives whether it answered well. */
async function answers(url: string, ended: Promise<unknown>): Promise<boolean> {
  let running = true;
  ended.then(() => running = false);
  for (; running; await new Promise((resolve) => setTimeout(resolve, 50))) {
    const response = await fetch(url, { redirect: "manual" }).catch(() => undefined);
    if (response) return await response.arrayBuffer().then(() => response.ok, () => false);
  }
  return false;
}

/** Runs a block in an empty folder. Gives what went wrong, if anything. */
async function attempt(runtime: "deno" | "bun", block: typeof blocks[number]): Promise<string | undefined> {
  const cwd = tempFolder();
  const port = block.target && freePort();
  let { path } = block;
  if (port) {
    path = path.replace(/\.ts$/, `_${runtime}.ts`);
    Deno.writeTextFileSync(path, Deno.readTextFileSync(block.path).replace(SERVED_PORT, String(port)));
  } else if (block.isTest) {
    path = `${cwd}/block.test.ts`;
    Deno.writeTextFileSync(path, `import ${JSON.stringify(block.path)};\n`);
  }
  const addresses = port ? `${address},127.0.0.1:${port}` : address;
  const permissions = [`--allow-net=${addresses}`, `--allow-write=${cwd}`, "-RES", "--no-prompt"];
  const flags = runtime === "deno"
    ? [`--config=${resolve("deno.json")}`, "--no-check", ...importMap, ...permissions]
    : [];
  const args = [block.isTest ? "test" : "run", ...flags, path];
  const signal = AbortSignal.timeout(60_000);
  const child = new Deno.Command(runtime, { args, cwd, signal, stdout: "piped", stderr: "piped" }).spawn();
  const output = child.output();
  const served = port ? await answers(`http://127.0.0.1:${port}${block.target}`, child.status) : undefined;
  if (port) await child[Symbol.asyncDispose]();
  const { success, stdout, stderr } = await output;
  // Deno's test runner explains a failure on stdout.
  const said = (block.isTest ? [stdout, stderr] : [stderr]).map((bytes) => new TextDecoder().decode(bytes)).join("");
  if (served === false) return `${block.path} did not answer ${block.target} with a 2xx on ${runtime}:\n${said}`;
  return (served ?? success) && !/Requires \w+ access/.test(said)
    ? undefined
    : `${block.path} failed on ${runtime}:\n${said}`;
}

const waiting = blocks.filter((block) => block.runs);
const runCount = waiting.length;
const failures: string[] = [];
await Promise.all(Array.from({ length: navigator.hardwareConcurrency }, async () => {
  for (let block; (block = waiting.shift());) {
    // Bun has no permissions, so it gets only what Deno has shown to stay within them.
    const onBun = block.inManual && !Deno.args.includes("--std");
    const failure = await attempt("deno", block) ?? (onBun ? await attempt("bun", block) : undefined);
    if (failure) failures.push(failure);
  }
}));

for (const failure of failures) console.error(failure);
console.log(`${blocks.length} code blocks type-checked, ${runCount} run, ${failures.length} failed`);
if (failures.length === 0) rmSync(FOLDER, { recursive: true });
Deno.exit(failures.length > 0 ? 1 : 0);
