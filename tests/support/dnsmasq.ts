// A real dnsmasq on loopback, which knows only what it is told and asks no other server.

import { connect } from "node:net";
import { until } from "./helpers.ts";
import { freePort, start } from "./programs.ts";

const ALONE = "-d -C /dev/null --no-resolv --no-hosts --bind-interfaces --listen-address=127.0.0.1 --local=/test/";

/** `records` are options without their dashes, such as `host-record=a.test,127.0.0.1`. `await using` ends it. */
export async function startDnsmasq(...records: string[]) {
  const port = await freePort();
  let daemon: ReturnType<typeof start> | undefined;
  const stop = async () => void await daemon?.stop();
  const listens = () =>
    new Promise<boolean>((resolve) => {
      const socket = connect(port, "127.0.0.1").on("error", () => resolve(false));
      socket.on("connect", () => (socket.destroy(), resolve(true)));
    });

  /** Starts it anew, with other records. */
  async function serve(...records: string[]) {
    await stop();
    const started = daemon = start("dnsmasq", [...ALONE.split(" "), `--port=${port}`, ...records.map((r) => "--" + r)]);
    await until(() => {
      if (started.child.exitCode !== null) throw new Error(`dnsmasq ended: ${started.printed.stderr}`);
      return listens();
    }, "dnsmasq to listen");
  }

  await serve(...records);
  return { nameServer: `127.0.0.1:${port}`, serve, [Symbol.asyncDispose]: stop };
}
