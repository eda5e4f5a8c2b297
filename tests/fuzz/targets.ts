// Every parser, with valid input for it. None of them is let near a network, or a file outside a temporary folder.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { LEVELS } from "../../mod.ts";
import { UsageError } from "../../src/cli/flags.ts";
import { toEvent } from "../../src/cli/relay/event.ts";
import { FrameReader } from "../../src/cli/relay/frames.ts";
import { nestKeys, parseLogfmt } from "../../src/cli/viewer/read/logfmt_parser.ts";
import { readDestinations } from "../../src/config/destination.ts";
import { looksLikeUrl, mayHoldBrokenPassword, parseUrl, splitUrls } from "../../src/config/url_text.ts";
import * as spoolFormat from "../../src/delivery/spool/format.ts";
import { relayedEvent } from "../../src/formats/logstash/relayed.ts";
import { readAddress } from "../../src/transports/net/address.ts";
import { NetError } from "../../src/transports/net/failure.ts";
import { ackParser } from "../../src/transports/net/lumberjack.ts";
import { relpReplyParser } from "../../src/transports/net/relp_replies.ts";
import { formatted, view } from "../support/cli.ts";
import { captureDiagnostics, TIME } from "../support/helpers.ts";
import { DIALECT_SAMPLES, WRAPPER_SAMPLES } from "../support/log_samples.ts";
import { tempFolder } from "../support/scripts.ts";
import { drainSpool } from "../support/spool.ts";
import { SYSLOG_SAMPLES } from "../support/syslog_samples.ts";
import { cut, pick, type Random } from "./mutate.ts";

export interface Target {
  readonly seeds: readonly (string | Uint8Array)[];
  /** The most that `run` may count for each byte of input. */
  readonly growth: number;
  /** Divides the number of cases, for a target that is slow. */
  readonly cost?: number;
  /** Gives the size of the output, plus any work that can be counted. Throws only for a fault. */
  run(input: Buffer, random: Random): number | Promise<number>;
}

const SYSLOG = [...SYSLOG_SAMPLES.map(([, text]) => text), '<13>app: @cee:{"msg":"m","order":{"id":9007199254740993}}'];
const LINES = Object.values(DIALECT_SAMPLES).map(([line]) => line);
const RECORD =
  '{"level":50,"time":1772529300007,"msg":"failed","err":{"type":"Error","message":"no","stack":"Error: no\\n    at f (a.ts:1:1)"}}';
const OBJECTS = LINES.filter((line) => line.startsWith("{")).slice(0, 4).map((line) => JSON.parse(line));
const LOGFMT = LINES.filter((line) => /^\w+=/.test(line));

const RELAYED = relayedEvent();
const VIEWS = [
  [],
  ["--level=warn", "--since=2026-01-01"],
  ["--where=msg~fail", "--format=json"],
  ["--where=order>=1", "--format=logfmt", "--level-key=fields.level"],
  ...["text", "logstash", "ecs", "datadog", "gcp", "syslog"].map((format) => ["--format=" + format]),
];
const REFUSAL = /^it is |^its gzip data is damaged/;
const STEERS_A_TERMINAL = /[\0-\x08\x0b-\x1f]/;

/** Runs `work`, which may refuse its input in the way that `isExpected` knows. */
async function orRefused(isExpected: (error: Error) => boolean, work: () => unknown) {
  try {
    await work();
  } catch (error) {
    if (!isExpected(error as Error)) throw error;
  }
}

async function viewed(input: Buffer, random: Random) {
  const args = pick(VIEWS, random);
  let size = 0;
  await orRefused(({ message }) => REFUSAL.test(message), async () => {
    const { text } = await view(
      args,
      (async function* () {
        yield* cut(input, random);
      })(),
    );
    assert.doesNotMatch(text, STEERS_A_TERMINAL);
    // The other views may give a record the time of reading.
    if (args.length === 0) assert.equal(text, (await view(args, input)).text, "the way it was cut changed the output");
    size = text.length;
  });
  return size;
}

