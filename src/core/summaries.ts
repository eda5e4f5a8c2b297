/**
 * What is shown of requests, responses, streams, clients and events. They are known by their shape, so nothing
 * is imported. Headers and bodies stay out: the first hold credentials, and the second can be read only once.
 */

import { isObject } from "./options.ts";

type Shape = Record<string, unknown>;

const REQUEST_KEYS = ["method", "url"];
const EVENT_KEYS = "type message filename lineno colno error code reason wasClean data origin lastEventId detail";

/**
 * The facts that stand for `instance`, or `undefined` if its own keys should be shown. `tag` is its
 * `Symbol.toStringTag`. Where there are no facts, its class's name is all that there is to show.
 */
export function summarise(instance: object, tag: string): Shape | undefined {
  const value = instance as Shape;
  // Bun's routes get a BunRequest. Oak's request and response have no tag, and only getters.
  const isMessage = /^((Bun)?Request|Response|Blob|File)$/.test(
    tag || (isOpaque(value) ? instance.constructor?.name : ""),
  );
  if (isMessage) return pick(value, [...REQUEST_KEYS, "status", "name", "size"]);
  if (can(value, "on")) return ofEmitter(value);
  if (can(value, "stopImmediatePropagation")) {
    const facts = pick(value, [...EVENT_KEYS.split(" "), ...Object.keys(value)]);
    facts.isTrusted = facts.ports = undefined;
    // An ErrorEvent with no place in a file has 0 for these.
    if (!facts.lineno) facts.lineno = facts.colno = undefined;
    return facts;
  }
  if (can(value, "newResponse") && "finalized" in value) {
    // Hono's context. Reading `res` any earlier would create one.
    const status = value.finalized ? (value.res as Shape).status : undefined;
    return { ...pick(value.req as Shape, REQUEST_KEYS), status };
  }
  // Hono and Fastify wrap the runtime's request, and Fastify its response too.
  const isWrapper = "raw" in value && (can(value, "header") || "routeOptions" in value);
  if (isWrapper && (value.method || value.statusCode)) {
    return { ...pick(value, REQUEST_KEYS), status: value.statusCode };
  }
}

/**
 * `json`, which a `toJSON()` made of `source`, with each stream or agent that it spelt out put back, so that it
 * is summarised. axios does that to those in its errors. Keys that start with `_` tell a copy from a choice.
 */
export function withOriginals(json: unknown, source: unknown, levels: number): unknown {
  if (!isObject(json) || !isObject(source) || json === source) return json;
  if (can(source, "on") && Object.keys(json).some((key) => key[0] === "_") && ofEmitter(source)) return source;
  let copy = json;
  for (const key of levels > 0 ? Object.keys(json) : []) {
    const original = Object.getOwnPropertyDescriptor(source, key)?.value;
    const shown = isObject(original) && withOriginals(json[key], original, levels - 1);
    if (shown && shown !== json[key]) copy = { ...copy, [key]: shown };
  }
  return copy;
}

function ofEmitter(value: Shape): Shape | undefined {
  if (can(value, "pipe")) return ofStream(value);
  // Node's agents and servers hold their TLS keys.
  if (can(value, "addRequest") || can(value, "getConnections")) return {};
  // A database's client or pool holds its password, and the commands that it has yet to send.
  const isClient = can(value, "connect") && (can(value, "query") || can(value, "sendCommand"));
  if (isClient) return pick({ ...value, ...value.options as Shape }, ["host", "port", "database", "status"]);
}

/** Node's HTTP messages and sockets are streams too. */
function ofStream(stream: Shape): Shape {
  const { method, path } = stream;
  const url = method && can(stream, "getHeader")
    ? `${stream.protocol}//${(stream.getHeader as (name: string) => unknown)("host") ?? stream.host}${path}`
    // Express changes `url` as it routes.
    : stream.originalUrl || stream.url;
  const facts = { method, url, status: stream.statusCode, path: url ? "" : path };
  return { ...pick(facts, Object.keys(facts)), ...pick(stream, ["remoteAddress", "remotePort"]) };
}

function isOpaque(value: Shape): boolean {
  return "headers" in value && Object.keys(value).length === 0;
}

function can(value: Shape, method: string): boolean {
  return typeof value[method] === "function";
}

function pick(value: Shape, keys: string[]): Shape {
  return Object.fromEntries(keys.map((key) => [key, value[key]]).filter(([, fact]) => (fact ?? "") !== ""));
}
