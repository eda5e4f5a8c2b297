import { flag, readOptions, rule } from "../../core/options.ts";
import type { Transport } from "../../delivery/transport.ts";
import { http } from "../http/http.ts";
import { type RequestOptions, requestRules } from "../http/options.ts";
import { type Login, readSecret, SECRET_RULE, storeAddress } from "../http/store.ts";
import { base64 } from "../service/endpoint.ts";
import { bulkBody, type DocumentId, idOf } from "./bulk_body.ts";
import { bulkReader } from "./bulk_reply.ts";
import { type IndexName, indexNamer } from "./index_name.ts";

/** Options of {@link elasticsearch}. */
export interface ElasticsearchOptions extends RequestOptions, Login {
  /** The index or data stream. `logs-{yyyy.MM.dd}` has each record's date, in UTC. Default `logs-generic-default`. */
  index?: IndexName;
  /** Gives documents ids, so that one that is sent twice is stored once. Default: the server makes ids. */
  id?: DocumentId;
  /** An API key, encoded as Kibana shows it or as `id:key`. Default: none. */
  apiKey?: string;
  /** Adds `@timestamp` to a line that lacks it, as a data stream demands. Default true. */
  addTimestamp?: boolean;
}

const isTextOrFunction = (value: unknown): boolean =>
  typeof value === "function" || (typeof value === "string" && value !== "");

function authorization(apiKey: string | undefined): Record<string, string> {
  const key = readSecret("elasticsearch", "apiKey", apiKey)?.replace(/^ApiKey +/i, "");
  if (key === undefined) return {};
  return { authorization: `ApiKey ${key.includes(":") ? base64(new TextEncoder().encode(key)) : key}` };
}

/**
 * Stores lines in Elasticsearch or OpenSearch, through `_bulk`. Each document's own result counts: one
 * that the cluster is too busy for is sent again, and one that does not fit the mapping is set aside.
 *
 * @example A data stream
 * ```ts
 * import { batch, pipe, retry } from "@logpipe/logpipe";
 * import { elasticsearch } from "@logpipe/logpipe/elasticsearch";
 * import { ecs } from "@logpipe/logpipe/formats";
 *
 * const store = elasticsearch("https://127.0.0.1:9200", { index: "logs-shop-default", apiKey: "aWQ6a2V5" });
 * const handler = pipe(ecs(), batch(), retry(), store);
 * ```
 *
 * @param url The cluster's address. Its query, such as `?pipeline=logs`, is sent with each request.
 * @param options The index, ids, credentials and limits.
 */
export function elasticsearch(url: string | URL, options?: ElasticsearchOptions): Transport {
  const { index, id, apiKey, addTimestamp, username, password, ...request } = readOptions("elasticsearch", options, {
    index: rule<IndexName>("logs-generic-default", "a name or a function", isTextOrFunction),
    id: rule<DocumentId | undefined>(undefined, "a field's name or a function", isTextOrFunction),
    apiKey: SECRET_RULE,
    username: SECRET_RULE,
    password: SECRET_RULE,
    addTimestamp: flag(true),
    ...requestRules(),
  });
  const own = { "content-type": "application/x-ndjson", ...authorization(apiKey) };
  const { url: bulk, headers } = storeAddress("elasticsearch", url, { ...request, username, password }, own);
  bulk.pathname = bulk.pathname.replace(/(\/_bulk)?\/*$/, "/_bulk");
  const settings = { indexOf: indexNamer(index), id, addTimestamp };
  return http(bulk, {
    ...request,
    headers,
    body: (lines) => bulkBody(lines, settings),
    readReply: bulkReader((line) => idOf(line, id) !== undefined),
  });
}
