/** The two ways to post to a channel. No error here shows a token. */

import { readOptions, rule } from "../../core/options.ts";
import { unquote } from "../../core/text.ts";
import { type Endpoint, endpoint, httpUrl } from "../service/endpoint.ts";

/** A bot, and the channel that it posts to. */
export interface DiscordBot {
  /** The bot's token. */
  token: string;
  /** The channel's id. It is a string because ids are too long for a number. */
  channel: string;
  /** The API's address, for a proxy. Default `https://discord.com/api/v10`. */
  apiUrl?: string | URL;
}

/** An endpoint, and what diagnostics call it. */
export interface Target extends Endpoint {
  readonly name: string;
}

const HEADERS = {
  "content-type": "application/json",
  // Discord refuses other forms. The number is that of this client, not of the package.
  "user-agent": "DiscordBot (https://jsr.io/@logpipe/logpipe, 1)",
};

const OWN_HOST = /(^|\.)discord(app)?\.com$/;

/**
 * Without a version Discord answers as version 6, in which `retry_after` is in milliseconds, not
 * seconds. Any other host is a proxy or a stand-in, which may know only the path that it was given.
 */
function versionedPath({ hostname, pathname }: URL): string {
  const path = pathname.replace(/\/+$/, "");
  return OWN_HOST.test(hostname) ? path.replace(/^\/api(\/v\d+)?(?=\/|$)/, "/api/v10") : path;
}

/** The target for a webhook's URL. */
export function webhookTarget(given: unknown): Target {
  const url = httpUrl("discord", "the webhook", given);
  url.pathname = versionedPath(url);
  const [, id, token] = /\/webhooks\/(\d+)\/([^/]+)$/.exec(url.pathname) ?? [];
  if (!id) throw new TypeError("discord(): the webhook's URL must end in /webhooks/<id>/<token>");
  const target = endpoint("discord", url, HEADERS);
  // Without it, Discord answers before it knows whether the message was saved.
  target.url.searchParams.set("wait", "true");
  return { ...target, secrets: [...target.secrets, token], name: `discord webhook ${id}` };
}

/** The target for a {@link DiscordBot}. */
export function botTarget(bot: unknown): Target {
  const unshown = rule<unknown>(undefined, "given", () => true);
  const { token, channel, apiUrl } = readOptions("discord", bot, { token: unshown, channel: unshown, apiUrl: unshown });
  const secret = typeof token === "string" ? unquote(token).replace(/^Bot +/i, "") : "";
  if (!/^[!-~]+$/.test(secret)) throw new TypeError("discord(): token must be the bot's token, as one word");
  const id = typeof channel === "string" ? unquote(channel) : "";
  if (!/^\d+$/.test(id)) throw new TypeError("discord(): channel must be the channel's id, as a string of digits");
  const url = httpUrl("discord", "apiUrl", apiUrl ?? "https://discord.com/api");
  url.pathname = `${versionedPath(url)}/channels/${id}/messages`;
  return { ...endpoint("discord", url, HEADERS, { authorization: `Bot ${secret}` }), name: `discord channel ${id}` };
}
