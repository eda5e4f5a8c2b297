/** Reads the arguments of a call as pino does. */

import { readArguments } from "../../core/arguments.ts";
import { report } from "../../core/diagnostics.ts";
import { type Fields, isPlainFields, mergeFields, NO_FIELDS } from "../../core/fields.ts";
import { showValue, synchronous } from "../../core/options.ts";
import { isError, put, readProperty, unreadable } from "../../core/values.ts";
import { asJson, fillPlaceholders, type Placeholders, uncalled } from "../placeholders.ts";
import type { Mask } from "./masking.ts";
import type { PinoSerializers } from "./types.ts";

/** How one logger treats what it is given. Children share it unless they have options. */
export interface Treatment {
  readonly serializers: PinoSerializers;
  readonly mask: Mask | undefined;
  readonly rewrite: ((fields: object) => object) | undefined;
  readonly prefix: string | undefined;
}

/** The fields that the first argument stands for. */
function fieldsOf(first: object): object {
  if (isError(first)) return { err: first };
  if (isPlainFields(first) && first.socket === undefined) return first;
  const { method, headers, socket, setHeader } = first as Fields;
  if (method && headers && socket) return { req: first };
  return typeof setHeader === "function" ? { res: first } : first;
}

/** `source` with each serializer applied, in a copy. */
function serialize(source: object, serializers: PinoSerializers): object {
  let copy: Record<string, unknown> | undefined;
  for (const key in serializers) {
    if (!Object.hasOwn(source, key)) continue;
    copy ??= mergeFields(NO_FIELDS, source as Fields);
    if (copy[key] === undefined) continue;
    try {
      put(copy, key, synchronous(serializers[key](copy[key])));
    } catch (error) {
      // The value stays out, since a serializer is often what hides its secrets.
      put(copy, key, unreadable(error));
      report("asPino", `the serializer for ${showValue(key)} failed`, { error });
    }
  }
  return copy ?? source;
}

/** The fields of `source`, and of the arguments that pino would have dropped, serialized and masked. */
export function treatFields(source: object, rest: readonly unknown[], { serializers, mask }: Treatment): Fields {
  const parts = [source, ...rest].map((part) =>
    part === source || isPlainFields(part) ? serialize(part as object, serializers) : uncalled(part)
  );
  const fields = parts.length === 1 && isPlainFields(parts[0]) ? parts[0] : readArguments(["", ...parts]).fields;
  return mask ? mask(fields) : fields;
}

function jsonOf(value: unknown, mask: Mask | undefined): string {
  if (!mask || typeof value !== "object" || value === null) return asJson(value);
  if (Array.isArray(value)) return `[${value.map((item) => jsonOf(item ?? null, mask))}]`;
  return asJson(value instanceof Date ? value : mask(readArguments(["", value]).fields));
}

function placeholders(mask: Mask | undefined): Placeholders {
  const number = (value: unknown): string => String(typeof value === "bigint" ? value : Number(value));
  const json = (value: unknown): string => typeof value === "string" ? `'${value}'` : jsonOf(value, mask);
  const whole = (value: unknown): string => String(typeof value === "bigint" ? value : Math.floor(Number(value)));
  return { s: String, d: number, f: number, i: whole, j: json, o: json, O: json };
}

/** The message and the fields of one call. */
export function readCall(args: readonly unknown[], treatment: Treatment): { message: string; fields: Fields } {
  const [first] = args;
  const messageAt = typeof first === "object" || first === undefined ? 1 : 0;
  let source = typeof first === "object" && first !== null ? fieldsOf(first) : NO_FIELDS;
  let message = args[messageAt];
  let rest: readonly unknown[] = args.slice(messageAt + 1);

  if (Object(message) === message) {
    rest = [message, ...rest];
    message = undefined;
  }
  let text: string | undefined;
  if (message !== undefined) {
    text = String(message);
    if (rest.length > 0) ({ text, rest } = fillPlaceholders(text, rest, placeholders(treatment.mask)));
    if (treatment.prefix) text = treatment.prefix + text;
  }
  if (treatment.rewrite) source = synchronous(treatment.rewrite(source));
  let fields = treatFields(source, rest, treatment);

  // Taken from the treated fields, so that what they mask does not come back as the message.
  if (text === undefined && typeof fields.msg === "string") ({ msg: text, ...fields } = fields as { msg: string });
  if (text === undefined && fields.err) {
    const own = readProperty(fields.err, "message");
    if (typeof own === "string") text = own;
  }
  return { message: text ?? "", fields };
}
