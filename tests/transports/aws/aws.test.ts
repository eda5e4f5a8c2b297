import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { test } from "node:test";
import { Firehose, FirehoseClient, PutRecordBatchCommand } from "@aws-sdk/client-firehose";
import { Kinesis, KinesisClient, PutRecordsCommand } from "@aws-sdk/client-kinesis";
import { AwsClient } from "aws4fetch";
import type { Transport } from "../../../mod.ts";
import { firehose, kinesis, type KinesisOptions } from "../../../src/entry/aws.ts";
import { withEnv } from "../../support/environment.ts";
import { captureDiagnostics, until } from "../../support/helpers.ts";
import { start, testWith } from "../../support/programs.ts";
import { root } from "../../support/scripts.ts";
import {
  allDelivered,
  deliver,
  linesOf,
  numbered,
  type Received,
  sendOnce,
  startWebService,
} from "../../support/web_service.ts";

const KEYS = { accessKeyId: "DUMMYKEYID", secretAccessKey: "dummy-SECRET", sessionToken: "dummy-SECRET/token" };
const region = "eu-west-1";

/** With keys, a region and a mode all given, the SDK has no reason to look for instance metadata. */
const settings = (endpoint: string) =>
  ({ endpoint, region, credentials: { ...KEYS }, defaultsMode: "standard", maxAttempts: 1 }) as const;

/** Kinesis clients speak HTTP/2 unless given another handler, and these servers do not. */
const overHttp1 = (endpoint: string) => ({
  ...settings(endpoint),
  requestHandler: new Firehose(settings(endpoint)).config.requestHandler,
});

const KINESIS: Record<string, (endpoint: string, options: KinesisOptions) => Transport> = {
  "the SDK's full client": (endpoint, options) => kinesis(new Kinesis(overHttp1(endpoint)), options),
  "the SDK's bare client": (endpoint, options) =>
    kinesis(new KinesisClient(overHttp1(endpoint)), { ...options, command: PutRecordsCommand }),
  aws4fetch: (endpoint, options) => kinesis(new AwsClient({ ...KEYS, region }), { ...options, endpoint }),
};

const FIREHOSE: Record<string, (endpoint: string) => Transport> = {
  "the SDK's full client": (endpoint) => firehose(new Firehose(settings(endpoint)), { stream: "logs" }),
  "the SDK's bare client": (endpoint) =>
    firehose(new FirehoseClient(settings(endpoint)), { stream: "logs", command: PutRecordBatchCommand }),
  aws4fetch: (endpoint) => firehose(new AwsClient(KEYS), { stream: "logs", endpoint, region }),
};

const awsError = (status: number, type: string, message = "no") => ({
  status,
  headers: { "content-type": "application/x-amz-json-1.1" },
  body: { __type: `com.amazonaws#${type}`, message },
});

const dataIn = ({ body }: Received): Buffer[] =>
  JSON.parse(body).Records.map(({ Data }: { Data: string }) => Buffer.from(Data, "base64"));

/** More than one request's worth, by count and by size. */
const MESSAGES = ["één 🙂", ...numbered(700), ...numbered(6).map((digit) => digit.repeat(950_000))];

async function readStream(client: Kinesis, StreamName: string) {
  const shard = { StreamName, ShardId: "shardId-000000000000", ShardIteratorType: "TRIM_HORIZON" } as const;
  const { Records } = await client.getRecords({ ShardIterator: (await client.getShardIterator(shard)).ShardIterator });
  return Records!.map(({ Data, PartitionKey }) => ({
    key: PartitionKey,
    ...JSON.parse(Buffer.from(Data!).toString()),
  }));
}

