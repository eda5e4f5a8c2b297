// Runs contestants in turns, each in its own process, and prints their medians as Markdown.

import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { fileURLToPath } from "node:url";

export type Runtime = "deno" | "bun";

/** What a group of benchmarks is given. */
export interface Setting {
  readonly runtimes: readonly Runtime[];
  readonly rounds: number;
  /** Multiplies every count, for a quick look. */
  readonly scale: number;
  /** An empty folder for what the contestants write. */
  readonly folder: string;
}

/** The figures of one run, by name. */
export type Figures = Record<string, number>;

/** Starts `file` on `runtime`. A name without a folder is one of the workers. */
export function startWorker(runtime: Runtime, file: string, args: readonly (string | number)[], env: object = {}) {
  const path = file.includes("/") ? file : fileURLToPath(new URL(`workers/${file}`, import.meta.url));
  const flags = runtime === "deno" ? ["run", "-A", "--quiet"] : [];
  return spawn(runtime, [...flags, path, ...args.map(String)], {
    stdio: ["pipe", "pipe", "inherit"],
    env: { ...process.env, ...env },
  });
}

/** Waits for a worker's end. Its last line of output is its figures, as JSON. */
export async function figuresOf(child: ReturnType<typeof startWorker>): Promise<Figures> {
  let output = "";
  child.stdout.setEncoding("utf8").on("data", (text: string) => output += text);
  const [status, signal] = await once(child, "close");
  if (status !== 0) throw new Error(`${child.spawnargs.join(" ")} ended with ${signal ?? status}`);
  return JSON.parse(output.trim().split("\n").at(-1)!);
}

/** Runs a worker to its end. */
export function runWorker(...call: Parameters<typeof startWorker>): Promise<Figures> {
  return figuresOf(startWorker(...call));
}

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Each contestant's medians. They take turns, so that a slow spell of the machine hits all alike. */
export async function race<Name extends string>(
  rounds: number,
  names: readonly Name[],
  run: (name: Name) => Promise<Figures>,
): Promise<Record<Name, Figures>> {
  const runs = names.map((): Figures[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, name] of names.entries()) runs[index].push(await run(name));
  }
  const medians = (all: Figures[]): Figures =>
    Object.fromEntries(Object.keys(all[0]).map((key) => [key, median(all.map((figures) => figures[key]))]));
  return Object.fromEntries(names.map((name, index) => [name, medians(runs[index])])) as Record<Name, Figures>;
}

/** `ratio` as `2.51×`. */
export function times(ratio: number): string {
  return ratio.toFixed(2) + "×";
}

/** With one decimal below 100, and none above. */
export function showNumber(value: number): string {
  return value < 100 ? value.toFixed(1) : Math.round(value).toLocaleString("en-US");
}

/** Prints a table. */
export function printTable(title: string, head: readonly string[], rows: readonly (string | number)[][]): void {
  const show = (cell: string | number): string => typeof cell === "string" ? cell : showNumber(cell);
  const lines = [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.map(show).join(" | ")} |`);
  console.log(`\n### ${title}\n\n${lines.join("\n")}`);
}
