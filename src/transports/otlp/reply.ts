/** Reads a collector's reply, in whichever encoding it came. Receivers mislabel it, so the bytes decide. */

import { refusalOf, type Reply, replyJson } from "../service/post.ts";
import { Refusal } from "../service/refusal.ts";
import { isAcknowledgement } from "./acknowledgement.ts";
import { readFields } from "./wire.ts";

/** What a collector says of a request that it accepted. A message with no count is a warning. */
export interface PartialSuccess {
  readonly rejected: number;
  readonly message: string;
}

// The statuses with which OTLP asks for a wait.
const THROTTLING = [429, 502, 503, 504];
// The tags with which a Status can begin: those of its code and its message. No text begins so.
const STATUS_TAGS = [0x08, 0x12];

function textOf(field: unknown): string {
  return field instanceof Uint8Array ? new TextDecoder().decode(field) : "";
}

function fromProtobuf({ bytes, headers }: Reply): PartialSuccess | undefined {
  const response = readFields(bytes);
  // A short text can pass for a message of unknown fields.
  const isLabelled = /protobuf/i.test(headers.get("content-type") ?? "");
  const partial = response?.get(1) ?? (response && isLabelled ? new Uint8Array() : undefined);
  const fields = partial instanceof Uint8Array ? readFields(partial) : undefined;
  return fields && { rejected: Number(fields.get(1) ?? 0), message: textOf(fields.get(2)) };
}

function fromText(reply: Reply): PartialSuccess | undefined {
  const response = replyJson(reply);
  // Some receivers keep the names of the .proto file.
  const given = response.partialSuccess ?? response.partial_success;
  if (!given && !isAcknowledgement(reply.text)) return undefined;
  const partial = Object(given);
  const message: unknown = partial.errorMessage ?? partial.error_message;
  const rejected = Math.floor(Number(partial.rejectedLogRecords ?? partial.rejected_log_records ?? 0));
  return { rejected, message: typeof message === "string" ? message : "" };
}

/**
 * OTLP would have a client drop a request after a 500, which receivers also answer in an outage. It
 * is nobody's fault here, so the queue keeps the records, and finds one that fails while others pass.
 */
function failureOf(reply: Reply): Refusal {
  const status = STATUS_TAGS.includes(reply.bytes[0]) ? textOf(readFields(reply.bytes)?.get(2)) : "";
  const refusal = refusalOf({ ...reply, text: status || reply.text });
  return THROTTLING.includes(reply.status) ? refusal : new Refusal(refusal.verdict, refusal.kind, refusal.message);
}

/** Throws a `Refusal` unless `reply` tells of a success. */
export function readExportReply(reply: Reply): PartialSuccess {
  if (!reply.ok) throw failureOf(reply);
  if (!reply.isWhole) throw new Refusal("passing", "bad_reply", "the reply broke off");
  const partial = fromProtobuf(reply) ?? fromText(reply);
  if (partial) return partial;
  const type = reply.headers.get("content-type") ?? "no content type";
  throw new Refusal("denied", "bad_reply", `HTTP ${reply.status}, but the reply is not OTLP's: it has ${type}`);
}
