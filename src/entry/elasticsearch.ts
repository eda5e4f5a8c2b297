/**
 * Stores logs in Elasticsearch or OpenSearch. It needs only `fetch`, so it suits serverless functions.
 *
 * ```ts
 * import { batch, createLogger, pipe, retry } from "@logpipe/logpipe";
 * import { elasticsearch } from "@logpipe/logpipe/elasticsearch";
 * import { ecs } from "@logpipe/logpipe/formats";
 *
 * const store = elasticsearch("http://127.0.0.1:9200", { index: "shop-{yyyy.MM.dd}" });
 * const log = createLogger(pipe(ecs(), batch(), retry(), store));
 * ```
 *
 * @module
 */

export type { DocumentId } from "../transports/elasticsearch/bulk_body.ts";
export { elasticsearch, type ElasticsearchOptions } from "../transports/elasticsearch/elasticsearch.ts";
export type { IndexName } from "../transports/elasticsearch/index_name.ts";
export type { RequestOptions } from "../transports/http/options.ts";
export type { Login } from "../transports/http/store.ts";
export type { Certificates } from "../transports/service/trust.ts";
