// The demo's surroundings: a stand-in for Logstash's tcp input, and an HTTP server on either runtime.

import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";

const hostname = "127.0.0.1";

/** Adds each line that it receives to `lines`. Port 0 is any free one. */
export async function startCollector(lines: string[], port = 0) {
  const sockets: Socket[] = [];
  const server = createServer((socket) => {
    sockets.push(socket);
    let rest = "";
    socket.setEncoding("utf8").on("data", (text) => {
      lines.push(...(rest + text).split("\n"));
      rest = lines.pop()!;
    });
  });
  await once(server.listen(port, hostname), "listening");
  return {
    port: (server.address() as AddressInfo).port,
    /** Reads what is on its way, and stops. */
    async stop(): Promise<void> {
      for (const socket of sockets) socket.end();
      await once(server.close(), "close");
    },
  };
}

type Fetch = (request: Request, info: object) => Response | Promise<Response>;
type BunServer = { port: number; stop(force: boolean): Promise<void> };

/** Serves `fetch` on a free port. */
export function serve(fetch: Fetch) {
  const { Bun } = globalThis as { Bun?: { serve(options: object): BunServer } };
  if (Bun) {
    const server = Bun.serve({ hostname, port: 0, fetch });
    return { url: `http://${hostname}:${server.port}`, stop: () => server.stop(true) };
  }
  const server = Deno.serve({ hostname, port: 0, onListen() {} }, fetch);
  return { url: `http://${hostname}:${server.addr.port}`, stop: () => server.shutdown() };
}
