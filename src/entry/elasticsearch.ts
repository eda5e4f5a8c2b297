/**
 * Delivery to Elasticsearch and OpenSearch.
 *
 * @module
 */

export {};
