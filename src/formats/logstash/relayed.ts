import type { Formatter } from "../../core/handler.ts";
import { CEILING } from "../../core/limits.ts";
import { isoTime } from "../../core/time.ts";
import { formatter } from "../formatter.ts";
import { fieldsWriter, stringJson } from "../json/encode.ts";

/** A relayed message as a Logstash event. Unlike `logstash()`, it leaves `severity` and the host to the message. */
export function relayedEvent(): Formatter {
  return formatter("relay", CEILING, () => {
    const fieldsJson = fieldsWriter(() => false);
    return (record, limits) => {
      const message = stringJson(record.message, limits.maxStringLength);
      return `{"@timestamp":"${isoTime(record.time)}","@version":"1","message":${message}${
        fieldsJson(record, limits)
      }}`;
    };
  });
}
