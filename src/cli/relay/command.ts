/** `logpipe relay`: starts a relay, and obeys signals until one ends it. */

import { setDiagnostics } from "../../core/diagnostics.ts";
import { sumStats } from "../../core/stats.ts";
import { exitProcess } from "../../runtime/host.ts";
import { udpIsSlow } from "../../runtime/listeners/listeners.ts";
import { whyNoUnixListener } from "../../runtime/listeners/unix.ts";
import { debuggerGuard, signalOpensDebugger } from "../../runtime/process/debugger.ts";
import { environment } from "../../runtime/process/program.ts";
import { onSignal, type SignalName } from "../../runtime/process/signals.ts";
import { type Arguments, asUsage, type Command, UsageError } from "../flags.ts";
import { openOutput } from "./output.ts";
import { type OwnLog, ownLog } from "./own_log.ts";
import { Relay } from "./relay.ts";
import { readSettings, RELAY_FLAGS, type RelaySettings } from "./settings.ts";

const NO_VARIABLES = "no variable was read, since Deno needs --allow-env without a list";
const DEBUGGER_RISK = "Deno also takes SIGUSR1 as a call for its debugger, which the relay shuts out: prefer SIGTTIN";

function settingsFrom(args: Arguments, env: ReturnType<typeof environment>): RelaySettings {
  const read = (): RelaySettings => readSettings(args, env ?? {});
  const settings = env ? read() : asUsage(read, NO_VARIABLES + "; ");
  const obstacle = settings.socket && whyNoUnixListener();
  if (obstacle) throw new UsageError(`SYSLOG_SOCKET: ${obstacle}, or use SYSLOG_LISTEN alone`);
  return settings;
}

/** Listens for the relay's signals. Returns the functions that end that. */
function obeySignals(relay: Relay, { log, shiftLevel }: OwnLog, stop: () => void): (() => void)[] {
  let stopping = false;
  function terminate(): void {
    if (stopping) exitProcess(1);
    stopping = true;
    stop();
  }
  const refuseDebugger = debuggerGuard();
  const actions: Record<SignalName, () => void> = {
    SIGTERM: terminate,
    SIGINT: terminate,
    SIGUSR1(): void {
      refuseDebugger();
      shiftLevel(-1);
      if (signalOpensDebugger()) log.warn(DEBUGGER_RISK);
    },
    SIGTTIN: () => shiftLevel(-1),
    SIGUSR2: () => shiftLevel(1),
    SIGURG(): void {
      relay.toStdout = !relay.toStdout;
      log.notice(`the copy to stdout is ${relay.toStdout ? "on" : "off"}`);
    },
    SIGHUP(): void {
      relay.reconnect();
      log.notice("reconnecting");
    },
  };
  return Object.entries(actions).flatMap(([signal, action]) => {
    try {
      return [onSignal(signal as SignalName, action)];
    } catch (error) {
      // Windows lacks most of them.
      log.debug(`${signal} is not available`, { error });
      return [];
    }
  });
}

async function run(args: Arguments): Promise<number> {
  const env = environment();
  const settings = settingsFrom(args, env);
  const own = ownLog(settings.logLevel);
  const { log } = own;
  if (!env) log.notice(NO_VARIABLES);
  if (udpIsSlow() && settings.listen.some(({ scheme }) => scheme === "udp")) {
    log.warn("without --unstable-net, Deno reads UDP slowly, and bursts are lost");
  }
  const undo = [setDiagnostics(({ source, message }) => log.warn(message, { source }))];
  try {
    const output = openOutput(settings);
    const relay = new Relay(settings, output, log);
    const stopped = new Promise<void>((resolve) => undo.push(...obeySignals(relay, own, resolve)));
    await relay.start().catch(async (error) => {
      await relay.stop(0);
      throw error;
    });
    await stopped;
    log.info("stopping", { queued: sumStats(output.queues).queued });
    const lost = await relay.stop(settings.drainTimeoutMs);
    log.info("stopped", output.queues?.length ? sumStats(output.queues) : {});
    return lost > 0 ? 1 : 0;
  } finally {
    for (const step of undo) step();
  }
}

/** The `relay` command. */
export const RELAY: Command = {
  about: `Usage: logpipe relay [options]

Receives syslog, and ships it to Logstash as JSON lines. It needs --logstash-server and at least one
listener. Each option can be a variable instead: --spool-dir is SPOOL_DIR.

Signals: TTIN or USR1 raises the verbosity and USR2 lowers it, URG toggles the copy to stdout, HUP
reconnects, and TERM or INT ships the backlog and exits.`,
  flags: RELAY_FLAGS,
  run,
};