for (const [name, make] of Object.entries(KINESIS)) {
  testWith(["node"], `kinesis() puts records into kinesalite through ${name}`, async () => {
    await using server = start("node", [join(root, "tests/support/kinesalite.cjs")]);
    const endpoint = `http://127.0.0.1:${await until(() => /\d+(?=\n)/.exec(server.printed.stdout)?.[0])}`;
    const admin = new Kinesis(overHttp1(endpoint));
    await admin.createStream({ StreamName: "logs", ShardCount: 1 });
    await until(async () =>
      (await admin.describeStream({ StreamName: "logs" })).StreamDescription?.StreamStatus === "ACTIVE"
    );

    assert.deepEqual(await deliver(make(endpoint, { stream: "logs" }), MESSAGES), allDelivered(MESSAGES.length));
    await deliver(make(endpoint, { stream: "logs", partitionKey: () => "k".repeat(300) }), ["keyed"]);
    const records = await readStream(admin, "logs");
    assert.equal(records.pop().key, "k".repeat(256));
    assert.ok(records.map(({ message }) => message).join() === MESSAGES.join());
    assert.ok(new Set(records.map(({ key }) => key)).size > 600);

    const { failure } = await sendOnce(make(endpoint, { stream: "missing" }), linesOf("a"));
    assert.deepEqual([failure?.permanent, failure?.fault], [false, "settings"]);
    assert.match(failure.message, /^kinesis stream missing: ResourceNotFoundException/);
    admin.destroy();
  });

  test(`kinesis() hands back only the throttled records through ${name}, and drops one over 1 MiB`, async () => {
    await using server = await startWebService((request) => {
      const throttled = { ErrorCode: "ProvisionedThroughputExceededException" };
      const Records = dataIn(request).map((data) => data.toString() === "slow" ? throttled : { SequenceNumber: "1" });
      return { body: { FailedRecordCount: 1, Records } };
    });
    const stream = "arn:aws:kinesis:eu-west-1:000000000000:stream/logs";
    const lines = linesOf("a", "x".repeat(1 << 20), "slow", "x".repeat((1 << 20) - 1));
    const { remaining, rejected } = await sendOnce(make(server.url, { stream, partitionKey: "k" }), lines);
    assert.deepEqual([remaining, rejected.map(({ reason }) => reason)], [[lines[2]], ["too_large"]]);
    assert.equal(JSON.parse(server.requests[0].body).StreamARN, stream);
  });
}

for (const [name, make] of Object.entries(FIREHOSE)) {
  test(`firehose() delivers each record once through ${name}, despite throttling and partial failures`, async () => {
    using _ = captureDiagnostics();
    const stored: string[] = [];
    await using server = await startWebService((request, index) => {
      const { authorization, "x-amz-target": target } = request.headers;
      const isSigned = /^AWS4-HMAC-SHA256 Credential=DUMMYKEYID\/\d+\/eu-west-1\/firehose\//.test(authorization!);
      if (!isSigned || target !== "Firehose_20150804.PutRecordBatch") return awsError(403, "AccessDeniedException");
      if (JSON.parse(request.body).DeliveryStreamName !== "logs") return awsError(400, "ResourceNotFoundException");
      const data = dataIn(request);
      const tooLarge = Buffer.concat(data).length > 4_000_000 || data.some(({ length }) => length > 1_024_000);
      if (tooLarge || data.length > 500) return awsError(400, "ValidationException");
      if (index === 1) return awsError(500, "ServiceUnavailableException");
      const RequestResponses = data.map((bytes, position) =>
        index < 4 && position % 3 === 1 ? { ErrorCode: "InternalFailure" } : { RecordId: `${stored.push(`${bytes}`)}` }
      );
      return {
        body: { FailedPutCount: RequestResponses.filter((result) => result.ErrorCode).length, RequestResponses },
      };
    });
    assert.deepEqual(await deliver(make(server.url), MESSAGES), allDelivered(MESSAGES.length));
    const arrived = stored.join("").split("\n").slice(0, -1).map((line) => JSON.parse(line).message);
    assert.ok(arrived.sort().join() === MESSAGES.toSorted().join());
    assert.equal((await sendOnce(make(server.url), linesOf("x".repeat(1_024_000)))).rejected[0].reason, "too_large");
  });

  test(`AWS errors are told apart through ${name}, and show no credential`, async () => {
    const cases = [
      [400, "ThrottlingException", "server"],
      [400, "LimitExceededException", "server"],
      [400, "ExpiredTokenException", "server"],
      [503, "ServiceUnavailableException", "server"],
      [500, "Anything", undefined],
      [400, "ValidationException", "record"],
      [400, "AccessDeniedException", "settings"],
      [403, "InvalidSignatureException", "settings"],
    ] as const;
    await using server = await startWebService(({ headers }, index) =>
      awsError(cases[index][0], cases[index][1], `expected\nx-amz-security-token:${headers["x-amz-security-token"]}\n`)
    );
    for (const [, type, fault] of cases) {
      const { failure } = await sendOnce(make(server.url), linesOf("a"));
      assert.deepEqual([failure?.permanent, failure?.fault], [false, fault], type);
      assert.ok(failure.message.includes(type) && !failure.message.includes("SECRET"), failure.message);
    }
  });

  test(`records outlast a clock that is wrong and keys that are refused, through ${name}`, async () => {
    using _ = captureDiagnostics();
    const refusals = [
      awsError(400, "InvalidSignatureException", "Signature not yet current: 20260303T092500Z is still later"),
      awsError(400, "InvalidSignatureException", "Signature expired: 20260303T090500Z is now earlier"),
      awsError(400, "UnrecognizedClientException"),
    ];
    await using server = await startWebService((request, index) =>
      refusals[index] ?? { body: { RequestResponses: dataIn(request).map(() => ({ RecordId: "1" })) } }
    );
    assert.deepEqual(await deliver(make(server.url), numbered(20)), allDelivered(20));
    assert.deepEqual(server.requests.map((request) => dataIn(request).length), [20, 20, 20, 20]);
  });

  test(`a 200 that is not Firehose's answer counts as no delivery through ${name}`, async () => {
    await using server = await startWebService(() => ({ body: {} }));
    assert.equal((await sendOnce(make(server.url), linesOf("a"))).remaining.length, 1);
  });
}

