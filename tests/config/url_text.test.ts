// How URLs are read. Nothing here sends a record, so no host is looked up.

import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { readDestinations } from "../../src/config/destination.ts";
import { looksLikeUrl, parseUrl, splitUrls } from "../../src/config/url_text.ts";
import { fromEnv, fromUrl } from "../../src/entry/config.ts";
import { readAddress } from "../../src/transports/net/address.ts";
import { assertLinear } from "../support/cli.ts";
import { withEnv } from "../support/environment.ts";
import { SEEDED } from "../support/helpers.ts";

const CLIENTS = { redis: () => assert.fail("not needed yet"), kafka: () => assert.fail("not needed yet") };

function errorOf(url: unknown): string {
  try {
    fromUrl(url as string, CLIENTS);
  } catch (error) {
    assert.ok(error instanceof TypeError);
    return error.message;
  }
  return "";
}

test("a URL means the same however an env file pads it", () => {
  const url = "tcp://127.0.0.1:5000?level=warn&intervalMs=2000";
  const spellings = [
    url,
    ` ${url} \r\n`,
    `\ufeff"${url}"\r`,
    `' ${url} '`,
    `“${url}”`,
    `\\"${url}\\"`,
    `"${url}" # for production, see tcp://wiki`,
    `${url}/`,
    `${url}&,`,
    `["${url}"]`,
    "TCP://127.0.0.1:5000/?LEVEL=warn&Interval_MS=2S",
    "tcp:// 127.0.0.1 : 5000 ? level = 'warn' & interval-ms = 2_000 ms",
  ];
  for (const spelling of spellings) {
    const [{ scheme, level, formatName, queue }, ...more] = readDestinations(spelling);
    const read = [scheme, parseUrl(splitUrls(spelling)[0]).host, level, formatName, queue, more];
    assert.deepEqual(
      read,
      ["tcp", "127.0.0.1:5000", "warn", "logstash", { name: "tcp", intervalMs: 2000 }, []],
      spelling,
    );
  }
});

test("stdout: may be written with slashes, or with no colon", () => {
  for (const url of ["stdout", "STDOUT:", "stdout://", "stdout:/", "stdout:///", "stdout?level=warn", " stdout : "]) {
    assert.equal(readDestinations(url)[0].scheme, "stdout", url);
  }
});

test("a list is divided only where another URL begins", () => {
  const urls = [
    "stdout:?level=info,db=debug",
    "kafka://a:9092,syslog:9092,file:9092/logs",
    "syslog:",
    "stderr",
    "udp://[::1]:514",
  ];
  for (const separator of [",", ", ", " ", ";", "\r\n", '","', "' , '"]) {
    assert.deepEqual(splitUrls(`"${urls.join(separator)}"`), urls, separator);
  }
  assert.deepEqual(splitUrls("file:///logs/a, b.log"), ["file:///logs/a, b.log"]);
});

test("an address is not taken for a URL", () => {
  assert.deepEqual(["tcp://a:1", " 'Stdout:'", "file:app.log", "syslog:"].filter((text) => !looksLikeUrl(text)), []);
  assert.deepEqual(
    ["logs:5000", "syslog:514", "[::1]:5000", "_log._tcp.test", "stdout.test", ""].filter(looksLikeUrl),
    [],
  );
});

test("each scheme has its usual format, and says whether another would do", () => {
  const formats = (urls: string) =>
    new Set(
      readDestinations(urls, CLIENTS).map(({ formatName, formatIsDefault }) => `${formatName} ${formatIsDefault}`),
    );
  const network = "udp tcp tls beats beats+tls relp relp+tls http https redis rediss kafka".replace(
    /\S+/g,
    "$&://a.test:1",
  );
  assert.deepEqual(formats(network), new Set(["logstash true"]));
  assert.deepEqual(formats("syslog:, syslog+tls://a.test, syslog+udp://a.test?format=json"), new Set(["syslog false"]));
  assert.deepEqual(formats("otlp+https://a.test"), new Set(["otlp false"]));
  assert.deepEqual(formats("tcp://a.test:1?format=JSON"), new Set(["json false"]));
});

test("level= takes overrides by logger name", () => {
  const handler = fromUrl("stdout:?level=WARNING,Db=debug");
  assert.deepEqual([handler.enabled("info", ""), handler.enabled("warn", ""), handler.enabled("debug", "Db")], [
    false,
    true,
    true,
  ]);
});

