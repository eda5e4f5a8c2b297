// Type-checks every ```ts block of the manual and the JSDoc, and runs those not marked `no-run`.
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
    return { path, runs: !marks.includes("no-run"), inManual: source.endsWith(".md") };
  });
});
if (blocks.length === 0) throw new Error("No code blocks were found");
// dist/ is excluded from every deno command, but an import reaches it.
const index = `${tempFolder()}/index.ts`;
Deno.writeTextFileSync(index, blocks.map(({ path }) => `import ${JSON.stringify(path)};\n`).join(""));
run("deno", ["check", "--config=deno.json", ...importMap, index]);

/** Runs a block in an empty folder. Gives what went wrong, if anything. */
async function attempt(runtime: "deno" | "bun", path: string): Promise<string | undefined> {
  const cwd = tempFolder();
  const permissions = [`--allow-net=${address}`, `--allow-write=${cwd}`, "-RES", "--no-prompt"];
  const flags = runtime === "deno" ? ["run", `--config=${resolve("deno.json")}`, ...importMap, ...permissions] : [];
  const signal = AbortSignal.timeout(60_000);
  const { success, stderr } = await new Deno.Command(runtime, { args: [...flags, path], cwd, signal }).output();
  const said = new TextDecoder().decode(stderr);
  return success && !/Requires \w+ access/.test(said) ? undefined : `${path} failed on ${runtime}:\n${said}`;
}

const waiting = blocks.filter((block) => block.runs);
const runCount = waiting.length;
const failures: string[] = [];
await Promise.all(Array.from({ length: navigator.hardwareConcurrency }, async () => {
  for (let block; (block = waiting.shift());) {
    // Bun has no permissions, so it gets only what Deno has shown to stay within them.
    const onBun = block.inManual && !Deno.args.includes("--std");
    const failure = await attempt("deno", block.path) ?? (onBun ? await attempt("bun", block.path) : undefined);
    if (failure) failures.push(failure);
  }
}));

for (const failure of failures) console.error(failure);
console.log(`${blocks.length} code blocks type-checked, ${runCount} run, ${failures.length} failed`);
if (failures.length === 0) rmSync(FOLDER, { recursive: true });
Deno.exit(failures.length > 0 ? 1 : 0);
