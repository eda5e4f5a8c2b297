import assert from "node:assert/strict";
import { test } from "node:test";
import { readArguments, UsageError } from "../../../src/cli/flags.ts";
import { readSettings, RELAY_FLAGS } from "../../../src/cli/relay/settings.ts";

const LEAST = { LOGSTASH_SERVER: "logstash:5151", SYSLOG_SOCKET: "/run/relay.sock" };
const settings = (env = {}, args: string[] = []) =>
  readSettings(readArguments(args, RELAY_FLAGS), { ...LEAST, ...env });

test("the relay's defaults are the documented ones", () => {
  assert.deepEqual(settings(), {
    server: { text: "logstash:5151", where: "LOGSTASH_SERVER" },
    socket: "/run/relay.sock",
    listen: [],
    backlogSize: 1_000_000,
    backlogBytes: 1024 ** 3,
    spoolDir: undefined,
    toStdout: false,
    stats: undefined,
    addedFields: {},
    relaySockets: [],
    dropPattern: undefined,
    maxMessageBytes: 262_144,
    maxConnections: 4096,
    drainTimeoutMs: 8000,
    logLevel: "info",
  });
});

const EVERYTHING = {
  SYSLOG_SOCKET: "/run/other.sock",
  SYSLOG_LISTEN: "udp://127.0.0.1:5514",
  BACKLOG_SIZE: "7",
  BACKLOG_BYTES: "5000",
  SPOOL_DIR: "/var/spool/relay",
  RELAY_TO_STDOUT: "on",
  STATS_SERVER: "9200",
  RELAY_SOCKETS: "/a:/b",
  DROP_REGEX: "x+",
  MAX_MESSAGE_BYTES: "999",
  MAX_CONNECTIONS: "3",
  DRAIN_TIMEOUT_MS: "0",
  LOG_LEVEL: "warning",
};

test("every variable has a flag and a SYSLOGSTASH_ spelling, with the same effect", () => {
  for (const [variable, value] of Object.entries(EVERYTHING)) {
    const expected = settings({ [variable]: value });
    assert.notDeepEqual(expected, settings(), variable);
    assert.deepEqual(settings({}, ["--" + variable.toLowerCase().replaceAll("_", "-"), value]), expected);
    assert.deepEqual(settings({ ["SYSLOGSTASH_" + variable]: value }), expected);
  }
  const { addedFields } = settings({ ADD_FIELD_a: "1", SYSLOGSTASH_ADD_FIELD_b: "2" }, ["--add-field", "c=x=y"]);
  assert.deepEqual(addedFields, { a: "1", b: "2", c: "x=y" });
});

test("a flag wins over its variable", () => {
  const args = ["--backlog-size=9", "--relay-to-stdout=no", "--spool-dir=", "--add-field=a=flag"];
  const got = settings({ ...EVERYTHING, ADD_FIELD_a: "variable" }, args);
  assert.deepEqual([got.backlogSize, got.toStdout, got.spoolDir, got.addedFields], [9, false, undefined, {
    a: "flag",
  }]);
});

test("values are read as env files leave them", () => {
  const got = settings({
    BACKLOG_SIZE: ' "1,000,000"\r',
    SPOOL_DIR: "",
    SYSLOG_LISTEN: "'UDP://:5514/, tcp://[::1] tcp://localhost:601'\r",
    RELAY_SOCKETS: "/a: /b:",
  });
  assert.deepEqual([got.backlogSize, got.spoolDir, got.relaySockets], [1_000_000, undefined, ["/a", "/b"]]);
  assert.deepEqual(got.listen, [
    { scheme: "udp", host: "0.0.0.0", port: 5514 },
    { scheme: "tcp", host: "::1", port: 514 },
    { scheme: "tcp", host: "localhost", port: 601 },
  ]);
});

test("the metrics are on loopback unless another address is given", () => {
  const stats = (value: string) => Object.values(settings({ STATS_SERVER: value }).stats ?? {}).join(" ");
  for (const yes of ["true", "YES", "On", "1"]) {
    assert.deepEqual([stats(yes), settings({ RELAY_TO_STDOUT: yes }).toStdout], ["127.0.0.1 9159", true]);
  }
  assert.deepEqual(
    ["off", "9200", ":9200", "0.0.0.0", "[::]:9200"].map(stats),
    ["", "127.0.0.1 9200", "127.0.0.1 9200", "0.0.0.0 9159", ":: 9200"],
  );
  assert.deepEqual(settings({}, ["--stats-server", "--relay-to-stdout"]).stats, { host: "127.0.0.1", port: 9159 });
  assert.deepEqual(settings({ SYSLOGSTASH_METRICS_PORT: "9200" }).stats, { host: "127.0.0.1", port: 9200 });
});

test("a bad setting is a usage error that names it", () => {
  const mistakes: [object, RegExp][] = [
    [{ LOGSTASH_SERVER: " " }, /^LOGSTASH_SERVER or --logstash-server is required/],
    [{ SYSLOG_SOCKET: "" }, /set SYSLOG_SOCKET or SYSLOG_LISTEN/],
    [{ SYSLOG_LISTEN: "localhost:514" }, /^SYSLOG_LISTEN must be udp:.* not "localhost:514"$/],
    [{ SYSLOG_LISTEN: "tcp://a:70000" }, /^SYSLOG_LISTEN must be/],
    [{ BACKLOG_SIZE: "1.000" }, /^BACKLOG_SIZE must be a whole number from 1 up, not "1.000"$/],
    [{ BACKLOG_SIZE: "0" }, /^BACKLOG_SIZE must be/],
    [{ RELAY_TO_STDOUT: "ture" }, /^RELAY_TO_STDOUT must be true, yes/],
    [{ STATS_SERVER: "ture" }, /^STATS_SERVER must be true, false, a port or host:port/],
    [{ ADD_FIELD_severity: "x" }, /^ADD_FIELD_severity must be for a field that the relay does not write/],
    [{ RELAY_SOCKETS: LEAST.SYSLOG_SOCKET }, /would loop/],
    [{ DROP_REGEX: "(" }, /^DROP_REGEX: Invalid regular expression/],
    [{ LOG_LEVEL: "verbos" }, /"verbos" in LOG_LEVEL/],
  ];
  for (const [env, message] of mistakes) {
    assert.throws(() => settings(env), (error) => error instanceof UsageError && message.test(error.message));
  }
});
