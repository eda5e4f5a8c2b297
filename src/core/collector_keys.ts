/** The keys that collectors keep for themselves. */

const ELASTICSEARCH_KEY =
  /^_(id|index(_mode)?|type|source|routing|version|seq_no|primary_term|field_names|ignored(_source)?|tier|doc_count|nested_path|tsid|ts_routing_hash|data_stream_timestamp|feature|inference_fields)(\.|$)/;

/** Whether Elasticsearch refuses a document that has this key at its top: a metadata key, or a part of one. */
export function isElasticsearchKey(key: string): boolean {
  return key[0] === "_" && ELASTICSEARCH_KEY.test(key);
}