test("an error names what is wrong", () => {
  const cases: [unknown, RegExp][] = [
    ["tpc://logs:5000", /^fromUrl\(\): tpc:\/\/logs:5000: unknown scheme "tpc": use stdout, stderr, file, /],
    ["constructor://a", /unknown scheme "constructor"/],
    ["stdout:, tcp://logs:5000?levle=warn", /URL 2: tcp:\/\/logs:5000: unknown parameter "levle": use level, format, /],
    ["stdout:?spool=/tmp", /unknown parameter "spool"/],
    ["tcp://logs:5000?ca=/a.pem", /unknown parameter "ca"/],
    ["http://logs?ddsource=app", /unknown parameter "ddsource".*query\.NAME/],
    ["tcp://logs:70000", /the port must be a number from 1 to 65535, not 70000/],
    ["https://logs:44x", /the port must be .* not "44x"/],
    ["redis://logs:0", /the port must be .* not 0/],
    ["kafka://a:9092,b:/logs", /the port must be .* not ""/],
    ["tcp://127.0.0.1", /given with its port/],
    ["tcp://", /no host/],
    ["tcp://logs:5000/app", /tcp: takes no path/],
    ["logs.test:5000", /no scheme: write tcp:\/\/logs.test:5000/],
    ["localhost:5000", /no scheme: write tcp:\/\/localhost:5000/],
    ["/var/log/app.log", /no scheme/],
    ["file://var/log/app.log", /three slashes/],
    ["file:///logs/caf\ufffd.log", /not UTF-8/],
    ["file:", /no path/],
    ["stdout:app.log", /takes no host or path/],
    ["stdout:?level=verbos", /Unknown log level "verbos" in the parameter level/],
    ["stdout:?level=", /the parameter level has no value/],
    ["stdout:?level=info&Level=warn", /Level is given twice/],
    ["stdout:?format=xml", /format must be one of json, logfmt, .* not "xml"/],
    ["stdout:?sync=maybe", /sync must be true or false, not "maybe"/],
    ["tcp://logs:1?size=1.000", /size must be a whole number, such as 1000, not "1.000"/],
    ["tcp://logs:1?size=0", /tcp:\/\/logs:1: size must be a whole number from 1 up, not 0/],
    ["tcp://logs:1?maxQueuedBytes=5M", /maxQueuedBytes must be a whole number of bytes, KB/],
    ["tls://logs:1?ca=/no/such.pem", /the file given as ca cannot be read/],
    ["otlp+http://logs?format=json", /takes no format/],
    ["redis://logs/logstash", /name a list with \?list=/],
    ["kafka://logs/a?topic=b", /topic in both/],
    [" ", /there is no URL/],
    [[], /there is no URL/],
    [undefined, /a URL must be a string or a URL, not undefined/],
  ];
  for (const [url, expected] of cases) assert.match(errorOf(url), expected);
  assert.throws(() => fromUrl("redis://logs"), /needs a way to make its client.*\{ redis: /);
});

test("no error shows a token from a URL's path or query", () => {
  for (
    const url of [
      "https://a:0/SECRET",
      "htps://a/SECRET?k=SECRET",
      "https://a?token=SECRET",
      "a.test/SECRET",
      "https://a?header.K=SECRET%0Ax",
    ]
  ) {
    assert.doesNotMatch(errorOf(url) || "SECRET", /SECRET/, url);
  }
});

test("no error shows any part of a password, whatever is left unescaped in it", () => {
  const password = fc.array(fc.constantFrom("zq", "zq", ..."/?#@:&=%,; []'1"), { minLength: 1, maxLength: 6 });
  const start = fc.constantFrom(
    "redis://",
    "https://user",
    "tcp://user",
    "nope://user",
    "kafka://user",
    "user",
    "file://user",
  );
  const ending = fc.constantFrom("a.test:70000", "a.test:1?levle=1", "a.test:1/x?level=loud");
  const property = fc.property(start, password, ending, (start, pieces, ending) => {
    assert.doesNotMatch(errorOf(`${start}:${pieces.join("")}@${ending}`), /zq/);
  });
  fc.assert(property, { ...SEEDED, numRuns: 3000 });
  for (const url of ["redis://:zq #x@logs", "redis://:@zq?zq=@logs"]) assert.doesNotMatch(errorOf(url) || "zq", /zq/);
  assert.match(errorOf("redis://user:pa/ss@logs"), /in a password, write \/ as %2F/);
  assert.match(errorOf("redis://user:pass@logs:0"), /redis:\/\/\*\*\*@logs:0: the port/);
});

test("fromEnv() uses its default only for an unset or empty variable, and errors name the variable", () => {
  const queueFor = (value?: string) =>
    withEnv({ AUDIT_URL: value }, () => fromEnv("AUDIT_URL", "udp://127.0.0.1:1")).queues![0].name;
  assert.deepEqual([undefined, "", "''\r", "tcp://127.0.0.1:1"].map(queueFor), ["udp", "udp", "udp", "tcp"]);
  assert.throws(() => queueFor("tcp://logs:x"), /^TypeError: AUDIT_URL: tcp:\/\/logs:x: the port/);
  assert.throws(() => fromEnv("redis://:SECRET@logs"), /must be a variable's name: fromUrl\(\) takes a URL$/);
});

test("URLs and addresses are read in linear time", () => {
  assertLinear(["", "[", "tcp://"], [" #", ":", "]:", "a"], (text) => (splitUrls(text + "@"), readAddress(text)));
});
