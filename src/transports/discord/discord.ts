import { isObject, readOptions } from "../../core/options.ts";
import { cutString } from "../../core/values.ts";
import type { Transport } from "../../delivery/transport.ts";
import { pause } from "../../runtime/timers.ts";
import { post, refusalOf, type Reply, replyJson, waitMs } from "../service/post.ts";
import { Refusal } from "../service/refusal.ts";
import { serviceTransport, type TextEntry, TIMEOUT_RULE } from "../service/service_transport.ts";
import { botTarget, type DiscordBot, webhookTarget } from "./targets.ts";

/** Options of {@link discord}. */
export interface DiscordOptions {
  /** How long one request may take. Default 10,000. */
  timeoutMs?: number;
}

const FENCE = "```";
// A message holds 2,000 characters. Counting UTF-16 units never counts too few.
const ROOM = 2000 - `${FENCE}\n${FENCE}`.length;
const MARKER_ROOM = 50;
const SUPPRESS_EMBEDS = 4;
// Discord bans an address that keeps making requests that it denies.
const PAUSES_MS: Readonly<Record<number, number>> = { 401: 600_000, 403: 60_000, 404: 600_000 };
// A webhook that was deleted never comes back, and Discord asks that it is not tried again.
const UNKNOWN_WEBHOOK = 10015;

/** A line that cannot end the code block round it, with its line end. */
function encode(line: { readonly text: string }): TextEntry {
  const inert = line.text.replace(/`{3,}/g, (run) => [...run].join("\u200b"));
  const text = cutString(inert, inert.length < ROOM ? ROOM : ROOM - MARKER_ROOM) + "\n";
  return { text, size: text.length };
}

/** How long to leave before the next request. */
function delayAfter(reply: Reply): number {
  const { status, headers } = reply;
  if (status === 429) return waitMs(replyJson(reply).retry_after ?? headers.get("retry-after")) ?? 1000;
  return headers.get("x-ratelimit-remaining") === "0" ? waitMs(headers.get("x-ratelimit-reset-after")) ?? 0 : 0;
}

/**
 * Packs lines into as few messages as fit. Each is a code block with mentions off, so no text can
 * format, link or ping. It keeps to Discord's rate limits, and leaves it alone for a while after a denial.
 *
 * @example As a bot
 * ```ts
 * import { batch, json, pipe, retry } from "@logpipe/logpipe";
 * import { discord } from "@logpipe/logpipe/discord";
 *
 * const handler = pipe(json(), batch(), retry(), discord({ token: "bot-token", channel: "1234567890" }));
 * ```
 *
 * @param destination A webhook's URL, which may end in `?thread_id=…`, or a bot's token and channel.
 * @param options The timeout.
 */
export function discord(destination: string | URL | DiscordBot, options?: DiscordOptions): Transport {
  const { timeoutMs } = readOptions("discord", options, { timeoutMs: TIMEOUT_RULE });
  const isBot = !(destination instanceof URL) && isObject(destination);
  const target = isBot ? botTarget(destination) : webhookTarget(destination);
  let notBefore = 0;
  let denial: { readonly refusal: Refusal; readonly until: number } | undefined;

  function refuse(reply: Reply, delayMs: number): Refusal {
    if (reply.status === 429) return new Refusal("passing", "429", "HTTP 429: rate limited", delayMs);
    const refusal = refusalOf(reply);
    if (reply.status in PAUSES_MS) denial = { refusal, until: performance.now() + PAUSES_MS[reply.status] };
    if (replyJson(reply).code !== UNKNOWN_WEBHOOK) return refusal;
    const final = new Refusal("denied", refusal.kind, `${refusal.message}; nothing more will be sent`);
    denial = { refusal: final, until: Infinity };
    return final;
  }

  return serviceTransport<TextEntry>({
    server: target.name,
    secrets: target.secrets,
    timeoutMs,
    maxRecords: Infinity,
    maxSize: ROOM,
    maxLineBytes: ROOM - 1,
    encode,
    async ready(signal): Promise<void> {
      if (denial && performance.now() < denial.until) throw denial.refusal;
      while (performance.now() < notBefore && !signal.aborted) await pause(notBefore - performance.now(), signal).over;
    },
    async request(entries, signal): Promise<void> {
      const content = `${FENCE}\n${entries.map(({ text }) => text).join("")}${FENCE}`;
      const message = { content, allowed_mentions: { parse: [] }, flags: SUPPRESS_EMBEDS };
      const reply = await post(target, JSON.stringify(message), signal);
      const delayMs = delayAfter(reply);
      notBefore = performance.now() + delayMs;
      if (!reply.ok) throw refuse(reply, delayMs);
    },
  });
}
