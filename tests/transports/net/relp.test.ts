import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { relp } from "../../../src/entry/net.ts";
import { relpReplyParser } from "../../../src/transports/net/relp_replies.ts";
import { SEEDED, sleep, until } from "../../support/helpers.ts";
import { closing, errorKinds, failureOf, numbered, sendTexts } from "../../support/net.ts";
import { rsp, startRelp } from "../../support/relp.ts";

test("relp() opens a session, numbers its frames by ones, and says goodbye", async () => {
  await using server = await startRelp();
  const transport = relp(server.address);
  await sendTexts(transport, "é😀", "");
  await sendTexts(transport, "a\n4 close 0\n");
  await transport.close();
  assert.deepEqual(server.frames.map(Object.values), [
    [1, "open", "relp_version=0\nrelp_software=logpipe\ncommands=syslog"],
    [2, "syslog", "é😀"],
    [3, "syslog", ""],
    [4, "syslog", "a\n4 close 0\n"],
    [5, "close", ""],
  ]);
});

test("frames stay whole when slow replies make relp() begin the next one early", async () => {
  let replies = Promise.resolve();
  await using server = await startRelp((socket, number) => {
    replies = replies.then(() => sleep(5)).then(() => socket.write(rsp(number)));
  });
  const transport = relp(server.address);
  for (const from of [0, 6, 12]) await sendTexts(transport, ...numbered(6, from));
  await transport.close();
  assert.deepEqual(server.frames.map(({ number }) => `${number}`), numbered(20, 1));
  assert.deepEqual(server.frames.slice(1, -1).map(({ data }) => data), numbered(18));
});

test("no more than a window awaits its acknowledgement, and replies may come in any order", async () => {
  let [waiting, most] = [[], 0];
  await using server = await startRelp((socket, number) => {
    most = Math.max(most, waiting.unshift(number));
    if (waiting.length === 4) setTimeout(() => socket.write(waiting.splice(0).map((one) => rsp(one)).join("")), 10);
  });
  await using transport = closing(relp(server.address, { windowSize: 4 }));
  await sendTexts(transport, ...numbered(20));
  assert.deepEqual([most, transport.status().servers[0].delivered], [4, 20]);
});

test("after a break, exactly the records without an acknowledgement are handed back", async () => {
  await using server = await startRelp((socket, number) => number === 5 && socket.end(rsp(2) + rsp(4)));
  await using transport = closing(relp(server.address));
  assert.deepEqual((await failureOf(transport, "a", "b", "c", "d")).left, ["b", "d"]);
});

test("a record that the server refuses is handed back with its reason", async () => {
  await using server = await startRelp((socket, n, data) => socket.write(rsp(n, data === "b" ? "500 busy" : "200 OK")));
  await using transport = closing(relp(server.address));
  const error = await failureOf(transport, "a", "b", "c");
  assert.match(error.message, /the server refused a record: "500 busy"/);
  assert.deepEqual([error.left, error.permanent, error.fault], [["b"], false, "record"]);
});

test("serverclose on an idle session makes the next batch open a new one", async () => {
  await using server = await startRelp();
  await using transport = closing(relp(server.address));
  await sendTexts(transport, "a");
  for (const socket of server.sockets) socket.write("0 serverclose 0\n");
  await until(() => !transport.status().servers[0].connected);
  await sendTexts(transport, "b");
  assert.deepEqual(server.frames.map(({ number }) => number), [1, 2, 1, 2]);
});

test("a record over the protocol's limit is rejected, and its neighbours are delivered", async () => {
  await using server = await startRelp();
  await using transport = closing(relp(server.address));
  const error = await failureOf(transport, "x".repeat(131_072), "x".repeat(131_073), "c");
  assert.deepEqual([error.left, error.rejected.map(({ reason }) => reason)], [[], ["too_large"]]);
  assert.deepEqual(error.rejected[0].items.map(({ text }) => text.length), [131_073]);
  assert.equal(transport.status().servers[0].delivered, 2);
});

test("a session needs a yes, syslog and version 0 or 1", async () => {
  const cases = [
    [rsp(1, "500 go away"), /refused the session: "500 go away"/],
    [rsp(1, "200 OK\nrelp_version=0\ncommands=other"), /does not offer syslog/],
    [rsp(1, "200 OK\ncommands=syslog"), /does not offer syslog/],
    ["SSH-2.0-OpenSSH\r\n", /not RELP: it begins "SSH-2.0/],
  ];
  for (const [greeting, pattern] of cases) {
    await using server = await startRelp(undefined, greeting);
    assert.match((await failureOf(relp(server.address), "a")).message, pattern);
    assert.equal(server.frames.length, 1);
  }
  await using server = await startRelp(undefined, rsp(1, "200 OK\nrelp_version=1\ncommands=x,syslog\nrelp_software=y"));
  await using transport = closing(relp(server.address));
  await sendTexts(transport, "a");
});

test("relp() takes the greeting of Logstash's input, whose first offer follows the status", async () => {
  const greeting = rsp(1, "200 OK relp_version=0\nrelp_software=logstash,1.1.1\ncommands=syslog");
  await using server = await startRelp(undefined, greeting);
  await using transport = closing(relp(server.address));
  assert.equal(await sendTexts(transport, "a", "b"), undefined);
  assert.deepEqual(server.frames.slice(1).map(({ data }) => data), ["a", "b"]);
});

test("silence, and replies that are endless, oversized or unasked for, fail the batch", async () => {
  const cases = [
    ["", /no acknowledgement within 500 ms/, "write timeout"],
    ["1".repeat(100), /not RELP/, "write protocol"],
    ["2 rsp 999999999 200", /over the limit of 131072/, "write protocol"],
    ["2 rsp 3 200 OK\n", /longer than it says/, "write protocol"],
    [rsp(9), /"9 rsp", which answers nothing/, "write protocol"],
  ];
  for (const [reply, pattern, kind] of cases) {
    await using server = await startRelp((socket) => socket.write(reply));
    await using transport = closing(relp(server.address, { ackTimeoutMs: reply ? 30_000 : 500 }));
    assert.match((await failureOf(transport, "a")).message, pattern);
    assert.deepEqual(errorKinds(transport), [kind]);
  }
});

test("replies are read however they are split", () => {
  const data = fc.string({ unit: fc.constantFrom("2", "0", " ", "\n", "r", "é") });
  const reply = fc.record({ number: fc.nat(999_999_999), command: fc.constantFrom("rsp", "serverclose"), data });
  fc.assert(
    fc.property(fc.array(reply), fc.integer({ min: 1, max: 50 }), (replies, step) => {
      const text = replies.map(({ number, command, data }) =>
        `${number} ${command} ${data.length}${data && " "}${data}\n`
      );
      const bytes = Buffer.from(text.join(""), "latin1");
      const seen = [];
      const parse = relpReplyParser((reply) => seen.push(reply));
      for (let start = 0; start < bytes.length; start += step) parse(bytes.subarray(start, start + step));
      assert.deepEqual(seen, replies.map((reply) => ({ ...reply })));
    }),
    SEEDED,
  );
});
