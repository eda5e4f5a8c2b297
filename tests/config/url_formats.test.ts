import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { json, logfmt, pretty, text } from "../../mod.ts";
import { readDestinations } from "../../src/config/destination.ts";
import { fromUrl } from "../../src/entry/config.ts";
import { datadog, ecs, gcp, layout, logstash, syslog } from "../../src/entry/formats.ts";
import { pinoFormat } from "../../src/entry/pino.ts";
import { linesOf } from "../formats/lines.ts";
import { tempFolder } from "../support/scripts.ts";

const formatOf = (url: string) => readDestinations(url)[0].format;
const sample = (formatter) =>
  linesOf(formatter, (log) => [log.info("hello there", { a: { b: 1 } }), log.warn({ c: 2 })]);

test("a format's options work as parameters, each read as the type that it takes", () => {
  const cases = {
    "format=json&maxDepth=0": json({ maxDepth: 0 }),
    "host_style=String&levelStyle=upper/&hostname=1&tags=a,b": logstash({
      hostStyle: "string",
      levelStyle: "upper",
      hostname: "1",
      tags: ["a", "b"],
    }),
    "legacy&omitEmptyMessage=yes&eventId=off&maxMessageBytes=1KB": logstash({ legacy: true, omitEmptyMessage: true }),
    "keys=level,fields.c,message&separator=:&delimiter=%20|%20&FORMAT=logfmt": logfmt({
      keys: ["level", "fields.c", "message"],
      separator: ":",
      delimiter: " | ",
    }),
    "format=text&template=detail&utc&hostname=Web": text("detail", { utc: true, hostname: "Web" }),
    "format=text&template=$level{brand}%20$message&color&colors.brand=red": text("$level{red} $message", {
      color: true,
    }),
    "format=pretty&timeStyle=false&width=Infinity": pretty({ timeStyle: false, width: Infinity }),
    "format=syslog&protocol=rfc3164&pid=no&service=Shop": syslog({ protocol: "rfc3164", pid: false, service: "Shop" }),
    "format=gcp&labels.Team=pay&operation.id=7&rename.message=msg": gcp({
      labels: { Team: "pay" },
      operation: { id: "7" },
      rename: { message: "msg" },
    }),
    "format=datadog&service=shop&version=1.0&env=on": datadog({ service: "shop", version: "1.0", env: "on" }),
    "format=ecs&dataset=audit&rename.log.level=level": ecs({ dataset: "audit", rename: { "log.level": "level" } }),
    "format=logfmt&keys=msg:message,n:fields.c,fields.x:y": logfmt({
      keys: [{ msg: "message", n: "fields.c" }, "fields.x:y"],
    }),
    "format=layout&keys=time,severity:level,message,logger,metadata:rest": layout("nested"),
    "format=pino&base.app=shop": pinoFormat({ base: { app: "shop" } }),
    "format=pino&maxDepth=0": pinoFormat({ maxDepth: 0 }),
    "format=layout&keys=time,rest&timeStyle=epoch_s": layout({ keys: ["time", "rest"], timeStyle: "epoch_s" }),
  };
  for (const [query, formatter] of Object.entries(cases)) {
    assert.deepEqual(sample(formatOf(`tcp://127.0.0.1:5000?${query}`)), sample(formatter), query);
  }
});

test("a syslog scheme takes the options of syslog(), and its body gets those that it knows too", () => {
  const cases = {
    "service=Shop&hostname=web-1&pid=no&msgId=ORDER&bom": syslog({
      service: "Shop",
      hostname: "web-1",
      pid: false,
      msgId: "ORDER",
      bom: true,
    }),
    "appName=shop&protocol=RFC3164&cee&maxDepth=0": syslog({
      service: "shop",
      protocol: "rfc3164",
      cee: true,
      maxDepth: 0,
    }),
    "format=logstash&hostStyle=string&hostname=web-1&service=shop": syslog({
      hostname: "web-1",
      service: "shop",
      body: logstash({ hostStyle: "string", hostname: "web-1" }),
    }),
    "format=ecs&service=shop": syslog({ service: "shop", body: ecs({ service: "shop" }) }),
  };
  for (const [query, formatter] of Object.entries(cases)) {
    assert.deepEqual(sample(formatOf(`syslog+tcp://127.0.0.1?${query}`)), sample(formatter), query);
  }
});

test("a sink without a format takes the options of both formats that it may get", () => {
  const formatter = formatOf("stdout:?width=80&maxStringLength=5");
  assert.match(sample(formatter)[0], /hello\[Truncated/);
});

test("a fault in a format's option names it, and opens no file", () => {
  using folder = tempFolder();
  const path = join(folder.path, "app.log");
  const faults = {
    "tcp://127.0.0.1:5000?hostStyle=text": /hostStyle must be one of "object", "string", not "text"/,
    "tcp://127.0.0.1:5000?hostname=": /the parameter hostname has no value/,
    "tcp://127.0.0.1:5000?format=json&hostStyle=string": /unknown parameter "hostStyle": use level, .*maxDepth/,
    "stdout:?format=logfmt&serialize=x": /unknown parameter "serialize"/,
    "syslog://127.0.0.1?hostStyle=string": /hostStyle is for the format logstash, .* unless you add format=logstash/,
    [`file://${path}?format=logfmt&keys=nope`]: /a part in keys must be/,
  };
  for (const [url, message] of Object.entries(faults)) {
    assert.throws(() => fromUrl(url), { name: "TypeError", message });
  }
  assert.equal(existsSync(path), false);
});
