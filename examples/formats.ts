// The same records in every format. Name one to see only that: `bun examples/formats.ts pretty`.

import process from "node:process";
import { createLogger, json, logfmt, type Logger, pipe, pretty, stdout, text } from "@logpipe/logpipe";
import { datadog, ecs, gcp, KEY_SETS, layout, logstash, syslog } from "@logpipe/logpipe/formats";

const FORMATS = {
  "pretty": pretty(),
  "json": json(),
  "logfmt": logfmt(),
  "text-simple": text("simple"),
  "text-detail": text("detail"),
  "text-color": text("color"),
  "text-emoji": text("emoji"),
  "text-request": text("request"),
  "layout-nested": layout("nested"),
  "layout-otel": layout({ keys: KEY_SETS.otel, levelStyle: "upper" }),
  "logstash": logstash(),
  "logstash-legacy": logstash({ legacy: true }),
  "syslog-rfc5424": syslog({ service: "checkout" }),
  "syslog-rfc3164": syslog({ service: "checkout", protocol: "rfc3164" }),
  "syslog-local": syslog({ service: "checkout", protocol: "local" }),
  "syslog-cee": syslog({ service: "checkout", cee: true }),
  "gcp": gcp({ projectId: "shop-prod" }),
  "datadog": datadog({ service: "checkout" }),
  "ecs": ecs({ service: "checkout" }),
};

function chargeCard() {
  const cause = Object.assign(new Error("connection reset"), { code: "ECONNRESET" });
  return new Error("the gateway did not answer", { cause });
}

function logSamples(log: Logger) {
  log.info("listening", { port: 8080, tls: false });
  log.named("db").debug("pool ready", { connections: 10, host: "db.internal" });
  log.info("request", { method: "GET", path: "/products/42", status: 200, duration_ms: 3.218, bytes: 15_360 });
  log.tagged("EU").notice("order placed", {
    orderId: 1042,
    customer: { id: 7, name: "Ada Lovelace", plan: "pro" },
    items: [{ sku: "TEA-01", title: "Assam, loose leaf", count: 2 }, {
      sku: "POT-07",
      title: "Cast iron pot",
      count: 1,
    }],
  });
  log.warn("request", { method: "GET", path: "/coupons/SPRING", status: 404, duration_ms: 0.412, bytes: 27 });
  log.named("payments").error("charge failed", { orderId: 1042, error: chargeCard() });
  log.error("request", { method: "POST", path: "/checkout", status: 502, duration_ms: 2140.5, request_id: "7f3a9c" });
  log.critical("no gateway is reachable", { retryInSeconds: 30 });
}

const wanted = process.argv[2];
const chosen = Object.entries(FORMATS).filter(([name]) => wanted === undefined || name === wanted);
if (chosen.length === 0) throw new Error(`Unknown format "${wanted}": use ${Object.keys(FORMATS).join(", ")}`);

for (const [name, formatter] of chosen) {
  if (wanted === undefined) console.log(`\n# ${name}`);
  logSamples(createLogger(pipe(formatter, stdout({ sync: true }))));
}
