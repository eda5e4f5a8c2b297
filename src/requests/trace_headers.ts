/** Reads the trace that a request belongs to from its headers. */

/** The caller's place in a trace. */
export interface Trace {
  readonly traceId: string;
  readonly spanId: string | undefined;
  /** Whether the caller records the trace, if it says. */
  readonly sampled: boolean | undefined;
}

const TRACEPARENT = /^(?!ff)([\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(-.*)?$/;
const CLOUD_TRACE = /^(?!0{32})([\da-f]{32})(?:\/(\d{0,20}))?(?:;o=(\d))?$/i;

/** The trace of a valid W3C `traceparent`. */
export function w3cTrace(header: string | null): Trace | undefined {
  const parts = header === null ? null : TRACEPARENT.exec(header);
  // Only later versions may go on after the flags.
  if (!parts || (parts[1] === "00" && parts[5] !== undefined)) return undefined;
  return { traceId: parts[2], spanId: parts[3], sampled: (parseInt(parts[4], 16) & 1) === 1 };
}

/** The trace of a valid `X-Cloud-Trace-Context`, whose span is a decimal number of 64 bits. */
export function googleTrace(header: string | null): Trace | undefined {
  const parts = header === null ? null : CLOUD_TRACE.exec(header);
  if (!parts) return undefined;
  const span = BigInt(parts[2] ?? 0);
  return {
    traceId: parts[1].toLowerCase(),
    spanId: span > 0 && span >> 64n === 0n ? span.toString(16).padStart(16, "0") : undefined,
    sampled: parts[3] === undefined ? undefined : (Number(parts[3]) & 1) === 1,
  };
}
