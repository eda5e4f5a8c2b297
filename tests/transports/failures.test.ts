// What no outage, wrong setting or bad record may cost, over HTTPS with a private authority.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createLogger, pipe, retry } from "../../mod.ts";
import { spool } from "../../src/entry/file.ts";
import { certificates } from "../support/certificates.ts";
import { loggerWithDeadLetters } from "../support/dead_letters.ts";
import { captureDiagnostics, until } from "../support/helpers.ts";
import { decodeRequest } from "../support/otlp_protobuf.ts";
import { freePort, start, testWith } from "../support/programs.ts";
import { root, runScript, tempFolder } from "../support/scripts.ts";
import { CLIENTS, type Kind, logAll } from "../support/store_client.ts";
import {
  allDelivered,
  type Answer,
  numbered,
  PATIENT,
  type Received,
  startWebService,
} from "../support/web_service.ts";
import { bundle, ESBUILD, WORKERD, writeConfig } from "../support/workerd.ts";

const KINDS = Object.keys(CLIENTS) as Kind[];
const MESSAGES = numbered(60);

const rows = ({ body }: Received) => body.trimEnd().split("\n").map((row) => JSON.parse(row));
const bodies = ({ resourceLogs }) => resourceLogs[0].scopeLogs[0].logRecords.map(({ body }) => body.stringValue);
const MESSAGES_IN: Record<Kind, (request: Received) => string[]> = {
  http: (request) => rows(request).map(({ message }) => message),
  elasticsearch: (request) => rows(request).filter((row) => !row.create).map(({ message }) => message),
  loki: (request) => rows(request)[0].streams[0].values.map(([, text]) => JSON.parse(text).message),
  "otlp-json": (request) => bodies(rows(request)[0]),
  "otlp-protobuf": ({ bytes }) => bodies(decodeRequest(bytes)),
};

interface Case {
  /** The answer to the `count`th request, unless the server is to take it. */
  fail(count: number, messages: string[]): Answer | Promise<Answer> | false;
  bad?: string[];
  timeoutMs?: number;
  except?: Kind;
}

// Long enough for the queue to begin its search for a bad record.
const spell = (answer: Answer): Case => ({ fail: (count) => count >= 1 && count < 9 && answer });
const choke = (status: number, ...bad: string[]): Case => ({
  bad,
  fail: (_, messages) => messages.some((message) => bad.includes(message)) && { status },
});

const CASES: Record<string, Case> = {
  ...Object.fromEntries([400, 401, 403, 404, 429, 500, 503].map((status) => [`spell-${status}`, spell({ status })])),
  redirect: spell({ status: 302, headers: { location: "/login" } }),
  // Any page may be the answer of a plain collector.
  "login-page": { ...spell({ headers: { "content-type": "text/html" }, body: "<html>Sign in" }), except: "http" },
  reset: spell({ cut: "at once" }),
  "cut-reply": { ...spell({ cut: "in the body" }), except: "http" },
  silence: { fail: (count) => count === 1 && new Promise(() => {}), timeoutMs: 2000 },
  "too-large": { fail: (_, messages) => messages.length > 4 && { status: 413 } },
  "bad-400": choke(400, "0", "31"),
  "bad-500": choke(500, "0"),
};

/** Serves `/<kind>/<case>`. `taken` has the messages that it stored there. */
async function startStores(tls = {}) {
  const places: Record<string, { count: number; taken: Set<string> }> = {};
  const server = await startWebService((request) => {
    const [, kind, name] = request.url.split("/");
    const place = places[`${kind}/${name}`] ??= { count: 0, taken: new Set() };
    const messages = MESSAGES_IN[kind](request);
    const failure = CASES[name]?.fail(place.count++, messages);
    if (failure) return failure;
    for (const message of messages) place.taken.add(message);
    return kind === "elasticsearch" ? { body: { items: messages.map(() => ({ create: { status: 201 } })) } } : {};
  }, { ...certificates().server, ...tls });
  return { ...server, taken: (path: string) => [...places[path]?.taken ?? []].sort((a, b) => +a - +b) };
}

type Stores = Awaited<ReturnType<typeof startStores>>;

async function playCases(stores: Stores, kind: Kind, send: typeof logAll) {
  const cases = Object.entries(CASES).filter(([, { except }]) => except !== kind);
  await Promise.all(cases.map(async ([name, { bad = [], timeoutMs }]) => {
    const path = `${kind}/${name}`;
    const { stats, dead } = await send(kind, `${stores.url}/${path}`, MESSAGES, { timeoutMs });
    const good = MESSAGES.filter((message) => !bad.includes(message));
    const setAside = dead.map((text) => /"(?:message|stringValue)":"(\d+)"/.exec(text)![1]).sort();
    assert.deepEqual(
      { path, stats, setAside, taken: stores.taken(path) },
      { path, stats: { ...allDelivered(60), delivered: good.length, dropped: bad.length }, setAside: bad, taken: good },
    );
  }));
}