async function replies(
  input: Buffer,
  random: Random,
  parser: (onReply: (reply: never) => void) => (bytes: Uint8Array) => void,
) {
  let size = 0;
  const parse = parser((reply) => size += JSON.stringify(reply).length);
  await orRefused((error) => error instanceof NetError, () => cut(input, random).forEach((chunk) => parse(chunk)));
  return size;
}

const SPOOLED = ["first", "", "é 😀", "x".repeat(200)];

function segment() {
  const block = spoolFormat.blockOf(new Uint8Array(1024));
  let size = spoolFormat.HEADER_BYTES;
  SPOOLED.forEach((text, index) => {
    spoolFormat.encodeFrame(block, size, index, Buffer.from(text), "info", TIME);
    size += spoolFormat.frameSize(block, size);
  });
  block.bytes.set(spoolFormat.encodeHeader({ count: SPOOLED.length, size, done: 0 }));
  return block.bytes.slice(0, size);
}

/** Checks that damage has made up no line, and gives their size. */
function spooledSize(texts: string[]) {
  for (const text of texts) assert.ok(SPOOLED.includes(text), `a line was made up: ${JSON.stringify(text)}`);
  return texts.join("\n").length;
}

/** Whether reading this URL opens no file, and names no other machine. Nothing is ever sent to it. */
function isInert(text: string) {
  const { scheme, host, query } = parseUrl(text);
  return /^(tcp|udp|https?|beats|relp|syslog\+tcp)$/.test(scheme) && /^127\.0\.0\.1(:[^,]*)?$/.test(host) &&
    query.every(([name]) => /^(level|format|size|maxQueuedBytes|intervalMs|facility|name)$/.test(name));
}

// The engine's own complaints are TypeErrors too.
const isClear = (error: Error) =>
  error instanceof TypeError &&
  !/Cannot read|is not a function|is not iterable|is not an object|destructure/.test(error.message);

