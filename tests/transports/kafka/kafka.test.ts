import assert from "node:assert/strict";
import { test } from "node:test";
import * as platformatic from "@platformatic/kafka";
import kafkajs from "kafkajs";
import { kafka, type KafkaProducer } from "../../../src/entry/kafka.ts";
import { startKafka } from "../../support/brokers.ts";
import { captureDiagnostics } from "../../support/helpers.ts";
import { freePort, testWith } from "../../support/programs.ts";
import { allDelivered, deliver, linesOf, numbered, sendOnce } from "../../support/web_service.ts";

const fromKafkajs = (broker: string) =>
  new kafkajs.Kafka({ brokers: [broker], logLevel: kafkajs.logLevel.NOTHING, retry: { retries: 0 } })
    .producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });

const fromPlatformatic = (broker: string, serializers?: object) =>
  new platformatic.Producer({ clientId: "test", bootstrapBrokers: [broker], retries: 0, serializers });

const PRODUCERS: Record<string, (broker: string) => KafkaProducer> = {
  kafkajs: fromKafkajs,
  "@platformatic/kafka": fromPlatformatic,
  "@platformatic/kafka with string serializers": (broker) => fromPlatformatic(broker, platformatic.stringSerializers),
};

/** A producer in kafkajs's shape that fails as `failureFor` says, and keeps the rest in `sent`. */
function fakeProducer(failureFor: (values: string[]) => unknown = () => {}) {
  const sent: { key?: string; value: string }[][] = [];
  function send({ messages }: { messages: typeof sent[0] }) {
    const failure = failureFor(messages.map(({ value }) => value));
    return failure ? Promise.reject(failure) : Promise.resolve(sent.push(messages));
  }
  return { sent, send };
}

/** A broker's error as each library reports it. */
function brokerErrors(type: string) {
  const inner = new platformatic.MultipleErrors("produce", [new platformatic.ProtocolError(type)]);
  const protocolError = new kafkajs.KafkaJSProtocolError(Object.assign(new Error("refused"), { type }));
  return [new platformatic.MultipleErrors("Producing messages failed.", [inner]), protocolError];
}

for (const [name, make] of Object.entries(PRODUCERS)) {
  testWith(["kcat"], `kafka() produces through ${name}, in order for each key`, async () => {
    using _ = captureDiagnostics();
    await using cluster = await startKafka("logstash");
    const messages = numbered(600).map((number) => `${number} één 🙂`);
    const keyOf = (text: string) => `clé-${parseInt(JSON.parse(text).message) % 3}`;
    const transport = kafka(() => make(cluster.broker), { key: ({ text }) => keyOf(text), maxBytes: 20_000 });
    assert.deepEqual(await deliver(transport, messages), allDelivered(600));
    const arrived = await cluster.received(600);
    for (const rest of [0, 1, 2]) {
      const own = arrived.filter(({ key }) => key === `clé-${rest}`).map(({ payload }) => JSON.parse(payload).message);
      assert.deepEqual(own, messages.filter((_, index) => index % 3 === rest));
    }
  });

  test(`a broker that is down is a passing failure through ${name}`, async () => {
    const broker = `127.0.0.1:${await freePort()}`;
    const transport = kafka(() => make(broker));
    const { failure } = await sendOnce(transport, linesOf("a"));
    await transport.close!();
    assert.equal(failure?.permanent, false);
    assert.match(failure.message, /^kafka topic logstash: .*(ECONNREFUSED|onnect)/);
  });
}

testWith(["kcat"], "kafka() leaves the program's own producer open, and sends no key by default", async () => {
  using _ = captureDiagnostics();
  await using cluster = await startKafka("audit");
  const [first, second] = [fromKafkajs(cluster.broker), fromPlatformatic(cluster.broker)];
  try {
    await first.connect();
    for (const producer of [first, second, first, second]) {
      assert.deepEqual(await deliver(kafka(producer, { topic: "audit" }), ["a"]), allDelivered(1));
    }
  } finally {
    await Promise.all([first.disconnect(), second.close()]);
  }
  assert.deepEqual((await cluster.received(4)).map(({ key }) => key), [null, null, null, null]);
});

test("kafka() halves what the broker finds too large, and drops only the record that never fits", async () => {
  for (const error of brokerErrors("MESSAGE_TOO_LARGE")) {
    const producer = fakeProducer((values) => values.join("").length > 50 && error);
    const { rejected, remaining } = await sendOnce(kafka(producer), linesOf("a", "x".repeat(60), "b", "c"));
    assert.deepEqual(producer.sent.flat().map(({ value }) => value), ["a", "b", "c"]);
    assert.deepEqual([rejected.map(({ count, reason }) => [count, reason]), remaining], [[[1, "too_large"]], []]);
  }
});

test("kafka() keeps requests under maxBytes, and does not send a line that is over it", async () => {
  const producer = fakeProducer();
  const { rejected } = await sendOnce(
    kafka(producer),
    linesOf(...[4e5, 4e5, 1e6, 4e5].map((size) => "x".repeat(size))),
  );
  assert.deepEqual([producer.sent.map(({ length }) => length), rejected.length], [[2, 1], 1]);
});

test("a denied topic is the settings' fault, an invalid record its own, and none drops a batch", async () => {
  const faults = { TOPIC_AUTHORIZATION_FAILED: "settings", INVALID_RECORD: "record", LEADER_NOT_AVAILABLE: undefined };
  for (const [type, fault] of Object.entries(faults)) {
    for (const error of brokerErrors(type)) {
      const transport = kafka(fakeProducer(() => error));
      const { failure } = await sendOnce(transport, linesOf("a"));
      assert.deepEqual([failure?.permanent, failure?.fault], [false, fault]);
      assert.equal(transport.status!().servers[0].errors[0].kind, type);
    }
  }
});

test("a key function that throws costs the key, not the record", async () => {
  using diagnostics = captureDiagnostics();
  const producer = fakeProducer();
  await sendOnce(kafka(producer, { key: ({ text }) => JSON.parse(text).id }), linesOf('{"id":7}', "plain"));
  assert.deepEqual(producer.sent, [[{ key: "7", value: '{"id":7}' }, { key: undefined, value: "plain" }]]);
  assert.match(diagnostics.told[0], /^kafka: its key function failed/);
});

test("kafka() refuses a bad topic, a non-producer and a serializer that would change lines", async () => {
  assert.throws(() => kafka(fakeProducer(), { topic: "my logs" }), /topic must be up to 249 letters.*"my logs"/);
  assert.throws(() => kafka(new kafkajs.Kafka({ brokers: [] }) as never), /producer must be one from kafkajs/);
  const producer = fromPlatformatic("127.0.0.1:1", { value: platformatic.jsonSerializer });
  assert.throws(() => kafka(producer), /value serializer would change the text/);
  await producer.close();
});
