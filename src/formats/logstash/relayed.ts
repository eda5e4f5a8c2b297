import type { Formatter } from "../../core/handler.ts";
import { CEILING } from "../../core/limits.ts";
import { writeIsoTime } from "../bytes/numbers.ts";
import { chunkOf, put } from "../bytes/scratch.ts";
import { byteFormatter } from "../formatter.ts";
import { jsonFields } from "../json/write_fields.ts";
import { writeString } from "../json/write_string.ts";
import { closeObject } from "../json/write_value.ts";

/** A relayed message as a Logstash event. Unlike `logstash()`, it leaves `severity` and the host to the message. */
export function relayedEvent(): Formatter {
  const [timeKey, messageKey] = ['{"@timestamp":"', '","@version":"1","message":'].map(chunkOf);
  return byteFormatter("relay", CEILING, () => {
    const fields = jsonFields(() => false);
    return (at, record, limits) => {
      at = put(writeIsoTime(put(at, timeKey), record.time), messageKey);
      return closeObject(fields.write(writeString(at, record.message, limits.maxStringLength), record, limits));
    };
  });
}
