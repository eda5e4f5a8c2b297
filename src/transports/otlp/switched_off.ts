/** An exporter that `OTEL_SDK_DISABLED` or the like has switched off. */

import type { Traits } from "../../core/handler.ts";
import { DeliveryError, type Transport } from "../../delivery/transport.ts";

/** Tells `otlpFormat()` to take no records, so that they cost nothing and none counts as lost. */
interface ExporterTraits extends Traits {
  readonly isSwitchedOff?: boolean;
}

/** Whether `traits` are those of a queue for {@link switchedOff}. */
export function isSwitchedOff(traits: ExporterTraits | undefined): boolean {
  return traits?.isSwitchedOff === true;
}

/** Lines that arrive all the same, from another format or from a spool, are counted as dropped. */
export function switchedOff(): Transport {
  const traits: ExporterTraits = { accepts: "lines", isSwitchedOff: true };
  return {
    traits,
    send(items): never {
      const message = "otlp() is switched off by OTEL_SDK_DISABLED, OTEL_LOGS_EXPORTER or its option enabled";
      const rejected = [{ count: items.length, items, reason: "disabled", message }];
      throw new DeliveryError(message, { undelivered: [], rejected });
    },
  };
}
