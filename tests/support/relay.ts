// A relay in a process of its own, in front of a collector in this one.

import { Buffer } from "node:buffer";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect } from "node:net";
import process from "node:process";
import { startCli } from "./cli.ts";
import { startCollector } from "./collector.ts";
import { until } from "./helpers.ts";
import { testWith } from "./programs.ts";
import { isDeno, type RunOptions } from "./scripts.ts";

type Env = RunOptions["env"];

/** Starts `logpipe relay` on free loopback ports, and waits until it listens. `await using` ends it. */
export async function startRelay(env: Env, options: RunOptions = {}) {
  const listen = "udp://127.0.0.1:0, tcp://127.0.0.1:0";
  const run = startCli(["relay"], { ...options, env: { SYSLOG_LISTEN: listen, ...env } });

  /** Waits for a line of the relay's own log that matches. */
  const said = (pattern: RegExp) =>
    until(() => {
      const line = run.printed.stderr.split("\n").slice(0, -1).find((line) => pattern.test(line));
      if (!line && run.child.exitCode !== null) throw new Error(`the relay ended: ${run.printed.stderr}`);
      return line;
    }, `the relay to say ${pattern}`);

  const { on, metrics } = JSON.parse(await said(/"listening"/));
  const [udpPort, tcpPort] = on.map((url: string) => Number(url.split(":").at(-1)));

  async function open() {
    const socket = connect(tcpPort, "127.0.0.1").on("error", () => {});
    await once(socket, "connect");
    return socket.resume();
  }
  const scrape = async () => await (await fetch(metrics)).text();

  return {
    ...run,
    udpPort,
    tcpPort,
    metricsUrl: metrics,
    said,
    /** Resolves when the relay has ended. Deno's `child.kill()` would take it for dead at once. */
    signal(name: NodeJS.Signals) {
      process.kill(run.child.pid!, name);
      return run.ended;
    },
    open,
    scrape,
    /** Waits until the metrics have a line that matches. */
    shows: (pattern: RegExp) => until(async () => pattern.test(await scrape()), `the metric ${pattern}`),
    /** Resolves once the relay has read it all. */
    async sendTcp(text: string | Uint8Array) {
      await once((await open()).end(text), "close");
    },
    async sendUdp(text: string | Uint8Array) {
      const socket = createSocket("udp4");
      await new Promise((resolve) => socket.bind(0, "127.0.0.1", () => resolve(undefined)));
      await new Promise((resolve) => socket.send(Buffer.from(text), udpPort, "127.0.0.1", resolve));
      socket.close();
    },
  };
}

/** A collector, and a relay that ships to it. `await using` ends both. */
export async function startRelayed(env: Env = {}, options: RunOptions = {}) {
  const collector = await startCollector();
  const relay = await startRelay({ LOGSTASH_SERVER: collector.address, ...env }, options).catch(async (error) => {
    await collector.stop();
    throw error;
  });
  return {
    collector,
    relay,
    /** Waits for at least `count` events, and gives all. */
    events: (count: number) => collector.received(count).then(collector.parsed),
    [Symbol.asyncDispose]: () => relay.stop().then(collector.stop),
  };
}

/** A test of the unix socket, which exists on Deno alone. */
export function testOnDeno(needs: string[], name: string, body: () => Promise<void>) {
  if (isDeno) testWith(needs, name, body);
}