export const TARGETS: Record<string, Target> = {
  "syslog": {
    seeds: SYSLOG,
    growth: 8,
    run(bytes) {
      const { record } = toEvent({ bytes, cut: false, sender: "peer" }, TIME);
      assert.ok(LEVELS.includes(record.level) && Number.isFinite(record.time) && typeof record.message === "string");
      const event = formatted(RELAYED, record);
      assert.equal(typeof JSON.parse(event).message, "string");
      return event.length;
    },
  },
  "framing": {
    seeds: SYSLOG.slice(0, 8).flatMap((text) => [`${text}\n${text}\n`, `${text.length} ${text}`, `${text}\n  more\0`]),
    growth: 1,
    run(input, random) {
      const maxBytes = pick([16, 480, 1 << 18], random);
      let size = 0;
      const reader = new FrameReader(maxBytes, ({ length }) => {
        assert.ok(length <= maxBytes);
        size += length;
      });
      for (const chunk of cut(input, random)) reader.push(chunk);
      reader.end();
      return size;
    },
  },
  "logfmt": {
    seeds: [...LOGFMT, 'a.b.c=1 a.b.d="x \\"y\\" \\u00e9" list=[1,2] flag a=2'],
    growth: 8,
    run: (input) => JSON.stringify(nestKeys(parseLogfmt(input.toString()) ?? {})).length,
  },
  // A format adds its keys to each record, and `pretty` its margin and indentation to each line.
  "dialects": { seeds: [...LINES, RECORD], growth: 250, run: viewed },
  "wrappers": { seeds: Object.values(WRAPPER_SAMPLES).map(([wrap]) => wrap(RECORD)), growth: 250, run: viewed },
  "documents": {
    seeds: [
      JSON.stringify(OBJECTS),
      JSON.stringify(OBJECTS, null, 2),
      OBJECTS.map((object) => JSON.stringify(object, null, 1)).join("\r\n"),
      RECORD + RECORD,
      Buffer.from(`\ufeff${RECORD}\r\n`, "utf16le"),
      "\0\0\0\0" + RECORD,
    ],
    growth: 250,
    run: viewed,
  },
  "gzip": {
    seeds: [gzipSync(LINES.join("\n")), gzipSync(gzipSync(RECORD))],
    growth: 250,
    cost: 10,
    run: viewed,
  },
  "filters": {
    seeds: [
      "where status>=500",
      "where time<2026-03-03 09:15",
      "where level!=warn",
      "since 1h30m ago",
      "until today 9:15Z",
    ],
    growth: 1,
    async run(input) {
      const [, flag = "where", value] = /^(?:(where|since|until) )?(.*)$/s.exec(input.toString())!;
      let size = 0;
      // How long a pattern takes is up to whoever wrote it.
      await orRefused((error) => error instanceof UsageError, async () => {
        size = (await view([`--${flag}=${value.replaceAll("~", "=")}`], RECORD)).text.length;
      });
      return size;
    },
  },
  "relp": {
    seeds: ["1 rsp 37 200 OK\nrelp_version=0\ncommands=syslog\n2 rsp 6 200 OK\n", "3 rsp 0\n0 serverclose 0\n"],
    growth: 8,
    run: (input, random) => replies(input, random, relpReplyParser),
  },
  "beats": {
    seeds: ["2A\0\0\0\x012A\0\0\x01\0"],
    growth: 2,
    run: (input, random) => replies(input, random, ackParser),
  },
  "spool-frames": {
    seeds: [segment()],
    growth: 8,
    run(input) {
      let bytesRead = 0;
      const file = {
        read(into: Uint8Array, position: number) {
          const count = position < input.length ? input.copy(into, 0, position) : 0;
          bytesRead += count;
          return count;
        },
      } as never;
      spoolFormat.readHeader(file);
      const frames = new spoolFormat.FrameReader(file, spoolFormat.HEADER_BYTES, input.length);
      const texts: string[] = [];
      while (frames.next()) texts.push(frames.line().text);
      return spooledSize(texts) + bytesRead;
    },
  },
  "spool-folder": {
    seeds: [segment()],
    growth: 2,
    cost: 20,
    async run(input) {
      using folder = tempFolder();
      using _quiet = captureDiagnostics();
      writeFileSync(join(folder.path, spoolFormat.segmentName(1)), input);
      writeFileSync(join(folder.path, spoolFormat.segmentName(2)), segment());
      const spool = await drainSpool(folder.path);
      const { received, delivered, dropped, queued } = spool.stats();
      assert.equal(received, delivered + dropped + queued);
      assert.deepEqual(spool.texts().slice(-SPOOLED.length), SPOOLED, "damage to one file cost the next");
      return spooledSize(spool.texts());
    },
  },
  "urls": {
    seeds: [
      "tcp://127.0.0.1:5000?level=warn&format=json&size=10&maxQueuedBytes=1MiB",
      "https://ann:p%40ss@127.0.0.1:8443/logs?intervalMs=2s&name=main",
      '["beats://127.0.0.1:5044", "syslog+tcp://127.0.0.1?facility=local0"] # both',
      "tcp://127.0.0.1:5000 # ask ann@example.com\n# udp://127.0.0.1:514\r\n",
      "stdout:?format=pretty, file:///var/log/app.log?level=db=debug,warn; udp://[::1]:514",
    ],
    growth: 16,
    async run(input) {
      const text = input.toString();
      let size = JSON.stringify([looksLikeUrl(text), readAddress(text)]).length;
      for (const url of splitUrls(text)) {
        await orRefused(isClear, async () => {
          size += JSON.stringify([mayHoldBrokenPassword(url), Object.values(parseUrl(url))]).length;
          if (!isInert(url) || splitUrls(url).length !== 1) return;
          for (const { transport } of readDestinations(url)) await transport?.close?.();
        });
      }
      return size;
    },
  },
};
