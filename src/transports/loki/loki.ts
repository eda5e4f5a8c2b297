import { check, isObject, label, readOptions, rule } from "../../core/options.ts";
import type { Line } from "../../core/record.ts";
import type { Transport } from "../../delivery/transport.ts";
import { http } from "../http/http.ts";
import { type RequestOptions, requestRules } from "../http/options.ts";
import { type Login, readSecret, SECRET_RULE, storeAddress } from "../http/store.ts";
import { sendByLevel } from "./by_level.ts";
import { readPushReply } from "./push_reply.ts";
import { stamper } from "./stamps.ts";

/** Options of {@link loki}. */
export interface LokiOptions extends RequestOptions, Login {
  /** The labels of every line. One that is `undefined` or empty is left out. Default: none. */
  labels?: Readonly<Record<string, string | number | boolean | undefined>>;
  /** The name of the label that holds each line's level, or false for none. Default `"level"`. */
  levelLabel?: string | false;
  /** The tenant, which is sent as `X-Scope-OrgID`. Default: none. */
  tenant?: string;
  /** A bearer token. Default: none. */
  token?: string;
}

// Names that start with two underscores are Loki's own.
const LABEL_NAME = /^(?!__)[a-z_]\w*$/i;
// Well under the 4 MB that Loki's parts pass to each other, and under its default longest line.
const MAX_BYTES = 1 << 20;
const MAX_LINE_BYTES = 256_000;

function readLabels(given: Readonly<Record<string, unknown>>, levelLabel: string | false): Record<string, string> {
  const pairs = Object.entries(given).filter(([, value]) => value !== undefined && value !== "");
  for (const [name, value] of pairs) {
    check(LABEL_NAME.test(name), "loki", "a label's name", "letters, digits and _, as in service_name", name);
    check(name !== levelLabel, "loki", "a label's name", "another than that of levelLabel", name);
    check(/^(string|number|boolean)$/.test(typeof value), "loki", `the label ${name}`, "a string", value);
  }
  check(pairs.length > 0 || levelLabel, "loki", "labels", "at least one label if levelLabel is false", given);
  return Object.fromEntries(pairs.map(([name, value]) => [name, String(value).toWellFormed()]));
}

/**
 * Pushes lines to Grafana Loki, with fixed labels and each line's level. Lines of one millisecond
 * keep their order, and a line that Loki finds too old or too long is set aside alone.
 *
 * @example
 * ```ts
 * import { batch, json, pipe, retry } from "@logpipe/logpipe";
 * import { loki } from "@logpipe/logpipe/loki";
 *
 * const store = loki("http://127.0.0.1:3100", { labels: { service_name: "shop" }, tenant: "acme" });
 * const handler = pipe(json(), batch(), retry(), store);
 * ```
 *
 * @param url Loki's address. `/loki/api/v1/push` is added unless the path ends in `/push`.
 * @param options Labels, the tenant, credentials and limits.
 */
export function loki(url: string | URL, options?: LokiOptions): Transport {
  const { labels, levelLabel, tenant, token, username, password, ...request } = readOptions("loki", options, {
    labels: rule({}, "an object of names and values", isObject),
    levelLabel: rule<string | false>(
      "level",
      "a label's name or false",
      (value) => value === false || (typeof value === "string" && LABEL_NAME.test(value)),
    ),
    tenant: label(undefined),
    token: SECRET_RULE,
    username: SECRET_RULE,
    password: SECRET_RULE,
    ...requestRules(MAX_BYTES, MAX_LINE_BYTES),
  });
  const fixed = readLabels(labels, levelLabel);
  const bearer = readSecret("loki", "token", token)?.replace(/^Bearer +/i, "");
  const own = { ...tenant && { "x-scope-orgid": tenant }, ...bearer && { authorization: `Bearer ${bearer}` } };
  const { url: push, headers } = storeAddress("loki", url, { ...request, username, password }, own);
  const base = push.pathname.replace(/\/+$/, "");
  push.pathname = base.endsWith("/push") ? base : `${base}/loki/api/v1/push`;
  const stampOf = stamper();

  function body(lines: readonly Line[]): string {
    const stream = { ...levelLabel && { [levelLabel]: lines[0].level }, ...fixed };
    const values = lines.map((line) => [stampOf(line), line.text.toWellFormed()]);
    return JSON.stringify({ streams: [{ stream, values }] });
  }

  const transport = http(push, { ...request, headers, body, readReply: readPushReply });
  return {
    ...transport,
    send(batch, signal): ReturnType<Transport["send"]> {
      // Before the batch is divided, so that the stamps keep its order.
      for (const line of batch) stampOf(line);
      return levelLabel ? sendByLevel(transport, batch, signal) : transport.send(batch, signal);
    },
  };
}
