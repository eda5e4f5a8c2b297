import assert from "node:assert/strict";
import { BlockList } from "node:net";
import { test } from "node:test";
import fc from "fast-check";
import { clientFinder } from "../../src/requests/client_ip.ts";
import { SEEDED } from "../support/helpers.ts";

const find = (proxies, socket, value, header = "x-forwarded-for") =>
  clientFinder("test", proxies, header)(socket, new Headers({ [header]: value }));

test("a forwarding header is believed from its end, for as long as the sender is trusted", () => {
  const chain = "203.0.113.1, 198.51.100.2, 10.0.0.3";
  assert.equal(find(1, "10.0.0.4", chain), "10.0.0.3");
  assert.equal(find(2, "10.0.0.4", chain), "198.51.100.2");
  assert.equal(find(9, "10.0.0.4", chain), "203.0.113.1");
  assert.equal(find(["private"], "::ffff:10.0.0.4", chain), "198.51.100.2");
  assert.equal(find(["private"], "192.0.2.9", chain), "192.0.2.9");
  assert.equal(find(["private"], undefined, chain), undefined);
  assert.equal(find(1, undefined, "192.0.2.9", "cf-connecting-ip"), "192.0.2.9");
});

test("ports, brackets and the Forwarded header are understood, and other text is never an address", () => {
  assert.equal(find(1, "::1", "192.0.2.9:4711"), "192.0.2.9");
  assert.equal(find(["loopback"], "::1", "2001:db8::1"), "2001:db8::1");
  assert.equal(find(1, "::1", 'for=192.0.2.1, proto=https;For="[2001:db8::1]:4711"', "forwarded"), "2001:db8::1");
  for (const text of ["unknown", "", "1.2.3", "1.2.3.4.", "1.2.3.256", '" 200 "', "::g"]) {
    assert.equal(find(2, "::1", "192.0.2.1, " + text), "::1", text);
  }
});

test("ranges agree with node:net's BlockList", () => {
  const v4 = fc.tuple(fc.constant("ipv4"), fc.ipV4(), fc.ipV4(), fc.oneof(fc.nat(4), fc.nat(32)));
  const address = fc.ipV6().filter((text) => !text.includes("."));
  const v6 = fc.tuple(fc.constant("ipv6"), address, address, fc.oneof(fc.nat(4), fc.nat(128)));
  fc.assert(
    fc.property(fc.oneof(v4, v6), ([family, base, socket, prefix]) => {
      const list = new BlockList();
      list.addSubnet(base, prefix, family);
      assert.equal(find([`${base}/${prefix}`], socket, "192.0.2.77") === "192.0.2.77", list.check(socket, family));
    }),
    SEEDED,
  );
});
