import { report } from "../../core/diagnostics.ts";
import { showValue } from "../../core/options.ts";

/** Where a request was passed on to. */
export interface Upstream {
  readonly url: URL;
  readonly service: string | undefined;
}

/** The upstream of each request that has one. */
export const upstreams: WeakMap<object, Upstream> = new WeakMap();

/** Notes where the request of `subject` was sent. */
export function noteUpstream(subject: object, url: string | URL, service: string | undefined): void {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (parsed?.host) upstreams.set(subject, { url: parsed, service });
  else report("recordUpstream", `the upstream must be an absolute URL, not ${showValue(url)}`, { key: "url" });
}
