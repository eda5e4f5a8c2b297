/** The values that the two dialects share, each under names of its own. */

import { toData } from "../../../core/values.ts";
import { processId } from "../../../runtime/host.ts";
import { plainAddress } from "../client_ip.ts";
import { isHeaderName } from "../options.ts";
import { isUrlHeader } from "../secrets.ts";
import type { Entry, Token } from "./entry.ts";
import { headerBytes, toBytes } from "./escapes.ts";

/** A token whose value may come from the client. */
export const untrusted = (read: Token["read"]): Token => ({ read });

/** A token whose value is ours. */
export const trusted = (read: Token["read"]): Token => ({ read, trusted: true });

/** Any value of the app's as a token's value. */
export function valueBytes(value: unknown): string | undefined {
  const data = toData(value) ?? undefined;
  if (data === undefined) return undefined;
  return toBytes(
    data instanceof Date ? data.toISOString() : typeof data === "object" ? JSON.stringify(data) : `${data}`,
  );
}

function masked(name: string, value: string, entry: Entry): string {
  return isUrlHeader(name) ? entry.secrets.maskUrl(value) : value;
}

/** A header of the request, or `undefined` if `name` cannot be one. */
export function requestHeader(name: string): Token | undefined {
  if (!isHeaderName(name)) return undefined;
  const header = name.toLowerCase();
  return { header, read: (entry) => masked(header, entry.headers.get(header)!, entry) };
}

/** A header of the response, or `undefined` if `name` cannot be one. */
export function responseHeader(name: string): Token | undefined {
  if (!isHeaderName(name)) return undefined;
  return untrusted((entry) => masked(name, headerBytes(entry.request.responseHeaders?.get(name) ?? ""), entry));
}

/** One cookie of the request. */
export function cookie(name: string): Token {
  return {
    header: "cookie",
    read: (entry) =>
      entry.headers.get("cookie")!.split(/;\s*/).find((pair) => pair.startsWith(name + "="))?.slice(name.length + 1),
  };
}

/** A variable of Hono's context. */
export function variable(name: string): Token {
  return untrusted((entry) => valueBytes(entry.c.get(name)));
}

/** The duration in seconds. */
export function seconds(decimals: number): Token {
  return trusted(({ request }) =>
    decimals === 0 ? Math.floor(request.durationMs / 1000) : (request.durationMs / 1000).toFixed(decimals)
  );
}

function basicUser(authorization: string): string | undefined {
  try {
    const credentials = atob(/^Basic +(\S+)$/i.exec(authorization)?.[1] ?? "");
    // Without a password, the name is itself the secret: many APIs take their key that way.
    const user = /^([^:]*):./s.exec(credentials)?.[1];
    // It stands unquoted before the time, where a space or a bracket would shift the columns.
    return user?.replace(/[ [\]]/g, encodeURIComponent);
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
  user: { header: "authorization", read: (entry) => basicUser(entry.headers.get("authorization")!) },
  requestLine: {
    keepsLastWord: true,
    read: ({ request, target, protocol }) => `${request.method} ${target.path}${target.search} ${protocol}`,
  },
  method: untrusted(({ request }) => request.method),
  path: untrusted(({ target }) => target.path),
  route: untrusted(({ request }) => valueBytes(request.route)),
  protocol: untrusted(({ protocol }) => protocol),
  hostName: untrusted(({ target }) => target.host.replace(/:\d*$/, "").toLowerCase()),
  serverPort: trusted(({ target }) => /:(\d+)$/.exec(target.host)?.[1] ?? (target.scheme === "https" ? 443 : 80)),
  requestId: { needsId: true, read: ({ request }) => request.requestId },
  requestBytes: { header: "content-length", read: (entry) => entry.headers.get("content-length") || 0 },
  status: trusted(({ request }) => request.status),
  bytes: trusted(({ request }) => request.bytes ?? 0),
  bytesUnlessZero: trusted(({ request }) => request.bytes || undefined),
  pid: trusted(processId),
};
