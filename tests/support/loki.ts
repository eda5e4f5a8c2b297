// Loki on loopback: the real one where it is on the PATH, and a stand-in with the same checks and texts.

import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { until } from "./helpers.ts";
import { freePort, start } from "./programs.ts";
import { tempFolder } from "./scripts.ts";
import { startWebService } from "./web_service.ts";

export const MAX_LINE_BYTES = 2000;
export const HOUR_MS = 3_600_000;

export interface Entry {
  labels: Record<string, string>;
  time: bigint;
  text: string;
}

const byTime = (a: Entry, b: Entry) => Number(a.time - b.time);
const second = (ms: number) => new Date(ms).toISOString().replace(/\.\d+/, "");
const msOf = ({ time }: Entry) => Number(time / 1_000_000n);
const nameOf = ({ labels }: Entry) =>
  `{${Object.entries(labels).sort().map(([name, value]) => `${name}=${JSON.stringify(value)}`).join(", ")}}`;

/** What the distributor has against an entry. */
function complaint(entry: Entry, now: number) {
  const [stream, time, oldest] = [nameOf(entry), msOf(entry), now - 7 * 24 * HOUR_MS];
  const size = Buffer.byteLength(entry.text);
  const lead = `entry for stream '${stream}' has timestamp too`;
  if (time < oldest) return `${lead} old: ${second(time)}, oldest acceptable timestamp is: ${second(oldest)}`;
  if (time > now + 600_000) return `${lead} new: ${second(time)}`;
  if (size <= MAX_LINE_BYTES) return undefined;
  return `max entry size '${MAX_LINE_BYTES}' bytes exceeded for stream '${stream}' while adding an entry with length '${size}' bytes`;
}

/** Adds one stream's entries to `stored`, and gives what the ingester has against any. */
function ingest(entries: Entry[], stored: Entry[]) {
  const ignored: string[] = [];
  for (const entry of entries) {
    const stream = stored.filter((other) => nameOf(other) === nameOf(entry));
    const oldest = Math.max(...stream.map(msOf)) - HOUR_MS;
    if (msOf(entry) < oldest) {
      const reason = `entry timestamp is: ${second(msOf(entry))}, oldest acceptable timestamp is: ${second(oldest)}`;
      ignored.push(`entry with timestamp ${entry.time} ignored, reason: 'entry too far behind, ${reason}',\n`);
    } else if (!stream.some(({ time, text }) => time === entry.time && text === entry.text)) stored.push(entry);
  }
  if (ignored.length === 0) return undefined;
  const total = `total ignored: ${ignored.length} out of ${entries.length} for stream: ${nameOf(entries[0])}`;
  return `${ignored.slice(0, 10).join("")}user 'tenant', ${total}`;
}

export async function startLokiStandIn() {
  const tenants: Record<string, Entry[]> = {};
  const server = await startWebService(({ url, headers, body }) => {
    const tenant = headers["x-scope-orgid"] as string | undefined;
    if (url !== "/loki/api/v1/push") return { status: 404 };
    if (!tenant) return { status: 401, body: "no org id\n" };
    const now = Date.now();
    const complaints = new Map<string, number>();
    let behind: string | undefined;
    for (const { stream: labels, values } of JSON.parse(body).streams) {
      const valid = values.map(([time, text]) => ({ labels, time: BigInt(time), text })).filter((entry) => {
        const text = complaint(entry, now);
        return !text || !complaints.set(text, (complaints.get(text) ?? 0) + 1);
      });
      // Only the last stream's fate is told.
      if (valid.length > 0) behind = ingest(valid, tenants[tenant] ??= []);
    }
    const grouped = [...complaints].map(([text, n]) =>
      n > 1 || complaints.size > 1 ? `${n} errors like: ${text}` : text
    );
    const text = behind ?? grouped.join("; ");
    return text ? { status: 400, body: text + "\n" } : { status: 204 };
  });
  return { ...server, stored: (tenant: string) => Promise.resolve((tenants[tenant] ?? []).toSorted(byTime)) };
}

export async function startLoki() {
  const folder = tempFolder();
  const port = await freePort();
  const loopback = "127.0.0.1";
  const config = {
    analytics: { reporting_enabled: false },
    server: {
      http_listen_address: loopback,
      http_listen_port: port,
      grpc_listen_address: loopback,
      grpc_listen_port: await freePort(),
    },
    common: {
      instance_addr: loopback,
      path_prefix: folder.path,
      replication_factor: 1,
      ring: { kvstore: { store: "inmemory" } },
      storage: { filesystem: { chunks_directory: folder.path + "/chunks", rules_directory: folder.path + "/rules" } },
    },
    memberlist: { bind_addr: [loopback], bind_port: await freePort() },
    ingester: { lifecycler: { min_ready_duration: "0s" } },
    querier: { query_ingesters_within: "0s" },
    limits_config: { max_line_size: `${MAX_LINE_BYTES}B`, split_queries_by_interval: "0s" },
    schema_config: {
      configs: [{
        from: "2020-01-01",
        store: "tsdb",
        object_store: "filesystem",
        schema: "v13",
        index: { prefix: "index_", period: "24h" },
      }],
    },
  };
  writeFileSync(join(folder.path, "loki.yaml"), JSON.stringify(config));
  const server = start("loki", [`-config.file=${join(folder.path, "loki.yaml")}`]);
  const url = `http://${loopback}:${port}`;
  async function stop() {
    await server.stop();
    folder[Symbol.dispose]();
  }
  const isReady = () =>
    fetch(url + "/ready").then(async (reply) => (await reply.text()).trim() === "ready", () => false);
  await until(isReady).catch(async () => {
    await stop();
    throw new Error(`Loki did not start: ${server.printed.stderr.slice(-2000)}`);
  });

  async function stored(tenant: string): Promise<Entry[]> {
    const [start, end] = [-8 * 24 * HOUR_MS, HOUR_MS].map((ms) => `${Date.now() + ms}000000`);
    const query = new URLSearchParams({ query: '{service_name=~".+"}', start, end, limit: "5000" });
    const reply = await fetch(`${url}/loki/api/v1/query_range?${query}`, { headers: { "x-scope-orgid": tenant } });
    if (!reply.ok) throw new Error(await reply.text());
    return (await reply.json()).data.result
      .flatMap(({ stream: labels, values }) => values.map(([time, text]) => ({ labels, time: BigInt(time), text })))
      .sort(byTime);
  }
  return { url, stored, [Symbol.asyncDispose]: stop };
}
