// Only the relay's own sockets and output are looked at. Nothing connects to the debugger's port.

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { test } from "node:test";
import { sleep, until } from "../../support/helpers.ts";
import { startRelayed } from "../../support/relay.ts";
import { isDeno } from "../../support/scripts.ts";

const ON_LINUX = { skip: !existsSync("/proc/self/net/tcp") };
// Deno starts to watch for the signal half a second into the program.
const DENO_GRACE_MS = 700;

/** The TCP ports on which a process listens. */
function listeningPorts(pid: number) {
  const own = readdirSync(`/proc/${pid}/fd`).map((fd) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${fd}`);
    } catch {
      return "closed since";
    }
  });
  return readFileSync(`/proc/${pid}/net/tcp`, "utf8").split("\n").map((row) => row.trim().split(/ +/))
    .filter((row) => row[3] === "0A" && own.includes(`socket:[${row[9]}]`))
    .map((row) => parseInt(row[1].split(":")[1], 16));
}

async function afterSigusr1(denoFlags: string[]) {
  await using relayed = await startRelayed({}, { denoFlags });
  const { relay } = relayed;
  await sleep(DENO_GRACE_MS);
  for (const [index, level] of ["debug", "trace"].entries()) {
    relay.signal("SIGUSR1");
    await relay.said(new RegExp(`"to":"${level}"`));
    await relay.sendTcp("<13>still relaying\n");
    await relayed.events(index + 1);
    await until(() => listeningPorts(relay.child.pid!).join() === String(relay.tcpPort));
  }
  return (await relay.signal("SIGTERM")).stderr;
}

test("SIGUSR1 raises the verbosity, and no debugger opens", ON_LINUX, async () => {
  const stderr = await afterSigusr1(["-NE"]);
  // Deno says this each time that it finds the port taken.
  assert.equal(stderr.match(/^Failed to start inspector/gm)?.length, isDeno ? 2 : undefined);
  assert.equal(/prefer SIGTTIN/.test(stderr), isDeno);
});

test("a relay that may not take the debugger's port closes the debugger", ON_LINUX, async () => {
  await afterSigusr1(["-NE", "--deny-net=127.0.0.1:9229"]);
});

test("SIGTTIN raises the verbosity without a warning", async () => {
  await using relayed = await startRelayed();
  relayed.relay.signal("SIGTTIN");
  await relayed.relay.said(/"to":"debug"/);
  assert.doesNotMatch((await relayed.relay.signal("SIGTERM")).stderr, /debugger/i);
});
