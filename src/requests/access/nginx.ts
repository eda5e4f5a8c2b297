/** Variables in the style of nginx. */

import type { TimeWriter } from "../../formats/time/pattern.ts";
import type { Token } from "./entry.ts";
import { toBytes } from "./escapes.ts";
import { commonLogTime, epoch, localIso, rfc3339, strftime } from "./times.ts";
import {
  appValue,
  COMMON,
  cookie,
  requestHeader,
  responseHeader,
  seconds,
  trusted,
  untrusted,
  variable,
} from "./tokens.ts";
import { upstreams } from "./upstream.ts";

const DEFAULT_PORTS: Record<string, string> = { "http:": "80", "ws:": "80", "https:": "443", "wss:": "443" };

/** As in nginx, a time is that of the request's end. */
const atEnd = (write: TimeWriter): Token => trusted((entry) => write(entry.endTime));

function upstream(part: (url: URL, uri: string, port: string) => string): Token {
  return untrusted(({ request, secrets }) => {
    const url = upstreams.get(request.subject as object)?.url;
    if (!url) return undefined;
    const uri = request.credentials.maskText(url.pathname + secrets.maskUrl(url.search));
    return part(url, uri, url.port || (DEFAULT_PORTS[url.protocol] ?? ""));
  });
}

/** Each token with its names. Made for each format, since a time's writer remembers its last second. */
function variables(): [names: string, token: Token | undefined][] {
  return [
    ["request", COMMON.requestLine],
    ["request_method", COMMON.method],
    ["request_uri", untrusted(({ target }) => target.path + target.search)],
    [
      "request_url",
      untrusted(({ target: { scheme, host, path, search } }) => (host && `${scheme}://${host}`) + path + search),
    ],
    ["request_args args query_string", untrusted(({ target }) => target.search.slice(1))],
    ["is_args", { ...trusted(({ target }) => target.search.length > 1 ? "?" : ""), mayBeEmpty: true }],
    ["request_host", untrusted(({ target }) => target.host)],
    ["host server_name", COMMON.hostName],
    ["server_port", COMMON.serverPort],
    ["request_scheme scheme", untrusted(({ target }) => target.scheme)],
    ["request_proto server_protocol", COMMON.protocol],
    [
      "uri path_info",
      untrusted(({ request, secrets }) => toBytes(secrets.shownPath(request, request.path, request.route))),
    ],
    ["route", COMMON.route],
    ["content_length", requestHeader("content-length")],
    ["content_type", requestHeader("content-type")],
    ["request_length", COMMON.requestBytes],
    ["request_id", COMMON.requestId],
    ["remote_addr remote_host ip", COMMON.clientIp],
    ["realip_remote_addr", COMMON.peerIp],
    ["remote_port", COMMON.peerPort],
    ["remote_user", COMMON.user],
    ["status response_status", COMMON.status],
    ["body_bytes_sent response_body_size bytes_sent", COMMON.bytes],
    ["response_length", COMMON.bytesUnlessZero],
    ["request_time response_time_ms", seconds(3)],
    ["response_time_us", seconds(6)],
    ["response_time_ns", seconds(9)],
    ["time_local time_common", atEnd(commonLogTime())],
    ["time_utc", atEnd(commonLogTime(true))],
    ["time_iso8601", atEnd(localIso())],
    ["msec", atEnd(epoch(3, "."))],
    ["usec", atEnd(epoch(6, "."))],
    ["time_rfc3339", atEnd(rfc3339(0))],
    ["time_rfc3339_ms", atEnd(rfc3339(3))],
    ["time_rfc3339_us", atEnd(rfc3339(6))],
    ["time_rfc3339_ns", atEnd(rfc3339(9))],
    ["time_unix_ms", atEnd(epoch(3))],
    ["time_unix_us", atEnd(epoch(6))],
    ["time_unix_ns", atEnd(epoch(9))],
    ["pid", COMMON.pid],
    ["upstream_addr", upstream((url, _, port) => url.hostname + (port && ":" + port))],
    ["upstream_host", upstream((url) => url.hostname)],
    ["upstream_port", upstream((_, __, port) => port)],
    ["upstream_service", appValue("service", ({ subject }) => upstreams.get(subject as object)?.service)],
    ["upstream_request_scheme", upstream((url) => url.protocol.slice(0, -1))],
    ["upstream_request_uri", upstream((_, uri) => uri)],
    ["upstream_request_url", upstream((url, uri) => `${url.protocol}//${url.host}${uri}`)],
  ];
}

/** The token for a variable such as `$status` or `$env{user}`, or `undefined` if there is none. */
export function nginxToken(name: string, argument: string | undefined): Token | undefined {
  if (argument !== undefined) {
    if (name === "env") return argument ? variable(argument) : undefined;
    if (name === "time_local" || name === "time_utc") {
      const write = strftime(argument, name === "time_utc");
      return write && atEnd(write);
    }
    return /^[0-6]$/.test(argument) ? seconds(Number(argument)) : undefined;
  }
  const [, family, member] = /^(http_|sent_http_|cookie_|header\.)(.+)$/.exec(name) ?? [];
  if (family === "header.") return requestHeader(member);
  if (family === "cookie_") return cookie(member);
  if (family) return (family === "http_" ? requestHeader : responseHeader)(member.replaceAll("_", "-"));
  return variables().find(([names]) => names.split(" ").includes(name))?.[1];
}
