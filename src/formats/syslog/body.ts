/** What follows the header of a syslog message: the text and the fields, in the order of the protocol. */

import { printable } from "../../core/text.ts";
import { cutString } from "../../core/values.ts";
import type { Write } from "../bytes/fields_writer.ts";
import { writeNumber } from "../bytes/numbers.ts";
import { plainSet, writeByte, writePlain, writeQuotedPlain } from "../bytes/plain_text.ts";
import { chunkOf, offsetOf, put, rewind, writeAscii, writeText } from "../bytes/scratch.ts";
import { logfmtStyle } from "../logfmt/encode.ts";
import { type PairStyle, pairsWriter, valueText, writeTextValue } from "../logfmt/pairs.ts";

const [QUOTE, DASH, CLOSING_BRACKET] = [34, 45, 93];
const isLogger = (name: string): boolean => name === "logger";

/** A receiver would read the JSON after a cookie as the record's fields. */
export function withoutCookie(text: string): string {
  return text.includes("@cee:") ? text.replace(/^(\s*)@(?=cee:)/, "$1\\u0040") : text;
}

function structuredDataStyle(): PairStyle {
  const plain = plainSet(/["\\\]]/);
  return {
    maxNameLength: 32,
    clean: (path) => path.replace(/[^!-~]|[="[\]\\]/gu, "_"),
    isReserved: isLogger,
    lead: (name) => ` ${name}=`,
    spell: (data) => `"${printable(valueText(data)).replace(/["\\\]]/g, "\\$&")}"`,
    writeQuickly(at, value): number {
      if (typeof value === "string") return writeQuotedPlain(at, value, plain);
      if (typeof value === "boolean") return writeAscii(at, value ? '"true"' : '"false"');
      return Number.isFinite(value) ? writeByte(writeNumber(writeByte(at, QUOTE), value as number), QUOTE) : -1;
    },
  };
}

function messageWriter(): Write {
  const plain = plainSet(/@/);
  return (at, { message }, { maxStringLength }) => {
    const end = message.length > maxStringLength ? -1 : writePlain(at, message, plain);
    return end < 0 ? writeText(at, withoutCookie(printable(cutString(message, maxStringLength)))) : end;
  };
}

function loggerAndFields(style: PairStyle): Write {
  const loggerLead = chunkOf(style.lead("logger"));
  const fields = pairsWriter(style);
  return (at, record, limits) => {
    if (record.logger) at = writeTextValue(put(at, loggerLead), record.logger, limits.maxStringLength, style);
    return fields.write(at, record, limits);
  };
}

/** RFC 5424: the fields as structured data, then the message. Make one for each destination. */
export function structuredBody(id: string, bom: string): Write {
  const [opening, beforeMessage] = ["[" + id, " " + bom].map(chunkOf);
  const [pairs, message] = [loggerAndFields(structuredDataStyle()), messageWriter()];
  return (at, record, limits) => {
    const start = offsetOf(at);
    at = pairs(put(at, opening), record, limits);
    at = offsetOf(at) > start + opening.length ? writeByte(at, CLOSING_BRACKET) : writeByte(rewind(start), DASH);
    return record.message ? message(put(at, beforeMessage), record, limits) : at;
  };
}

/** The older forms: the message, then the fields as logfmt. Make one for each destination. */
export function plainBody(): Write {
  const [pairs, message] = [loggerAndFields(logfmtStyle(isLogger)), messageWriter()];
  return (at, record, limits) => {
    if (record.message) return pairs(message(at, record, limits), record, limits);
    // The header ends in a space, and so the first pair needs none.
    const headerEnd = offsetOf(at);
    at = pairs(at - 1, record, limits);
    return offsetOf(at) < headerEnd ? writeAscii(at, " ") : at;
  };
}
