// The two destinations of a chaos run. Each refuses long lines, and has a fault that can be set off.

import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { until } from "../../tests/support/helpers.ts";
import { startRsyslog } from "../../tests/support/rsyslog.ts";
import { startWebService } from "../../tests/support/web_service.ts";
import { startCutter } from "./cutter.ts";
import { MAX_LINE_BYTES } from "./records.ts";

export interface Collector extends AsyncDisposable {
  readonly address: string;
  /** Sets off one fault, after about this many more records. */
  failAfter(records: number): void;
  /** How many faults have begun. */
  faults(): number;
  /** Ends it, and gives every message that it accepted. */
  messages(): Promise<string[]>;
}

// No record's frame is shorter.
const MIN_RECORD_BYTES = 50;
const SPELL_MS = 1000;

/** A real rsyslogd, which drops the connection at a long line, behind a proxy that cuts connections. */
async function startRelp(): Promise<Collector> {
  const rsyslog = await startRsyslog({ maxMessageSize: String(MAX_LINE_BYTES), oversizeMode: "abort" });
  const cutter = await startCutter(rsyslog.relp);
  return {
    address: cutter.address,
    failAfter: (records) => cutter.cutAfter(records * MIN_RECORD_BYTES),
    faults: cutter.cuts,
    async messages(): Promise<string[]> {
      // rsyslogd acknowledges before it writes, and gives its queue only a moment when it stops.
      const last = "<14>1 - - chaos - - - the end";
      const socket = connect(Number(rsyslog.tcp.split(":")[1]), "127.0.0.1").end(last + "\n");
      await until(() => readFileSync(rsyslog.outputFile).includes(last), "rsyslogd to write its queue");
      socket.destroy();
      await rsyslog.stop();
      return rsyslog.messages().filter(({ raw }) => raw !== last).map(({ message }) => message.replace(/^\ufeff/, ""));
    },
    async [Symbol.asyncDispose](): Promise<void> {
      await cutter[Symbol.asyncDispose]();
      await rsyslog[Symbol.asyncDispose]();
    },
  };
}

/** A web service that answers 400 to a request with a long line, and has spells of 401 and of 503 in turn. */
async function startHttp(): Promise<Collector> {
  const messages: string[] = [];
  let [failAt, spellEnd, spells] = [Infinity, 0, 0];
  const service = await startWebService(({ body }) => {
    if (messages.length >= failAt) [failAt, spellEnd, spells] = [Infinity, performance.now() + SPELL_MS, spells + 1];
    if (performance.now() < spellEnd) return { status: spells % 2 === 1 ? 401 : 503 };
    const lines = body.split("\n").slice(0, -1);
    if (lines.some((line) => line.length > MAX_LINE_BYTES)) return { status: 400 };
    for (const line of lines) messages.push(JSON.parse(line).message);
  });
  return {
    address: service.url,
    failAfter: (records) => void (failAt = messages.length + records),
    faults: () => spells,
    messages: () => Promise.resolve(messages),
    [Symbol.asyncDispose]: service[Symbol.asyncDispose],
  };
}

export const COLLECTORS = { relp: startRelp, http: startHttp };
