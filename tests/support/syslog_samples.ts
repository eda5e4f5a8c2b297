// Syslog as devices and platforms write it, with the event that each should give when it arrives at TIME.

import { TIME } from "./helpers.ts";

const local = (...parts: [number, number, number, number, number, number, number?]) => new Date(...parts).toISOString();
const NOW = new Date(TIME).toISOString();
const FEB_8 = local(2026, 1, 8, 18, 55, 31, 306);
const WHOLE_SECOND = local(2026, 1, 8, 18, 55, 31);
const IN_UTC = "2026-02-08T18:55:31.306Z";
const BROKEN = ["_syslogparsefailure"];

const CODE = "%SEC-6-IPACCESSLOGP: denied";
const IOS = { "@timestamp": FEB_8, sequence: 52, msgid: "SEC-6-IPACCESSLOGP", message: CODE };
const { sequence: _, ...UNCOUNTED } = IOS;
const ASA = { "@timestamp": WHOLE_SECOND, msgid: "ASA-4-106023" };
const MODERN = "<190>1 2026-02-08T18:55:31.306Z";
const DYNO = { "@timestamp": IN_UTC, hostname: "host", program: "app", procid: "web.1" };
const HEADER = { "@timestamp": IN_UTC, hostname: "h", program: "a", pid: 7, msgid: "ID" };
const OLD = "<133>Feb  8 18:55:31";
const old = (hostname: string, fields: object) => ({ "@timestamp": WHOLE_SECOND, hostname, message: "m", ...fields });
const AP = "U7PG2,02000000aa01,v4.3.28.11361";
const sentence = (message: string) => ({ "@timestamp": NOW, message });

