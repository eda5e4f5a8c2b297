/** The keys that collectors keep for themselves. */

/** Whether Elasticsearch refuses a document that has this key at its top. */
export function isElasticsearchKey(key: string): boolean {
  return key[0] === "_" &&
    /^_(id|index|type|source|routing|version|seq_no|primary_term|field_names|ignored|tier)$/.test(key);
}
