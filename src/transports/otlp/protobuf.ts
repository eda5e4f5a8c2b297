/**
 * A request in OTLP's protobuf, made from the same request in JSON. Lines stay JSON, so a spool serves
 * either protocol. The numbers are those of logs.proto, common.proto and resource.proto.
 */

import { WireWriter } from "./wire.ts";

interface AnyValue {
  stringValue?: string;
  boolValue?: boolean;
  intValue?: number;
  doubleValue?: number;
  arrayValue?: { values: AnyValue[] };
  kvlistValue?: { values: KeyValue[] };
}

interface KeyValue {
  key: string;
  value: AnyValue;
}

interface LogRecord {
  timeUnixNano: string;
  observedTimeUnixNano: string;
  severityNumber: number;
  severityText: string;
  body: AnyValue;
  attributes: KeyValue[];
  flags?: number;
  traceId?: string;
  spanId?: string;
}

interface ResourceLogs {
  resource: { attributes: KeyValue[] };
  scopeLogs: { scope: { name: string }; logRecords: LogRecord[] }[];
}

function writeValue(wire: WireWriter, field: number, value: AnyValue): void {
  const { stringValue, boolValue, intValue, doubleValue, arrayValue, kvlistValue } = value;
  wire.message(field, () => {
    if (stringValue !== undefined) wire.string(1, stringValue);
    else if (boolValue !== undefined) wire.integer(2, Number(boolValue));
    else if (intValue !== undefined) wire.integer(3, intValue);
    else if (doubleValue !== undefined) wire.double(4, doubleValue);
    else if (arrayValue) wire.message(5, () => arrayValue.values.forEach((member) => writeValue(wire, 1, member)));
    else if (kvlistValue) wire.message(6, () => writePairs(wire, 1, kvlistValue.values));
  });
}

function writePairs(wire: WireWriter, field: number, pairs: KeyValue[]): void {
  for (const { key, value } of pairs) {
    wire.message(field, () => {
      wire.string(1, key);
      writeValue(wire, 2, value);
    });
  }
}

function writeRecord(wire: WireWriter, record: LogRecord): void {
  wire.fixed64(1, BigInt(record.timeUnixNano));
  wire.integer(2, record.severityNumber);
  wire.string(3, record.severityText);
  writeValue(wire, 5, record.body);
  writePairs(wire, 6, record.attributes);
  if (record.flags !== undefined) wire.fixed32(8, record.flags);
  if (record.traceId !== undefined) wire.hex(9, record.traceId);
  if (record.spanId !== undefined) wire.hex(10, record.spanId);
  wire.fixed64(11, BigInt(record.observedTimeUnixNano));
}

/** An `ExportLogsServiceRequest`. It is never longer than `json`, so the same limit on size serves. */
export function protobufRequest(json: string): Uint8Array<ArrayBuffer> {
  const [{ resource, scopeLogs }]: ResourceLogs[] = JSON.parse(json).resourceLogs;
  const wire = new WireWriter();
  wire.message(1, () => {
    wire.message(1, () => writePairs(wire, 1, resource.attributes));
    for (const { scope, logRecords } of scopeLogs) {
      wire.message(2, () => {
        wire.message(1, () => wire.string(1, scope.name));
        for (const record of logRecords) wire.message(2, () => writeRecord(wire, record));
      });
    }
  });
  return wire.bytes;
}
