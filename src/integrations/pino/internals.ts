import { asJson } from "../placeholders.ts";
import type { PinoLogger } from "./types.ts";

/**
 * A prototype that answers two of pino's symbols, which pino-http reads for its `customProps`. They are
 * known only by their descriptions, since nothing is imported from pino.
 */
export function internalsOfPino(): object {
  return new Proxy({}, {
    get(target, key, logger: PinoLogger): unknown {
      const name = typeof key === "symbol" ? key.description : undefined;
      if (name === "pino.stringify") return asJson;
      if (name === "pino.chindings") return "," + asJson(logger.bindings()).slice(1, -1);
      return Reflect.get(target, key, logger);
    },
  });
}
