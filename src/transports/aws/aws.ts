import { callback, check, integer, label, readOptions } from "../../core/options.ts";
import type { Line } from "../../core/record.ts";
import { utf8Length } from "../../core/text.ts";
import type { Transport } from "../../delivery/transport.ts";
import { oneLine } from "../one_line.ts";
import { URL_RULE } from "../service/endpoint.ts";
import { KEY_RULE, keyOf } from "../service/keys.ts";
import { Refusal } from "../service/refusal.ts";
import { type Entry, type Receipt, serviceTransport, TIMEOUT_RULE } from "../service/service_transport.ts";
import { type Access, type AwsClient, callerFor, type Operation, secretsOf } from "./clients.ts";

/** Options of {@link firehose}, and those that {@link kinesis} shares. */
export interface AwsOptions {
  /** The stream's name. Kinesis also takes its ARN. Required. */
  stream: string;
  /**
   * For the SDK's bare `KinesisClient` or `FirehoseClient`: the class `PutRecordsCommand` or
   * `PutRecordBatchCommand`. Default: none, which suits the full `Kinesis` and `Firehose` clients.
   */
  command?: new (input: never) => unknown;
  /** For aws4fetch. Default: the client's region, or else `AWS_REGION`. */
  region?: string;
  /** For aws4fetch. Default: the service's public endpoint in the region. */
  endpoint?: string | URL;
  /** How long one request may take. Default 10,000. */
  timeoutMs?: number;
}

/** Options of {@link kinesis}. */
export interface KinesisOptions extends AwsOptions {
  /** One key, or a function that gives each line's. Cut to 256 characters. Default: random, which uses every shard. */
  partitionKey?: string | ((line: Line) => string | undefined);
  /** The largest record, with its key. Raise it with the stream's own limit. Default 1 MiB, from 1 KiB to 10 MiB. */
  maxRecordBytes?: number;
}

interface AwsEntry extends Entry {
  readonly record: { readonly Data: Uint8Array; readonly PartitionKey?: string };
}

const MIB = 1024 * 1024;
const MAX_RECORDS = 500;
const MAX_KEY_LENGTH = 256;
const MAX_FIREHOSE_RECORD_BYTES = 1_024_000;

const KINESIS: Operation = {
  service: "kinesis",
  target: "Kinesis_20131202.PutRecords",
  method: "putRecords",
  commandName: "PutRecordsCommand",
};

const FIREHOSE: Operation = {
  service: "firehose",
  target: "Firehose_20150804.PutRecordBatch",
  method: "putRecordBatch",
  commandName: "PutRecordBatchCommand",
};

const AWS_RULES = {
  stream: label(""),
  command: callback<Access["command"]>(undefined),
  region: label(undefined),
  endpoint: URL_RULE,
  timeoutMs: TIMEOUT_RULE,
};

/** A successful call can hold failures. Its results are in the order of the request. */
function receiptOf(results: unknown, sent: number): Receipt {
  if (!Array.isArray(results) || results.length !== sent) {
    throw new Refusal("passing", "bad_reply", "the reply does not have a result for each record");
  }
  const again = new Map<number, string>();
  results.forEach((result, position) => result?.ErrorCode && again.set(position, String(result.ErrorCode)));
  return { again };
}

/**
 * Puts each line into a Kinesis data stream as one record, and hands back those that were throttled.
 *
 * @example With the SDK's bare client
 * ```ts no-run
 * import { KinesisClient, PutRecordsCommand } from "@aws-sdk/client-kinesis";
 * import { batch, json, pipe, retry } from "@logpipe/logpipe";
 * import { kinesis } from "@logpipe/logpipe/aws";
 *
 * const transport = kinesis(new KinesisClient(), { stream: "logs", command: PutRecordsCommand });
 * const handler = pipe(json(), batch(), retry(), transport);
 * ```
 */
export function kinesis(client: AwsClient, options: KinesisOptions): Transport {
  const { stream, partitionKey, maxRecordBytes, timeoutMs, ...access } = readOptions("kinesis", options, {
    ...AWS_RULES,
    partitionKey: KEY_RULE,
    maxRecordBytes: integer(MIB, 1024, 10 * MIB),
  });
  check(/^(arn:\S+\/)?[\w.-]{1,128}$/.test(stream), "kinesis", "stream", "a stream's name or ARN", options?.stream);
  const call = callerFor(client, KINESIS, access);
  const destination = { [stream.startsWith("arn:") ? "StreamARN" : "StreamName"]: stream };
  const encoder = new TextEncoder();

  return serviceTransport<AwsEntry>({
    server: `kinesis stream ${stream}`,
    secrets: secretsOf(client),
    timeoutMs,
    maxRecords: MAX_RECORDS,
    // Half of what AWS allows today, and all that older versions and emulators do.
    maxSize: Math.max(5 * MIB, maxRecordBytes),
    maxEntrySize: maxRecordBytes,
    maxLineBytes: maxRecordBytes - MAX_KEY_LENGTH * 3,
    encode(line): AwsEntry {
      const key = keyOf("kinesis", partitionKey, line) ?? String(Math.floor(Math.random() * 2 ** 32));
      const record = { Data: encoder.encode(line.text), PartitionKey: key.slice(0, MAX_KEY_LENGTH).toWellFormed() };
      return { record, size: record.Data.length + utf8Length(record.PartitionKey) };
    },
    async request(entries, signal): Promise<Receipt> {
      const reply = await call({ ...destination, Records: entries.map(({ record }) => record) }, signal);
      return receiptOf(reply.Records, entries.length);
    },
  });
}

/**
 * Puts each line, with a newline after it, into a Firehose stream, and hands back those that failed.
 *
 * @example
 * ```ts no-run
 * import { Firehose } from "@aws-sdk/client-firehose";
 * import { batch, json, pipe, retry } from "@logpipe/logpipe";
 * import { firehose } from "@logpipe/logpipe/aws";
 *
 * const handler = pipe(json(), batch(), retry(), firehose(new Firehose(), { stream: "logs-to-s3" }));
 * ```
 */
export function firehose(client: AwsClient, options: AwsOptions): Transport {
  const { stream, timeoutMs, ...access } = readOptions("firehose", options, AWS_RULES);
  check(/^[\w.-]{1,64}$/.test(stream), "firehose", "stream", "a stream's name", options?.stream);
  const call = callerFor(client, FIREHOSE, access);
  const encoder = new TextEncoder();

  return serviceTransport<AwsEntry>({
    server: `firehose stream ${stream}`,
    secrets: secretsOf(client),
    timeoutMs,
    maxRecords: MAX_RECORDS,
    maxSize: 4_000_000,
    maxEntrySize: MAX_FIREHOSE_RECORD_BYTES,
    maxLineBytes: MAX_FIREHOSE_RECORD_BYTES - 1,
    encode({ text }): AwsEntry {
      // Firehose joins records with nothing between them.
      const Data = encoder.encode(oneLine(text) + "\n");
      return { record: { Data }, size: Data.length };
    },
    async request(entries, signal): Promise<Receipt> {
      const input = { DeliveryStreamName: stream, Records: entries.map(({ record }) => record) };
      return receiptOf((await call(input, signal)).RequestResponses, entries.length);
    },
  });
}
