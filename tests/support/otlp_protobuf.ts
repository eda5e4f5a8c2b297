// Decodes OTLP's protobuf with protobufjs. Set OTLP_PROTO to a checkout of opentelemetry-proto to use
// its definitions. Otherwise the fields below serve, which a test holds against the official serialiser.

import { Buffer } from "node:buffer";
import { join } from "node:path";
import process from "node:process";
import protobuf from "protobufjs";

const FIELDS = {
  ExportLogsServiceRequest: "1 resourceLogs ResourceLogs[]",
  ResourceLogs: "1 resource Resource, 2 scopeLogs ScopeLogs[]",
  Resource: "1 attributes KeyValue[], 2 droppedAttributesCount uint32",
  ScopeLogs: "1 scope Scope, 2 logRecords LogRecord[]",
  Scope: "1 name string",
  LogRecord: "1 timeUnixNano fixed64, 2 severityNumber int32, 3 severityText string, 5 body AnyValue, " +
    "6 attributes KeyValue[], 7 droppedAttributesCount uint32, 8 flags fixed32, 9 traceId bytes, 10 spanId bytes, " +
    "11 observedTimeUnixNano fixed64",
  KeyValue: "1 key string, 2 value AnyValue",
  AnyValue: "1 stringValue string, 2 boolValue bool, 3 intValue int64, 4 doubleValue double, " +
    "5 arrayValue Values, 6 kvlistValue Pairs",
  Values: "1 values AnyValue[]",
  Pairs: "1 values KeyValue[]",
  ExportLogsServiceResponse: "1 partialSuccess PartialSuccess",
  PartialSuccess: "1 rejectedLogRecords int64, 2 errorMessage string",
};

function definitions() {
  const root = new protobuf.Root();
  const folder = process.env.OTLP_PROTO;
  if (folder) {
    root.resolvePath = (_, path) => join(folder, path);
    return root.loadSync("opentelemetry/proto/collector/logs/v1/logs_service.proto");
  }
  for (const [name, fields] of Object.entries(FIELDS)) {
    const type = new protobuf.Type(name);
    for (const [id, field, kind] of fields.split(", ").map((text) => text.split(" "))) {
      type.add(new protobuf.Field(field, +id, kind.replace("[]", ""), kind.endsWith("[]") ? "repeated" : undefined));
    }
    if (name === "AnyValue") type.add(new protobuf.OneOf("value", Object.keys(type.fields)));
    root.add(type);
  }
  return root;
}

const root = definitions();

/** A request in JSON, without the members that protobuf leaves out as defaults. */
export function withoutDefaults(json: string) {
  return JSON.parse(json, (key, value) => {
    const isDefault = value === 0 || value === "" || (Array.isArray(value) && value.length === 0);
    return isDefault && !key.endsWith("Value") ? undefined : value;
  });
}

/** A request's bytes, in the form that {@link withoutDefaults} gives its JSON. */
export function decodeRequest(bytes: Uint8Array) {
  const type = root.lookupType("ExportLogsServiceRequest");
  const object = type.toObject(type.decode(bytes), { longs: String, bytes: String });
  return withoutDefaults(JSON.stringify(object, (key, value) => {
    if (key === "traceId" || key === "spanId") return Buffer.from(value, "base64").toString("hex");
    return key === "intValue" ? Number(value) : value;
  }));
}

export function encodeResponse(response: object): Uint8Array {
  const type = root.lookupType("ExportLogsServiceResponse");
  return type.encode(type.fromObject(response)).finish();
}
