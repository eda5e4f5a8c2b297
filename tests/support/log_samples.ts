// One record as each logger writes it, and as each runtime or service wraps it.

import { TIME } from "./helpers.ts";

export const ISO = "2026-03-03T09:15:00.007Z";
const NANOS = "2026-03-03T09:15:00.007123456Z";
const SECONDS = TIME / 1000;
const line = JSON.stringify;

/** A logger's line for an error "charge failed" at TIME, and what else the record should have. */
export const DIALECT_SAMPLES: Record<
  string,
  [line: string, expected: { logger?: string; fields: object; level?: string }]
> = {
  "zap": [
    `{"level":"error","ts":${SECONDS},"logger":"pay","caller":"pay/card.go:41","msg":"charge failed","order":7}`,
    { logger: "pay", fields: { caller: "pay/card.go:41", order: 7 } },
  ],
  "zap's development JSON": [line({ L: "ERROR", T: ISO, N: "pay", M: "charge failed" }), { logger: "pay", fields: {} }],
  "zap's console": [
    `2026-03-03T10:15:00.007+0100\t\x1b[31mERROR\x1b[0m\tpay\tpay/card.go:41\tcharge failed\t{"order": 7}`,
    { logger: "pay", fields: { caller: "pay/card.go:41", order: 7 } },
  ],
  "zap's console in production": [`1.772529300007e+09\terror\tcharge failed`, { fields: {} }],
  "slog's JSON": [line({ time: NANOS, level: "ERROR", msg: "charge failed", message: "m" }), {
    fields: { message: "m" },
  }],
  "slog's text": [`time=${ISO} level=ERROR+4 msg="charge failed" card.last4=0042`, {
    fields: { level: "ERROR+4", card: { last4: "0042" } },
  }],
  "zerolog": [line({ level: "error", msg: "m", time: ISO, message: "charge failed" }), { fields: { msg: "m" } }],
  "logrus's JSON": [line({ level: "panic", message: "m", msg: "charge failed", time: ISO }), {
    level: "critical",
    fields: { message: "m" },
  }],
  "logrus's text": [`time="${ISO}" level=error msg="charge failed" order=7`, { fields: { order: 7 } }],
  "hclog": [
    line({ "@level": "error", "@message": "charge failed", "@module": "pay", "@timestamp": ISO, order: 7 }),
    { logger: "pay", fields: { order: 7 } },
  ],
  "Grafana": [`logger=pay t=${NANOS} level=error msg="charge failed"`, { logger: "pay", fields: {} }],
  "old Grafana": [`t=2026-03-03T09:15:00.007+0000 lvl=eror msg="charge failed" logger=pay`, {
    logger: "pay",
    fields: {},
  }],
  "Grafana's JSON": [line({ level: "error", logger: "pay", msg: "charge failed", t: ISO }), {
    logger: "pay",
    fields: {},
  }],
  "winston": [line({ level: "\x1b[31merror\x1b[39m", message: "charge failed", msg: "m", timestamp: ISO }), {
    fields: { msg: "m" },
  }],
  "Serilog": [
    line({
      Timestamp: ISO,
      Level: "Error",
      MessageTemplate: "{Step} failed",
      Properties: { Step: "charge", SourceContext: "pay" },
    }),
    { logger: "pay", fields: { Step: "charge" } },
  ],
  "compact Serilog": [line({ "@t": ISO, "@mt": "{@Step:l} failed", "@l": "Error", Step: "charge" }), {
    fields: { Step: "charge" },
  }],
  "rendered compact Serilog": [line({ "@t": ISO, "@m": "charge failed", "@l": "Fatal", SourceContext: "pay" }), {
    level: "critical",
    logger: "pay",
    fields: {},
  }],
  ".NET": [
    line({ Timestamp: ISO, EventId: 3, LogLevel: "Error", Category: "pay", Message: "charge failed" }),
    { logger: "pay", fields: { EventId: 3 } },
  ],
  "structlog": [line({ order: 7, event: "charge failed", level: "error", timestamp: ISO }), { fields: { order: 7 } }],
  "structlog's logfmt": [`event="charge failed" level=error timestamp=${SECONDS}`, { fields: {} }],
  "structlog's pairs": [`who='it\\'s I' event='charge failed' level='error' timestamp='${ISO}'`, {
    fields: { who: "it's I" },
  }],
  "python-json-logger": [
    line({
      asctime: "2026-03-03 10:15:00,007",
      levelname: "ERROR",
      levelno: 40,
      name: "pay",
      message: "charge failed",
      created: SECONDS,
    }),
    { logger: "pay", fields: {} },
  ],
  "python-json-logger's numbers": [
    line({ asctime: "2026-03-03 09:15:00,007Z", levelno: 40, message: "charge failed" }),
    { fields: {} },
  ],
  "Monolog": [
    line({
      message: "charge failed",
      context: { order: 7 },
      level: 400,
      level_name: "ERROR",
      channel: "pay",
      datetime: ISO,
    }),
    { logger: "pay", fields: { context: { order: 7 } } },
  ],
  "Monolog 1": [
    line({
      message: "charge failed",
      level: 400,
      level_name: "ERROR",
      datetime: { date: "2026-03-03 09:15:00.007000", timezone_type: 3, timezone: "UTC" },
    }),
    { fields: {} },
  ],
  "tracing": [
    line({ timestamp: ISO, level: "ERROR", fields: { message: "charge failed", order: 7 }, target: "pay" }),
    { logger: "pay", fields: { order: 7 } },
  ],
  "flattened tracing": [line({ timestamp: ISO, level: "ERROR", message: "charge failed", target: "pay" }), {
    fields: { target: "pay" },
  }],
  "MongoDB": [
    `{"t":{"$date":"2026-03-03T09:15:00.007+00:00"},"s":"E",  "c":"STORAGE",  "id":1,"msg":"charge failed","attr":{"n":7}}`,
    { logger: "STORAGE", fields: { id: 1, attr: { n: 7 } } },
  ],
  "java.util.logging": [line({ timestamp: ISO, severity: "SEVERE", message: "charge failed" }), { fields: {} }],
};

