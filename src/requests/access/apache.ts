/** The directives of Apache's mod_log_config. */

import type { TimeWriter } from "../../formats/time/pattern.ts";
import type { Token } from "./entry.ts";
import { commonLogTime, epoch, fraction, strftime } from "./times.ts";
import { COMMON, cookie, requestHeader, responseHeader, seconds, trusted, untrusted, variable } from "./tokens.ts";

const whole = (perMs: number): Token => trusted(({ request }) => Math.floor(request.durationMs * perMs));

/** By the argument in braces, if any, and the letter. */
const FIXED: Record<string, Token> = {
  a: COMMON.clientIp,
  "{c}a": COMMON.peerIp,
  A: COMMON.none,
  b: COMMON.bytesUnlessZero,
  B: COMMON.bytes,
  D: whole(1000),
  h: COMMON.clientIp,
  "{c}h": COMMON.peerIp,
  H: COMMON.protocol,
  I: COMMON.requestBytes,
  l: COMMON.none,
  L: COMMON.requestId,
  m: COMMON.method,
  O: COMMON.bytes,
  p: COMMON.serverPort,
  "{canonical}p": COMMON.serverPort,
  "{local}p": COMMON.serverPort,
  "{remote}p": COMMON.peerPort,
  P: COMMON.pid,
  "{pid}P": COMMON.pid,
  q: { ...untrusted(({ target }) => target.search), mayBeEmpty: true },
  r: COMMON.requestLine,
  R: COMMON.route,
  s: COMMON.status,
  T: seconds(0),
  "{s}T": seconds(0),
  "{ms}T": whole(1),
  "{us}T": whole(1000),
  u: COMMON.user,
  U: COMMON.path,
  v: COMMON.hostName,
  V: COMMON.hostName,
  X: trusted(({ request }) => request.aborted ? "X" : "+"),
};

const NAMED: Record<string, (name: string) => Token | undefined> = {
  C: cookie,
  e: variable,
  i: requestHeader,
  n: variable,
  o: responseHeader,
};

function timeWriter(format: string): TimeWriter | undefined {
  switch (format) {
    case "": {
      const write = commonLogTime();
      return (time) => `[${write(time)}]`;
    }
    case "sec":
      return epoch(0);
    case "msec":
      return epoch(3);
    case "usec":
      return epoch(6);
    case "msec_frac":
      return (time) => fraction(time, 3);
    case "usec_frac":
      return (time) => fraction(time, 6);
    default:
      return strftime(format);
  }
}

function time(argument: string): Token | undefined {
  const [, moment, format] = /^(?:(begin|end)(?::|$))?(.*)$/s.exec(argument)!;
  const write = timeWriter(format);
  return write && trusted((entry) => write(moment === "end" ? entry.endTime : entry.startTime));
}

function directive(letter: string, argument: string): Token | undefined {
  if (letter === "t") return time(argument);
  if (Object.hasOwn(NAMED, letter)) return argument ? NAMED[letter](argument) : undefined;
  const key = argument ? `{${argument}}${letter}` : letter;
  return Object.hasOwn(FIXED, key) ? FIXED[key] : undefined;
}

/** The token for a directive such as `%!200,304{Referer}i`, or `undefined` if there is none. */
export function apacheToken(modifiers: string, argument: string, letter: string): Token | undefined {
  const token = directive(letter, argument);
  const statuses = modifiers.match(/\d+/g)?.map(Number);
  if (!token || !statuses) return token;
  if (statuses.some((status) => status < 100 || status > 999)) return undefined;
  const wanted = !modifiers.includes("!");
  return {
    ...token,
    read: (entry) => statuses.includes(entry.request.status) === wanted ? token.read(entry) : undefined,
  };
}
