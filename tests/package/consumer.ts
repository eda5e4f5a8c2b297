// An empty project outside the checkout, as a new user has it.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { startCollector } from "../support/collector.ts";
import { root, tempFolder } from "../support/scripts.ts";

// npm's own settings for this checkout must not steer an install elsewhere.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) =>
    !/^(npm_(package|lifecycle|command|config_(local_)?prefix|config_legacy)|INIT_CWD)/.test(name)
  ),
) as Record<string, string>;

/** Runs a program in `cwd`, and gives its output. It must succeed. */
export async function run(cwd: string, command: string, ...args: string[]) {
  const { success, stdout, stderr } = await new Deno.Command(command, { args, cwd, env, clearEnv: true }).output();
  const [output, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  assert.ok(success, `${command} ${args.join(" ")} failed:\n${output}${errors}`);
  return output;
}

export const RUNTIMES = { deno: ["deno", "run", "--allow-net=127.0.0.1"], bun: ["bun"], node: ["node"] } as const;
export type Runtime = keyof typeof RUNTIMES;

export function emptyProject() {
  const folder = tempFolder();
  const write = (name: string, text: string) => writeFileSync(join(folder.path, name), text);
  const inside = (command: string, ...args: string[]) => run(folder.path, command, ...args);
  write("package.json", '{ "type": "module" }');
  return {
    ...folder,
    write,
    run: inside,
    /** Runs JavaScript as a module of the project. */
    runOn(runtime: Runtime, source: string) {
      write("main.js", source);
      const [command, ...args] = RUNTIMES[runtime];
      return inside(command, ...args, "main.js");
    },
  };
}

const README = readFileSync(join(root, "README.md"), "utf8");
export const [FIRST_EXAMPLE, TREE_EXAMPLE] = [...README.matchAll(/```ts\n(.*?)```/gs)].map((match) => match[1]);

/** Runs the README's first example with `start`, and then its tree, of which both branches are checked. */
export async function checkFirstExample(start: (source: string) => Promise<string>) {
  assert.equal(JSON.parse(await start(FIRST_EXAMPLE)).orderId, 42);
  await using collector = await startCollector();
  assert.match(await start(TREE_EXAMPLE.replace("127.0.0.1:5000", collector.address)), /order placed.*42/);
  await collector.received(1);
  assert.deepEqual(collector.parsed().map((event) => [event.message, event.service]), [["order placed", "checkout"]]);
}
