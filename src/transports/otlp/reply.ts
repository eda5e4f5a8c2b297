/** Reads a collector's reply, in whichever encoding it came. */

import { isObject } from "../../core/options.ts";
import { refusalOf, type Reply } from "../service/post.ts";
import { Refusal } from "../service/refusal.ts";
import { readFields } from "./wire.ts";

/** What a collector says of a request that it accepted. A message with no count is a warning. */
export interface PartialSuccess {
  readonly rejected: number;
  readonly message: string;
}

// The statuses with which OTLP asks for a wait.
const THROTTLING = [429, 502, 503, 504];

function isProtobuf({ headers }: Reply): boolean {
  return /protobuf/i.test(headers.get("content-type") ?? "");
}

function textOf(field: unknown): string {
  return field instanceof Uint8Array ? new TextDecoder().decode(field) : "";
}

function fromProtobuf(bytes: Uint8Array): PartialSuccess | undefined {
  const response = readFields(bytes);
  const partial = response?.get(1) ?? new Uint8Array();
  const fields = response && partial instanceof Uint8Array ? readFields(partial) : undefined;
  return fields && { rejected: Number(fields.get(1) ?? 0), message: textOf(fields.get(2)) };
}

function fromJson(text: string): PartialSuccess | undefined {
  try {
    const response: unknown = text.trim() === "" ? {} : JSON.parse(text);
    if (!isObject(response)) return undefined;
    // Some receivers keep the names of the .proto file.
    const partial = Object(response.partialSuccess ?? response.partial_success);
    const message: unknown = partial.errorMessage ?? partial.error_message;
    const rejected = Math.floor(Number(partial.rejectedLogRecords ?? partial.rejected_log_records ?? 0));
    return { rejected, message: typeof message === "string" ? message : "" };
  } catch {
    return undefined;
  }
}

/**
 * OTLP would have a client drop a request after a 500, which receivers also answer in an outage. It
 * is nobody's fault here, so the queue keeps the records, and finds one that fails while others pass.
 */
function failureOf(reply: Reply): Refusal {
  const status = isProtobuf(reply) ? textOf(readFields(reply.bytes)?.get(2)) : "";
  const refusal = refusalOf({ ...reply, text: status || reply.text });
  return THROTTLING.includes(reply.status) ? refusal : new Refusal(refusal.verdict, refusal.kind, refusal.message);
}

/** Throws a `Refusal` unless `reply` is OTLP's for a success. */
export function readExportReply(reply: Reply): PartialSuccess {
  if (!reply.ok) throw failureOf(reply);
  if (!reply.isWhole) throw new Refusal("passing", "bad_reply", "the reply broke off");
  const partial = (isProtobuf(reply) ? fromProtobuf(reply.bytes) : undefined) ?? fromJson(reply.text);
  if (partial) return partial;
  const type = reply.headers.get("content-type") ?? "no content type";
  throw new Refusal("denied", "bad_reply", `HTTP ${reply.status}, but the reply is not OTLP's: it has ${type}`);
}