/** A name, the text, and the event's fields but for those of the priority. A missing host is the sender's. */
export const SYSLOG_SAMPLES: [name: string, text: string, expected: object][] = [
  ["IOS", `<190>52: Feb 8 18:55:31.306: ${CODE}`, IOS],
  ["IOS with a clock that is not set", `<190>52: *Feb  8 18:55:31.306: ${CODE}`, IOS],
  ["IOS with its name and a sequence number", `<190>9: edge-1: 000052: .Feb  8 18:55:31.306 UTC: ${CODE}`, {
    ...IOS,
    "@timestamp": IN_UTC,
    hostname: "edge-1",
  }],
  ["IOS with a year and a zone", `<190>52: Feb  8 2025 13:55:31.306 EST: ${CODE}`, {
    ...IOS,
    "@timestamp": "2025-02-08T18:55:31.306Z",
  }],
  ["IOS with a zone that has several meanings", `<190>52: Feb  8 18:55:31.306 IST: ${CODE}`, {
    ...IOS,
    timestamp_text: "Feb  8 18:55:31.306 IST",
  }],
  ["IOS with its uptime", `<190>52: 3w2d: ${CODE}`, { ...IOS, "@timestamp": NOW, timestamp_text: "3w2d" }],
  ["IOS just started", `<190>00:01:07: ${CODE}`, { ...UNCOUNTED, "@timestamp": NOW, timestamp_text: "00:01:07" }],
  ["IOS without a time", `<190>52: ${CODE}`, { ...IOS, "@timestamp": NOW }],
  ["IOS without a counter", `<190>edge-1: Feb  8 18:55:31.306: ${CODE}`, { ...UNCOUNTED, hostname: "edge-1" }],
  ["IOS debug output", "<191>52: Feb  8 18:55:31.306: OSPF: hello", {
    "@timestamp": FEB_8,
    sequence: 52,
    message: "OSPF: hello",
  }],
  ["IOS through another relay", `${OLD} edge-1 52: Feb  8 18:55:31.306: ${CODE}`, { ...IOS, hostname: "edge-1" }],
  ["IOS XR", `<190>52: core-1 RP/0/RSP0/CPU0:Feb  8 18:55:31.306 UTC: ipv4_acl[310]: ${CODE}`, {
    ...IOS,
    "@timestamp": IN_UTC,
    hostname: "core-1",
    device: "RP/0/RSP0/CPU0",
    program: "ipv4_acl",
    pid: 310,
  }],
  ["a Cisco wireless controller", `<190>wlc-1: *apfTask: Feb 08 18:55:31.306: ${CODE}`, {
    ...UNCOUNTED,
    hostname: "wlc-1",
    device: "apfTask",
  }],
  ["NX-OS", `<190>: 2026 Feb  8 18:55:31.306 UTC: ${CODE}`, { ...UNCOUNTED, "@timestamp": IN_UTC }],
  ["NX-OS with its name", `<190>leaf-1: 2026 Feb  8 19:55:31.306 CET: ${CODE}`, {
    ...UNCOUNTED,
    "@timestamp": IN_UTC,
    hostname: "leaf-1",
  }],
  ["ASA with its name", "<164>Feb 08 2026 18:55:31 fw-1 : %ASA-4-106023: Deny tcp", {
    ...ASA,
    hostname: "fw-1",
    message: "%ASA-4-106023: Deny tcp",
  }],
  ["ASA with its name and no time", "<164>fw-1 : %ASA-4-106023: Deny tcp", {
    ...ASA,
    "@timestamp": NOW,
    hostname: "fw-1",
    message: "%ASA-4-106023: Deny tcp",
  }],
  ["ASA with its code where a tag stands", "<164>Feb 08 2026 18:55:31: %ASA-4-106023: Deny tcp", {
    ...ASA,
    program: "%ASA-4-106023",
    message: "Deny tcp",
  }],
  ["ASA in the EMBLEM form", "<164>:Feb 08 18:55:31.306 UTC: %ASA-session-4-106023: Deny", {
    "@timestamp": IN_UTC,
    msgid: "ASA-session-4-106023",
    message: "%ASA-session-4-106023: Deny",
  }],
  ["Meraki", "<134>1 1770576931.306851938 MX84_shop flows src=10.0.0.2 pattern: allow all", {
    "@timestamp": IN_UTC,
    hostname: "MX84_shop",
    program: "flows",
    message: "src=10.0.0.2 pattern: allow all",
  }],
  ...["[ERROR] payment failed", "[INFO][main] up", "[2026-02-08 18:55:31] up", "[", "[1/3]", "[ann@example.com] in"]
    .map((message): [string, string, object] => [
      `Heroku's ${message}`,
      `${MODERN} host app web.1 - ${message}`,
      { ...DYNO, message },
    ]),
  [
    "F5",
    `${OLD} lb-1 notice mcpd[7]: 01070638:5: down`,
    old("lb-1", { program: "mcpd", pid: 7, message: "01070638:5: down" }),
  ],
  ["an F5 blade", `${OLD} slot1/lb-1 notice logger: m`, old("slot1/lb-1", { program: "logger" })],
  ["a UniFi access point", `${OLD} ${AP}: hostapd: m`, old(AP, { program: "hostapd" })],
  ["a UniFi switch", `${OLD} ("${AP}") switch: m`, old(AP, { program: "switch" })],
  ["UniFi with an empty tag", `${OLD} ${AP}: : stahtd[7]: m`, old(AP, { program: "stahtd", pid: 7 })],
  [
    "UniFi with a name",
    `${OLD} Hall 02000000aa01,U6-Lite-6.6.55+15189: kernel: m`,
    old("Hall", {
      device: "02000000aa01,U6-Lite-6.6.55+15189",
      program: "kernel",
    }),
  ],
  ["a UniFi gateway", `${OLD} UDM-Pro UDM-Pro dnsmasq[7]: m`, old("UDM-Pro", { program: "dnsmasq", pid: 7 })],
  ["macOS", `${OLD} mbp Code Helper (GPU)[7]: m`, old("mbp", { program: "Code Helper (GPU)", pid: 7 })],
  [
    "macOS with a level",
    `${OLD} mbp App Store[7] <Notice>: m`,
    old("mbp", {
      program: "App Store",
      pid: 7,
      message: "<Notice>: m",
    }),
  ],
  ["a program with a space", `${OLD} h my app[42]: m`, old("h", { program: "my app", pid: 42 })],
  ["a host with a comma", `${OLD} rack1,unit2 app: m`, old("rack1,unit2", { program: "app" })],
  [
    "a year after the time",
    `${OLD} 2024 h app: m`,
    old("h", { "@timestamp": local(2024, 1, 8, 18, 55, 31), program: "app" }),
  ],
  [
    "the form of date(1)",
    "<13>Thu Feb  8 18:55:31 UTC 2024 h app: m",
    old("h", {
      "@timestamp": "2024-02-08T18:55:31.000Z",
      program: "app",
    }),
  ],
  ["a broken element", `${MODERN} h a 7 ID [ok k="v"][bad k="v" x=1] m`, {
    ...HEADER,
    structured_data: { ok: { k: "v" } },
    message: '[bad k="v" x=1] m',
    tags: BROKEN,
  }],
  ["an open quote", `${MODERN} h a 7 ID [open k="v`, { ...HEADER, message: '[open k="v', tags: BROKEN }],
  ["an element without parameters", `${MODERN} h a 7 ID [a@1] m`, {
    ...HEADER,
    structured_data: { "a@1": {} },
    message: "m",
  }],
  ["an impossible date", "<11>1 2026-13-40T00:00:00Z h a 7 ID - m", {
    ...HEADER,
    "@timestamp": NOW,
    timestamp_text: "2026-13-40T00:00:00Z",
    message: "m",
    tags: BROKEN,
  }],
  [
    "an impossible date in the old form",
    "<13>Feb 30 09:14:59 h app: m",
    old("h", {
      "@timestamp": NOW,
      timestamp_text: "Feb 30 09:14:59",
      program: "app",
      tags: BROKEN,
    }),
  ],
  [
    "a version before the old form",
    `${MODERN} h app[7]: disk is full`,
    old("h", {
      "@timestamp": IN_UTC,
      program: "app",
      pid: 7,
      message: "disk is full",
      tags: BROKEN,
    }),
  ],
  ["a header that stops short", `${MODERN} h m`, old("h", { "@timestamp": IN_UTC, tags: BROKEN })],
  ["a program named like a zone", `${OLD} CHAT: m`, old("peer", { program: "CHAT" })],
  ["a sentence with an index", `${OLD} h invalid argv[1]: m`, old("h", { message: "invalid argv[1]: m" })],
  ["a sentence with a severity", `${OLD} h warning disk: m`, old("h", { message: "warning disk: m" })],
  ["a sentence with a comma", `${OLD} Hello, world: m`, old("peer", { message: "Hello, world: m" })],
  ["a sentence with an exception", "<13>ValueError: bad input", sentence("ValueError: bad input")],
  ["a sentence with a level", "<13>ERROR: disk full", sentence("ERROR: disk full")],
  ["a program named like a level", `${OLD} ERROR: m`, old("peer", { program: "ERROR" })],
  ["a level after the time", `${OLD} WARN shop: m`, old("peer", { message: "WARN shop: m" })],
  [
    "a repeat without a host",
    `${OLD} last message repeated 3 times`,
    old("peer", { message: "last message repeated 3 times" }),
  ],
  ["Python's time before a sentence", "<13>2026-02-08 18:55:31,306 payment failed", {
    "@timestamp": FEB_8,
    message: "payment failed",
  }],
  ["Python's time before a dash", "<13>2026-02-08 18:55:31,306 - shop - m", {
    "@timestamp": FEB_8,
    message: "- shop - m",
  }],
  ["a sentence with a status", "<13>404: not found", sentence("404: not found")],
  ["a sentence with a date", "<13>backup: Feb  8 18:55:31 done", {
    ...sentence("Feb  8 18:55:31 done"),
    program: "backup",
  }],
];
