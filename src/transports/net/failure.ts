/** Network failures, named alike on every runtime. */

import { describeError } from "../../core/text.ts";
import { backgroundTimeout } from "../../runtime/timers.ts";

/** A failure that the runtime did not raise. */
export class NetError extends Error {
  /** Its kind in the metrics. */
  readonly code: string;

  constructor(code: "timeout" | "dns" | "closed" | "protocol" | "refused", message: string) {
    super(message);
    this.code = code;
  }
}

const TLS_HINTS: readonly (readonly [RegExp, string])[] = [
  [
    /not valid for name|NotValidForName|altnames|ALTNAME/,
    "the server's certificate is for another name: set tls.serverName",
  ],
  [/UnknownIssuer|UNABLE_TO_|SELF_SIGNED/, "the server's certificate is not trusted: give its authority as tls.ca"],
  [/CertificateRequired|CERTIFICATE_REQUIRED/, "the server wants a client certificate: give tls.cert and tls.key"],
  [/InvalidContentType|WRONG_VERSION_NUMBER/, "the server does not speak TLS on this port"],
];

const HANG_UPS = /the server closed the connection|ECONNRESET|EPIPE|UnexpectedEof|ConnectionReset|BrokenPipe/;

function textOf(error: unknown): string {
  return `${Object(error).code} ${describeError(error)}`;
}

/** What went wrong and, where it is known, the way out. */
export function explain(error: unknown): string {
  const hint = TLS_HINTS.find(([pattern]) => pattern.test(textOf(error)))?.[1];
  const message = describeError(error).trim();
  return hint ? `${hint} (${message})` : message;
}

/** Whether the server ended the connection without saying why. */
export function isHangUp(error: unknown): boolean {
  return HANG_UPS.test(`${Object(error).name} ${textOf(error)}`);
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
