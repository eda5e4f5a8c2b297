/** Network failures, named alike on every runtime. */

import { describeError } from "../../core/text.ts";
import type { Fault } from "../../delivery/transport.ts";
import { SetupError } from "../../runtime/sockets/setup_error.ts";
import { backgroundTimeout } from "../../runtime/timers.ts";

/**
 * What an error says about whose fault it is. `"settings or server"` is what both a wrong setting and
 * a server's restart look like: a container's name vanishes, and a proxy with nothing behind it hangs up.
 */
export type Blame = "server" | "settings" | "settings or server" | "record";

/** A failure that the runtime did not raise. */
export class NetError extends Error {
  /** Its kind in the metrics. */
  readonly code: string;
  readonly blame: Blame | undefined;

  constructor(code: "timeout" | "dns" | "closed" | "protocol" | "refused", message: string, blame?: Blame) {
    super(message);
    this.code = code;
    this.blame = blame;
  }
}

/** The runtime's errors that only a person can mend, and how. The first that matches counts. */
const HINTS: readonly (readonly [RegExp, string])[] = [
  [
    /not valid for name|NotValidForName|altnames|ALTNAME/,
    "the server's certificate is for another name: set tls.serverName",
  ],
  [/CertificateRequired|CERTIFICATE_REQUIRED/, "the server wants a client certificate: give tls.cert and tls.key"],
  [
    /alert[:_ ]+(\w*[_ ]?certificate|unknown[_ ]?ca|access[_ ]?denied|decrypt[_ ]?error)/i,
    "the server refuses the client's certificate: check tls.cert and tls.key",
  ],
  [
    /certificate.*(expired|not valid yet|NotValidYet)|CERT_HAS_EXPIRED|CERT_NOT_YET_VALID/i,
    "the server's certificate is not valid at this time: renew it, or set this machine's clock",
  ],
  [
    /invalid peer certificate|UnknownIssuer|UNABLE_TO_|SELF_SIGNED|CERT_[A-Z]|INVALID_(CA|PURPOSE)/,
    // Deno's `node:tls` does not tell an expired one apart.
    "the server's certificate is not trusted: give its authority as tls.ca, and check that it has not expired",
  ],
  [
    /InvalidContentType|WRONG_VERSION_NUMBER/,
    "the server does not speak TLS on this port: use its TLS port, or turn tls off",
  ],
  [
    /alert[:_ ]+(handshake[_ ]?failure|protocol[_ ]?version)|peer is incompatible|UNSUPPORTED_PROTOCOL/i,
    "the server refuses the handshake: check that it allows TLS 1.2 or 1.3, and tls.cert and tls.key",
  ],
  [/EPROTOTYPE|wrong type for socket/, 'the socket is of the other kind: set type to "auto"'],
  [/EACCES/, "the system denies access: let this user use the socket"],
];

// Deno's own words name the flag to add.
const NO_PERMISSION = /NotCapable|Requires \w+ access/;
// From Deno.connect, when it is given a name.
const NO_SUCH_NAME = /Name or service not known|nodename nor servname|No address associated|No such host/;
const HANG_UPS = /the server closed the connection|ECONNRESET|EPIPE|UnexpectedEof|ConnectionReset|BrokenPipe/;

function textOf(error: unknown): string {
  return `${Object(error).name} ${Object(error).code} ${describeError(error)}`;
}

/** A `NetError` may quote a server, whose words must not be taken for the runtime's. */
function hintFor(error: unknown): string | undefined {
  return error instanceof NetError ? undefined : HINTS.find(([pattern]) => pattern.test(textOf(error)))?.[1];
}

/** What went wrong and, where it is known, the way out. */
export function explain(error: unknown): string {
  const hint = hintFor(error);
  const message = describeError(error).trim();
  return hint ? `${hint} (${message})` : message;
}

/** Whose fault `error` is, where it says so itself. */
export function blameFor(error: unknown): Blame | undefined {
  if (error instanceof NetError) return error.blame;
  if (error instanceof SetupError || hintFor(error) || NO_PERMISSION.test(textOf(error))) return "settings";
  return NO_SUCH_NAME.test(textOf(error)) ? "settings or server" : undefined;
}

/** Whose fault a failure is that came before any record left. `hasWorked` says that these settings once did. */
export function faultBeforeSending(error: unknown, hasWorked: boolean): Fault {
  const blame = blameFor(error);
  return blame === "settings" || (blame === "settings or server" && !hasWorked) ? "settings" : "server";
}

/** Whose fault a failure is that came after records were written. Unless it says otherwise, one may be the cause. */
export function faultAfterSending(error: unknown): Fault | undefined {
  const blame = blameFor(error);
  return blame === "settings or server" ? undefined : blame;
}

/** Whether the server ended the connection without saying why. */
export function isHangUp(error: unknown): boolean {
  return HANG_UPS.test(textOf(error));
}

/** A short, stable name for the metrics. */
export function kindOf(error: unknown): string {
  const { code, name } = Object(error);
  if (error instanceof NetError) return error.code;
  if (/^E[A-Z]+$/.test(code) && code !== "EPROTO") return code;
  // Deno gives this one no code.
  if (/wrong type for socket/i.test(textOf(error))) return "EPROTOTYPE";
  if (name === "NotCapable") return "permission";
  return /certificate|tls|ssl|corrupt message|fatal alert/i.test(textOf(error)) ? "tls" : "other";
}

/** Runs `work` with a signal that also aborts after `timeoutMs`, and does not wait for work that ignores it. */
export function withDeadline<Result>(
  timeoutMs: number,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const limit = new AbortController();
  const abort = (): void => limit.abort(signal.reason);
  const timer = backgroundTimeout(() => {
    limit.abort(new NetError("timeout", `no answer within ${timeoutMs} ms`));
  }, timeoutMs);
  signal.addEventListener("abort", abort);
  return new Promise<Result>((resolve, reject) => {
    signal.throwIfAborted();
    limit.signal.addEventListener("abort", () => reject(limit.signal.reason));
    work(limit.signal).then(resolve, reject);
  }).finally(() => {
    clearTimeout(timer);
    signal.removeEventListener("abort", abort);
  });
}
