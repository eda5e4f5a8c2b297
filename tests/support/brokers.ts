// Real Redis and Kafka brokers on loopback.

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { until } from "./helpers.ts";
import { freePort, start } from "./programs.ts";
import { tempFolder } from "./scripts.ts";

export const REDIS = ["redis-server", "redis-cli"];

/** A redis-server that has each write on disk before it answers. `await using` ends it. */
export async function startRedis(...settings: string[]) {
  const folder = tempFolder();
  const port = await freePort();
  const args = ["--bind", "127.0.0.1", "--port", String(port), "--dir", folder.path, "--save", ""];
  let server: ReturnType<typeof start>;

  async function launch() {
    server = start("redis-server", [...args, "--appendonly", "yes", "--appendfsync", "always", ...settings]);
    await until(() => server.printed.stdout.includes("Ready to accept connections"), "redis-server");
  }

  await launch();
  return {
    port,
    url: `redis://127.0.0.1:${port}`,
    start: launch,
    kill: () => server.stop(),
    /** Runs one command through redis-cli, and gives the lines of its answer. */
    async ask(...command: string[]) {
      const options = { maxBuffer: 1 << 26 };
      const { stdout } = await promisify(execFile)("redis-cli", ["-p", String(port), "--raw", ...command], options);
      return stdout.split(/\r?\n/).filter(Boolean);
    },
    async [Symbol.asyncDispose]() {
      await server.stop();
      folder[Symbol.dispose]();
    },
  };
}

/** librdkafka's own broker, inside a kcat that reads `topic`. `await using` ends it. */
export async function startKafka(topic: string) {
  const mock = ["-b", "127.0.0.1:1", "-X", "test.mock.num.brokers=1"];
  const kcat = start("kcat", [...mock, "-C", "-t", topic, "-o", "beginning", "-u", "-J"]);
  const broker = await until(() => /replaced with (127\.0\.0\.1:\d+)/.exec(kcat.printed.stderr)?.[1], "kcat's broker");
  const messages = (): { key: string | null; payload: string; partition: number }[] =>
    kcat.printed.stdout.split("\n").slice(0, -1).map((line) => JSON.parse(line));
  return {
    broker,
    /** Waits for at least `count` messages, and gives all. */
    async received(count: number) {
      await until(() => kcat.printed.stdout.split("\n").length > count, `${count} messages`);
      return messages();
    },
    [Symbol.asyncDispose]: kcat[Symbol.asyncDispose],
  };
}
