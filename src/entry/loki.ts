/**
 * Delivery to Grafana Loki.
 *
 * @module
 */

export {};
