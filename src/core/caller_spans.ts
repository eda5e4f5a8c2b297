/**
 * What the latest requests said of their callers' spans, for formats that need more than the fields
 * `trace_id` and `span_id`. It goes by the id, so it also serves a record that has left its request's scope.
 */

// Two generations, so that forgetting is one assignment. At least this many spans are known.
const GENERATION = 8192;

let latest: Map<string, boolean> | undefined;
let earlier: Map<string, boolean> | undefined;

/** Notes that a request named `spanId`, which is hexadecimal, as its caller's span. */
export function noteCallerSpan(spanId: string, sampled: boolean): void {
  if (!latest || latest.size >= GENERATION) {
    earlier = latest;
    latest = new Map();
  }
  // A copy, since an id that was cut out of a header keeps all of that header alive.
  latest.set(JSON.parse(`"${spanId}"`), sampled);
}

/** Whether the caller records its trace, or `undefined` if `spanId` did not come from a request's header. */
export function callerSampled(spanId: unknown): boolean | undefined {
  return latest?.get(spanId as string) ?? earlier?.get(spanId as string);
}