for (const kind of KINDS) {
  testWith(["openssl"], `${kind}: every good record arrives through each kind of failure`, async () => {
    using _ = captureDiagnostics();
    await using stores = await startStores();
    const tls = { ca: certificates().ca };
    await playCases(stores, kind, (kind, url, messages, options) => logAll(kind, url, messages, { ...options, tls }));
  });

  testWith(
    ["openssl"],
    `${kind}: a spool outlasts an unknown authority, and a restart with the right one`,
    async () => {
      using diagnostics = captureDiagnostics();
      using folder = tempFolder();
      await using stores = await startStores();
      const open = (ca: string) => {
        const [format, transport] = CLIENTS[kind](`${stores.url}/${kind}/spell-401`, { tls: { ca } });
        const handler = pipe(format, spool({ dir: folder.path }), retry({ maxDelayMs: 20 }), transport);
        return { log: createLogger(handler), queue: handler.queues![0] };
      };
      const { log, queue } = open(certificates().otherCa);
      for (const message of numbered(2000)) log.info(message);
      await until(() => diagnostics.told.some((text) => /check what is trusted.*records are kept/.test(text)));
      assert.deepEqual([queue.stats().healthy, stores.requests.length], [false, 0]);
      await log.close({ timeoutMs: 0 });
      await open(certificates().ca).log.close(PATIENT);
      assert.deepEqual(stores.taken(`${kind}/spell-401`), numbered(2000));
    },
  );
}

testWith(["openssl"], "a client certificate is presented, and without it the records are kept", async () => {
  using diagnostics = captureDiagnostics();
  const { ca, client } = certificates();
  await using stores = await startStores({ ca, requestCert: true, rejectUnauthorized: true });
  const { stats } = await logAll("loki", `${stores.url}/loki/mutual`, ["1"], { tls: { ca, ...client } });
  const { log } = loggerWithDeadLetters(...CLIENTS.loki(`${stores.url}/loki/mutual`, { tls: { ca } }));
  log.info("2");
  await until(() => diagnostics.told.length > 0);
  assert.deepEqual([stats, log.stats().queued, stores.taken("loki/mutual")], [allDelivered(1), 1, ["1"]]);
  await log.close({ timeoutMs: 0 });
});

testWith(["openssl"], "the runtime's own variable names an authority too, and a script needs no close()", async () => {
  using folder = tempFolder();
  await using stores = await startStores();
  const file = join(folder.path, "ca.pem");
  writeFileSync(file, certificates().ca);
  const urls = ["elasticsearch", "loki"].map((kind) => `${kind}+${stores.url}/${kind}/variable`);
  const program = `
    import { createLogger } from "@logpipe/logpipe";
    import { fromUrl } from "@logpipe/logpipe/config";
    createLogger(fromUrl(${JSON.stringify(urls)})).info("1");`;
  const { stderr } = await runScript(program, { env: { DENO_CERT: file, NODE_EXTRA_CA_CERTS: file } });
  assert.deepEqual([stores.taken("elasticsearch/variable"), stores.taken("loki/variable"), stderr], [["1"], ["1"], ""]);
});

const WORKER = `
  import { withFlush } from ${JSON.stringify(join(root, "src/entry/serverless.ts"))};
  import { loggerWithDeadLetters } from ${JSON.stringify(join(root, "tests/support/dead_letters.ts"))};
  import { CLIENTS, logAll } from ${JSON.stringify(join(root, "tests/support/store_client.ts"))};

  const shared = Object.fromEntries(Object.entries(CLIENTS).map(([kind, open]) => {
    const { log } = loggerWithDeadLetters(...open("https://localhost/" + kind + "/spell-503", {}));
    return [kind, withFlush(log, (request) => {
      const message = new URL(request.url).search.slice(1);
      if (message) log.info(message);
      return Response.json(log.stats());
    })];
  }));

  export default {
    async fetch(request, env, context) {
      if (request.method === "POST") return Response.json(await logAll(...await request.json()));
      return shared[new URL(request.url).pathname.slice(1)](request, env, context);
    },
  };`;

/** A worker whose every `fetch` goes to `stores`, and trusts their authority alone. */
async function startWorker(stores: Stores, folder: string) {
  const address = `127.0.0.1:${await freePort()}`;
  bundle(folder, WORKER);
  const config = writeConfig(folder, { address, outbound: stores.address, flags: [], ca: certificates().ca });
  const workerd = start(WORKERD, ["serve", config]);
  const ask = async (path: string, init?: RequestInit) => await (await fetch(`http://${address}/${path}`, init)).json();
  return { ...workerd, ask, ready: () => until(() => ask("http").catch(() => false), "workerd") };
}

testWith(
  ["openssl", WORKERD, ESBUILD],
  "in workerd, every good record arrives through each kind of failure",
  async () => {
    using folder = tempFolder();
    await using stores = await startStores();
    await using worker = await startWorker(stores, folder.path);
    await worker.ready();
    const send = (...given: unknown[]) => worker.ask("", { method: "POST", body: JSON.stringify(given) });
    await Promise.all(KINDS.map((kind) => playCases(stores, kind, send)));
  },
);

testWith(
  ["openssl", WORKERD, ESBUILD],
  "in workerd, overlapping requests lose nothing through a spell of 503",
  async () => {
    using folder = tempFolder();
    await using stores = await startStores();
    await using worker = await startWorker(stores, folder.path);
    await worker.ready();
    for (const kind of KINDS) {
      await Promise.all(MESSAGES.map((message) => worker.ask(`${kind}?${message}`)));
      await until(async () => (await worker.ask(kind)).queued === 0, `${kind} to deliver`);
      assert.deepEqual([await worker.ask(kind), stores.taken(`${kind}/spell-503`)], [allDelivered(60), MESSAGES]);
    }
  },
);
