/** The values that the two dialects share, each under names of its own. */

import { toData } from "../../core/values.ts";
import { processId } from "../../runtime/host.ts";
import { plainAddress } from "../client_ip.ts";
import { hasLongWord } from "../credentials/credentials.ts";
import type { Exchange } from "../exchange.ts";
import { isHeaderName } from "../options.ts";
import { isUrlHeader } from "../secrets.ts";
import type { Entry, Token } from "./entry.ts";
import { headerBytes, toBytes } from "./escapes.ts";

/** A token whose value may come from the client. */
export const untrusted = (read: Token["read"]): Token => ({ read });

/** A token whose value is ours. */
export const trusted = (read: Token["read"]): Token => ({ read, trusted: true });

/** A token for any value of the app's. */
export function appValue(name: string, read: (request: Exchange) => unknown): Token {
  return untrusted(({ request }) => {
    const data = toData(read(request)) ?? undefined;
    if (data === undefined) return undefined;
    const text = data instanceof Date
      ? data.toISOString()
      : typeof data === "object"
      ? JSON.stringify(data)
      : `${data}`;
    return toBytes(request.credentials.maskNamed(name, text));
  });
}

function headerToken(name: string, read: (entry: Entry, name: string) => string | undefined): Token | undefined {
  if (!isHeaderName(name)) return undefined;
  const header = name.toLowerCase();
  const isUrl = isUrlHeader(header);
  return untrusted((entry) => {
    const value = read(entry, header);
    if (!value) return undefined;
    if (header === "user-agent" && !hasLongWord(value)) return headerBytes(value);
    return headerBytes(entry.request.credentials.maskNamed(header, isUrl ? entry.secrets.maskUrl(value) : value));
  });
}

/** A header of the request, or `undefined` if `name` cannot be one. */
export function requestHeader(name: string): Token | undefined {
  return headerToken(name, (entry, header) => entry.header(header));
}

/** A header of the response, or `undefined` if `name` cannot be one. */
export function responseHeader(name: string): Token | undefined {
  return headerToken(name, ({ request }, header) => request.responseHeader(header));
}

/** One cookie of the request. */
export function cookie(name: string): Token {
  return untrusted((entry) => {
    const pair = entry.header("cookie").split(/;\s*/).find((each) => each.startsWith(name + "="));
    if (pair === undefined) return undefined;
    // With its name, by which a short credential is known.
    const shown = entry.request.credentials.maskText(pair);
    return headerBytes(shown.slice(shown.indexOf("=") + 1));
  });
}

/** A variable that the app has set for the request. */
export function variable(name: string): Token {
  return appValue(name, (request) => request.variable(name));
}

/** The duration in seconds. */
export function seconds(decimals: number): Token {
  return trusted(({ request }) =>
    decimals === 0 ? Math.floor(request.durationMs / 1000) : (request.durationMs / 1000).toFixed(decimals)
  );
}

function basicUser(entry: Entry): string | undefined {
  try {
    const credentials = atob(/^Basic +(\S+)$/i.exec(entry.header("authorization"))?.[1] ?? "");
    // Without a password, the name is itself the secret: many APIs take their key that way.
    const user = /^([^:]*):./s.exec(credentials)?.[1];
    // It stands unquoted before the time, where a space or a bracket would shift the columns.
    return user && entry.request.credentials.maskText(user).replace(/[ [\]]/g, encodeURIComponent);
  } catch {
    return undefined;
  }
}

type CommonName =
  | "none"
  | "clientIp"
  | "peerIp"
  | "peerPort"
  | "user"
  | "requestLine"
  | "method"
  | "path"
  | "route"
  | "protocol"
  | "hostName"
  | "serverPort"
  | "requestId"
  | "requestBytes"
  | "status"
  | "bytes"
  | "bytesUnlessZero"
  | "pid";

/** The tokens that take no argument. */
export const COMMON: Readonly<Record<CommonName, Token>> = {
  none: trusted(() => undefined),
  clientIp: untrusted(({ request }) => request.clientIp),
  peerIp: untrusted(({ request }) => plainAddress(request.peer?.address)),
  peerPort: trusted(({ request }) => request.peer?.port),
  user: untrusted(basicUser),
  requestLine: {
    keepsLastWord: true,
    read: ({ request, target, protocol }) => `${request.method} ${target.path}${target.search} ${protocol}`,
  },
  method: untrusted(({ request }) => request.method),
  path: untrusted(({ target }) => target.path),
  route: untrusted(({ request }) => request.route && toBytes(request.route)),
  protocol: untrusted(({ protocol }) => protocol),
  hostName: untrusted(({ target }) => target.host.replace(/:\d*$/, "").toLowerCase()),
  serverPort: trusted(({ target }) => /:(\d+)$/.exec(target.host)?.[1] ?? (target.scheme === "https" ? 443 : 80)),
  requestId: { needsId: true, read: ({ request }) => request.requestId },
  requestBytes: untrusted((entry) => entry.header("content-length") || 0),
  status: trusted(({ request }) => request.status),
  bytes: trusted(({ request }) => request.bytes ?? 0),
  bytesUnlessZero: trusted(({ request }) => request.bytes || undefined),
  pid: trusted(processId),
};