test("with aws4fetch, the address comes from the region", async () => {
  const addressFor = async (open: typeof firehose, given: { region?: string }) => {
    // It stops at signing, so nothing is sent.
    const client = { ...given, sign: (url: string) => Promise.reject(new Error(url)) };
    const transport = withEnv({ AWS_REGION: "cn-north-1" }, () => open(client, { stream: "s" }));
    return (await sendOnce(transport, linesOf("a"))).failure!.message.split(" ").pop();
  };
  assert.equal(await addressFor(kinesis, { region }), "https://kinesis.eu-west-1.amazonaws.com/");
  assert.equal(await addressFor(firehose, {}), "https://firehose.cn-north-1.amazonaws.com.cn/");
});

test("kinesis() and firehose() say what is missing", () => {
  const bare = new KinesisClient(overHttp1("http://127.0.0.1:1"));
  assert.throws(() => kinesis(bare, { stream: "s" }), /\{ command: PutRecordsCommand \}/);
  assert.throws(() => kinesis(bare, { stream: "s", region }), /set region and endpoint on the SDK's client/);
  assert.throws(() => kinesis(bare, undefined as never), /stream must be a stream's name or ARN, not undefined/);
  assert.throws(() => firehose({} as never, { stream: "s" }), /client must be one from the AWS SDK v3 or aws4fetch/);
  withEnv(
    { AWS_REGION: undefined },
    () => assert.throws(() => firehose(new AwsClient(KEYS), { stream: "s" }), /region/),
  );
});

test("firehose() keeps a record on one line, and says why when it takes none", async () => {
  const body = { FailedPutCount: 1, RequestResponses: [{ ErrorCode: "ServiceUnavailableException" }] };
  await using server = await startWebService(() => ({ body }));
  const { remaining, failure } = await sendOnce(FIREHOSE.aws4fetch(server.url), linesOf("one\ntwo"));
  assert.deepEqual(dataIn(server.requests[0]).map(String), ["one\\ntwo\n"]);
  assert.deepEqual([remaining.length, failure?.permanent, failure?.handedBack], [1, false, true]);
  assert.equal(failure?.message, "firehose stream logs: no record was taken: ServiceUnavailableException");
});
