/**
 * Sends batches to Kinesis Data Streams or Data Firehose, through the AWS SDK v3 or aws4fetch.
 *
 * ```ts
 * import { batch, createLogger, json, pipe, retry } from "@logpipe/logpipe";
 * import { kinesis } from "@logpipe/logpipe/aws";
 * import { AwsClient } from "aws4fetch";
 *
 * const client = new AwsClient({ accessKeyId: "…", secretAccessKey: "…", region: "eu-west-1" });
 * const log = createLogger(pipe(json(), batch(), retry(), kinesis(client, { stream: "logs" })));
 * ```
 *
 * @module
 */

export { type AwsOptions, firehose, kinesis, type KinesisOptions } from "../transports/aws/aws.ts";
export type { AwsClient } from "../transports/aws/clients.ts";
