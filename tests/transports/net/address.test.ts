import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { parseAddress, showAddress } from "../../../src/transports/net/address.ts";
import { orderServices } from "../../../src/transports/net/resolve.ts";
import { SEEDED } from "../../support/helpers.ts";

test("an address is a name, IPv4 or IPv6, with or without brackets and stray characters", () => {
  const cases = {
    "logs.example.com:5000": ["logs.example.com", 5000, false],
    "log_stash:5000": ["log_stash", 5000, false],
    "10.0.0.1:1": ["10.0.0.1", 1, true],
    "[::1]:65535": ["::1", 65535, true],
    "::1:5000": ["::1", 5000, true],
    "2001:db8::42:5151": ["2001:db8::42", 5151, true],
    "::ffff:10.0.0.1:514": ["::ffff:10.0.0.1", 514, true],
    "[fe80::1%eth0]:514": ["fe80::1%eth0", 514, true],
    ' "example.com.:514"\r': ["example.com.", 514, false],
    "_logs._tcp.example.com": ["_logs._tcp.example.com", undefined, false],
  };
  for (const [text, [host, port, isIp]] of Object.entries(cases)) {
    assert.deepEqual(parseAddress("tcp", text), { host, port, isIp }, text);
  }
});

test("an IP address without a port takes the default one", () => {
  for (const [text, host] of [["10.0.0.1"], ["::1"], ["2001:db8::1"], ["1:2:3:4:5:6:7:8"], ["[::1:514]", "::1:514"]]) {
    assert.deepEqual(parseAddress("beats", text, 5044), { host: host ?? text, port: 5044, isIp: true });
    assert.throws(() => parseAddress("tcp", text), /tcp\(\): an IP address must be given with its port/);
  }
});

test("a bad address is refused with what is accepted, and without its password", () => {
  for (
    const text of ["", "5000", ":5000", "host:", "host:http", "a b:1", "10.0.0.256:1", "tcp://a:1", "[x]:1", 5, null]
  ) {
    assert.throws(() => parseAddress("tcp", text), /tcp\(\): the address must be "host:port"/, String(text));
  }
  for (const port of [0, 65536]) {
    assert.throws(() => parseAddress("tcp", `host:${port}`), {
      message: `tcp(): the port must be from 1 to 65535, not ${port}`,
    });
  }
  assert.throws(() => parseAddress("tcp", "me:hunter2@host:1"), /not "\*\*\*@host:1"$/);
});

test("any address survives being shown and parsed again", () => {
  const hosts = fc.oneof(fc.ipV4(), fc.ipV6().filter((ip) => !ip.includes(".")), fc.domain());
  fc.assert(
    fc.property(hosts, fc.integer({ min: 1, max: 65535 }), (host, port) => {
      const parsed = parseAddress("tcp", showAddress({ host, port }));
      assert.deepEqual([parsed.host, parsed.port], [host, port]);
    }),
    SEEDED,
  );
});

test("SRV records are ordered by priority, and within one by a draw in proportion to weight", () => {
  const services = [["backup", 20, 1000], ["light", 10, 10], ["heavy", 10, 30], ["zero", 10, 0]]
    .map(([name, priority, weight]) => ({ name, priority, weight, port: 1 }));
  let state = 1;
  const random = () => (state = state * 48271 % 2147483647) / 2147483647;
  const firsts = { light: 0, heavy: 0, zero: 0 };
  for (let round = 0; round < 4000; round++) {
    const names = orderServices(services, random).map(({ name }) => name);
    assert.deepEqual([names.slice(0, 3).sort(), names.slice(3)], [["heavy", "light", "zero"], ["backup"]]);
    firsts[names[0]]++;
  }
  assert.ok(Math.abs(firsts.heavy - 3000) < 120 && firsts.zero < 10, JSON.stringify(firsts));
});
