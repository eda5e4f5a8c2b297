import { LIMIT_RULES } from "../../core/limits.ts";
import { integer, readOptions } from "../../core/options.ts";
import { utf8Length } from "../../core/text.ts";
import type { Connection } from "./connection.ts";
import { type Session, tcpDestination } from "./dial.ts";
import { type Blame, NetError } from "./failure.ts";
import { type ConnectionOptions, connectionRules, type NetTransport, timeout } from "./options.ts";
import type { Receipt } from "./receipt.ts";
import { relpReplyParser } from "./relp_replies.ts";
import { streamTransport } from "./stream_transport.ts";

/** Options of {@link relp}. */
export interface RelpOptions extends ConnectionOptions {
  /** The most records that await their acknowledgement, and so the most that a break repeats. Default 128. */
  windowSize?: number;
  /** How long the server may be silent while records await their acknowledgement. Default 30,000. */
  ackTimeoutMs?: number;
  /** The longest record. A formatter shortens records to fit. Default 131,072, the protocol's limit. */
  maxLineBytes?: number;
}

type Settings = Required<Pick<RelpOptions, "windowSize" | "ackTimeoutMs" | "maxLineBytes">>;

const OFFERS = "relp_version=0\nrelp_software=logpipe\ncommands=syslog";
// librelp gets the wrap after 999,999,999 wrong, so a new session begins well before.
const LAST_NUMBER = 900_000_000;
const GOODBYE_MS = 500;
const STALL_MS = 1;

const isSuccess = (reply: string): boolean => /^200(\s|$)/.test(reply);
const refusal = (what: string, reply: string, blame: Blame): NetError =>
  new NetError("refused", `the server refused ${what}: ${JSON.stringify(reply.slice(0, 200))}`, blame);

async function openSession(connection: Connection, settings: Settings): Promise<Session> {
  const { windowSize, ackTimeoutMs, maxLineBytes } = settings;
  /** What to do with the reply to each command that has none yet. */
  const awaited = new Map<number, (reply: string) => void>();
  const allAnswered = (): boolean => awaited.size === 0;
  let number = 0;
  /** How much of the next frame has been written already. */
  let ahead = 0;
  let repliedSinceWrite = false;

  connection.onData = relpReplyParser(({ number, command, data }) => {
    if (command === "serverclose") throw new NetError("closed", "the server ended the session");
    const onReply = command === "rsp" && awaited.get(number);
    if (!onReply) throw new NetError("protocol", `the server sent "${number} ${command}", which answers nothing`);
    onReply(data);
    awaited.delete(number);
    repliedSinceWrite = true;
  });

  function write(text: string): Promise<void> {
    repliedSinceWrite = false;
    return connection.write(text);
  }

  function frame(command: string, data: string, bytes: number, onReply: (reply: string) => void): string {
    awaited.set(++number, onReply);
    const head = ahead === 0 ? `${number} ` : `${number} `.slice(ahead);
    ahead = 0;
    return bytes === 0 ? `${head}${command} 0\n` : `${head}${command} ${bytes} ${data}\n`;
  }

  /**
   * rsyslog holds back further replies until TCP has acknowledged the first (Nagle's algorithm), which
   * takes 40 ms unless we send something. The next frame's number is known, so its bytes serve.
   */
  async function awaitLastReplies(): Promise<void> {
    for (const byte of `${number + 1} `.slice(ahead)) {
      await connection.replies(() => allAnswered() || repliedSinceWrite, ackTimeoutMs);
      await connection.linger(STALL_MS, allAnswered);
      if (allAnswered()) return;
      ahead++;
      await write(byte);
    }
    await connection.replies(allAnswered, ackTimeoutMs);
  }

  async function send(receipt: Receipt): Promise<void> {
    const { lines } = receipt;
    let refused: NetError | undefined;
    for (let next = 0; next < lines.length && !refused;) {
      let frames = "";
      while (next < lines.length && awaited.size < windowSize) {
        const index = next++;
        const { text } = lines[index];
        const bytes = utf8Length(text);
        if (bytes > maxLineBytes) {
          receipt.rejectAsTooLarge(index, `its ${bytes} bytes exceed relp()'s maxLineBytes (${maxLineBytes})`);
          continue;
        }
        frames += frame("syslog", text, bytes, (reply) => {
          if (isSuccess(reply)) receipt.deliver(index);
          else refused ??= refusal("a record", reply, "record");
        });
      }
      await write(frames);
      await connection.replies(() => awaited.size < windowSize, ackTimeoutMs);
    }
    await awaitLastReplies();
    if (refused) throw refused;
  }

  await write(frame("open", OFFERS, OFFERS.length, (reply) => {
    if (!isSuccess(reply)) throw refusal("the session", reply, "settings or server");
    // Logstash puts its first offer on the line of the status.
    if (!/(^| )relp_version=[01]$/m.test(reply) || !/(^| )commands=(.*,)?syslog(,|$)/m.test(reply)) {
      throw new NetError(
        "protocol",
        "the server does not offer syslog over RELP version 0 or 1: check the port",
        "settings",
      );
    }
  }));
  await connection.replies(allAnswered, ackTimeoutMs);
  return {
    send,
    async close(): Promise<void> {
      await write(frame("close", "", 0, () => {}));
      await connection.linger(GOODBYE_MS, allAnswered);
    },
    get spent(): boolean {
      return number > LAST_NUMBER;
    },
  };
}

/**
 * Sends lines over RELP, to rsyslog's `imrelp` or Logstash's `relp` input. A record counts as
 * delivered only once the server has acknowledged it. After a break the others are sent again, so
 * they can arrive twice.
 *
 * @example
 * ```ts
 * import { batch, pipe, retry } from "@logpipe/logpipe";
 * import { syslog } from "@logpipe/logpipe/formats";
 * import { relp } from "@logpipe/logpipe/net";
 *
 * const handler = pipe(syslog({ service: "checkout" }), batch(), retry(), relp("logs.example.com:20514"));
 * ```
 *
 * @param address `host:port`, or the name of SRV records.
 */
export function relp(address: string, options?: RelpOptions): NetTransport {
  const settings = readOptions("relp", options, {
    ...connectionRules(20_514),
    windowSize: integer(128, 1, 100_000),
    ackTimeoutMs: timeout(30_000),
    maxLineBytes: { ...LIMIT_RULES.maxLineBytes, fallback: 128 * 1024 },
  });
  return streamTransport("relp", {
    destination: tcpDestination("relp", address, settings),
    protocol: (connection) => openSession(connection, settings),
    connections: settings.connections,
    maxLineBytes: settings.maxLineBytes,
  });
}
