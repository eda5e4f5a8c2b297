/** Subscriptions to `node:diagnostics_channel`. */

import { builtin } from "../host.ts";

/** Calls `listener` with each message on the channel `name`. Returns a function that stops it. */
export function subscribe(name: string, listener: (message: unknown) => void): () => void {
  const channels = builtin<typeof import("node:diagnostics_channel")>("node:diagnostics_channel");
  if (!channels) throw new Error("This runtime has no node:diagnostics_channel (on Workers, set nodejs_compat)");
  channels.subscribe(name, listener);
  return () => void channels.unsubscribe(name, listener);
}
