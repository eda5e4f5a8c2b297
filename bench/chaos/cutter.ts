// A loopback proxy that cuts a connection in the middle of its data.

import type { Buffer } from "node:buffer";
import { connect } from "node:net";
import { startServer } from "../../tests/support/collector.ts";

/** Forwards to `target`, which is `host:port`. `await using` ends it. */
export async function startCutter(target: string) {
  const [host, port] = target.split(":");
  let bytesUntilCut = Infinity;
  let cuts = 0;
  const server = await startServer((client) => {
    const upstream = connect(Number(port), host).setNoDelay();
    upstream.on("error", () => {}).on("close", () => client.destroy()).pipe(client.setNoDelay());
    client.on("close", () => upstream.end().resume());
    client.on("data", (chunk: Buffer) => {
      // What comes before the cut still arrives, and its acknowledgements are lost.
      upstream.write(chunk.subarray(0, bytesUntilCut));
      bytesUntilCut -= chunk.length;
      if (bytesUntilCut > 0) return;
      bytesUntilCut = Infinity;
      cuts++;
      client.destroy();
    });
  });
  return {
    address: server.address,
    cuts: () => cuts,
    /** Cuts once, after this many more bytes from a client. */
    cutAfter: (bytes: number) => void (bytesUntilCut = bytes),
    [Symbol.asyncDispose]: server.stop,
  };
}