const STREAM = "web/app/0a1b2c3d";
const event = (message: string) => ({ timestamp: TIME, message, ingestionTime: TIME + 900 });
const entry = (text: string) => ({
  insertId: "x1",
  jsonPayload: JSON.parse(text),
  resource: { type: "k8s_container", labels: { container_name: "web" } },
  timestamp: NANOS,
  severity: "INFO",
  logName: "projects/shop/logs/stdout",
});
const journal = (MESSAGE: unknown) =>
  line({
    __CURSOR: "s=1",
    __REALTIME_TIMESTAMP: `${TIME}123`,
    PRIORITY: "6",
    SYSLOG_IDENTIFIER: "web",
    _UID: "0",
    MESSAGE,
  });
const halves = (text: string) => [text.slice(0, 9), text.slice(9)];

/** Each wraps a line of JSON at TIME, if it has times, and adds these fields. */
export const WRAPPER_SAMPLES: Record<string, [wrap: (text: string) => string, fields: object, timed?: false]> = {
  "Docker's json-file": [(text) => line({ log: text + "\n", stream: "stdout", time: NANOS }), { stream: "stdout" }],
  "a line that Docker split": [
    (text) => halves(text + "\n").map((log) => line({ log, stream: "stdout", time: NANOS })).join("\n"),
    { stream: "stdout" },
  ],
  "docker logs -t": [(text) => `${NANOS} ${text}`, {}],
  "Compose": [(text) => `web-1  | ${text}`, { source: "web-1" }, false],
  "Compose in colour, with times": [(text) => `\x1b[36mweb-1  | \x1b[0m${NANOS} ${text}`, { source: "web-1" }],
  "kubectl": [(text) => `[pod/web-5d/app] ${NANOS} ${text}`, { source: "pod/web-5d/app" }],
  "CRI": [(text) => `${NANOS} stderr F ${text}`, { stream: "stderr" }],
  "a line that CRI split": [
    (text) => halves(text).map((part, index) => `${NANOS} stdout ${"PF"[index]} ${part}`).join("\n"),
    { stream: "stdout" },
  ],
  "journalctl -o json": [journal, { source: "web" }],
  "the journal's bytes": [(text) => journal([...new TextEncoder().encode(`\x1b[0m${text}`)]), { source: "web" }],
  "journalctl -o short-iso": [(text) => `${ISO} h1 web[7]: ${text}`, { hostname: "h1", source: "web" }],
  "a CloudWatch event": [(text) => line({ ...event(text + "\n"), logStreamName: STREAM }), { source: STREAM }],
  "a CloudWatch page": [(text) => line({ events: [event(text)], nextForwardToken: "f/1" }), {}],
  "an indented CloudWatch page": [(text) => line({ events: [event(text)], searchedLogStreams: [] }, null, 4), {}],
  "a CloudWatch subscription": [
    (text) => line({ messageType: "DATA_MESSAGE", logGroup: "/shop", logStream: STREAM, logEvents: [event(text)] }),
    { source: STREAM, log_group: "/shop" },
  ],
  "Logs Insights": [(text) => line([{ "@timestamp": "2026-03-03 09:15:00.007", "@message": text }], null, 4), {}],
  "aws logs tail": [(text) => `2026-03-03T09:15:00.007000+00:00 ${STREAM} ${text}`, { source: STREAM }],
  "Lambda in an export": [(text) => `${ISO} ${ISO}\tundefined\tINFO\t${text}`, { request_id: "undefined" }],
  "a Google Cloud entry": [(text) => line(entry(text)), { source: "web" }],
  "gcloud logging read": [(text) => line([entry(text)], null, 2), { source: "web" }],
};
