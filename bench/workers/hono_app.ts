// A Hono app behind one middleware that writes a line for each request, with a request id where it has them.
// It is called through app.fetch.

import { AsyncLocalStorage } from "node:async_hooks";
import process from "node:process";
import { Hono, type MiddlewareHandler } from "hono";
import { bufferedFile } from "./buffered_file.ts";

type Contestant = [MiddlewareHandler, flush: () => unknown];

const [name, countText, path] = process.argv.slice(2);

async function logpipe(kind: "requestLogger" | "accessLog"): Promise<Contestant> {
  const { createLogger, json } = await import("../../mod.ts");
  const { accessLog, requestLogger } = await import("../../src/entry/hono.ts");
  const sink = (await import("../../src/entry/file.ts")).file(path);
  const middleware = kind === "accessLog"
    ? accessLog(sink, { format: "combined" })
    : requestLogger(createLogger(json()(sink)));
  return [middleware, sink.flush];
}

const contestants: Record<string, () => Promise<Contestant> | Contestant> = {
  "empty": () => [(_context, next) => next(), () => {}],
  "requestLogger": () => logpipe("requestLogger"),
  "accessLog": () => logpipe("accessLog"),
  async "hono-pino"() {
    const [{ default: pino }, { pinoLogger }] = await Promise.all([import("pino"), import("hono-pino")]);
    const { write, flush } = bufferedFile(path);
    return [pinoLogger({ pino: pino({ base: null }, { write }) }), flush];
  },
  async "logtape"() {
    const { configureSync, jsonLinesFormatter } = await import("@logtape/logtape");
    const { honoLogger } = await import("@logtape/hono");
    const { write, flush } = bufferedFile(path);
    configureSync({
      sinks: { file: (record) => write(jsonLinesFormatter(record)) },
      loggers: [{ category: "hono", sinks: ["file"] }, { category: ["logtape", "meta"], sinks: [] }],
      contextLocalStorage: new AsyncLocalStorage(),
    });
    return [honoLogger({ context: true }), flush];
  },
};

const [middleware, flush] = await contestants[name]();
const app = new Hono().use(middleware).get("/orders/:id", (context) => context.text("ok"));

const count = Number(countText);
const headers = { "user-agent": "Mozilla/5.0 (X11; Linux x86_64)", "accept": "*/*" };
const start = performance.now();
for (let index = 0; index < count; index++) {
  const response = await app.fetch(new Request(`http://localhost/orders/${index}`, { headers }));
  // LogTape's middleware writes its line only once the body has been read.
  await response.text();
}
await flush();
console.log(JSON.stringify({ us: (performance.now() - start) * 1000 / count }));
