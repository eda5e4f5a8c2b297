/** An error in the shape of pino's standard serializer. */

import { type DataObject, ErrorData, isDataObject, isError, isString, type LogData, put } from "../../core/values.ts";

/** Whether pino would take `data` for an error. */
function isErrorLike(data: LogData | undefined): data is DataObject & { message: string } {
  return isDataObject(data) && isString(data.message);
}

/** The error and its causes, outermost first. */
function chainOf(error: DataObject): DataObject[] {
  return isErrorLike(error.cause) ? [error, ...chainOf(error.cause)] : [error];
}

/** What only the error itself tells. A stage that copies it, such as `redact`, leaves just its name. */
function identify(original: unknown): { type?: string; hasOwnName?: boolean } {
  try {
    if (!isError(original)) return {};
    return { type: original.constructor.name, hasOwnName: Object.keys(original).includes("name") };
  } catch {
    return {};
  }
}

/** `{ type, message, stack, …fields }`, with the causes folded into the two texts. Other data is left alone. */
export function pinoError(data: LogData, original?: unknown): LogData {
  if (!(data instanceof ErrorData)) return data;
  const { name, message: _message, stack: _stack, errors, ...others } = data;
  const chain = chainOf(data);
  const { type, hasOwnName } = identify(original);
  const shown: DataObject = {
    type: type || (name ?? "Error"),
    message: chain.map((link) => link.message ?? "").join(": "),
    stack: chain.map((link) => link.stack ?? "").join("\ncaused by: "),
  };
  if (chain.length > 1) delete others.cause;
  if (Array.isArray(errors) && errors.some((member) => member instanceof ErrorData)) {
    shown.aggregateErrors = errors.map((member) => pinoError(member));
  } else if (errors !== undefined) others.errors = errors;
  if (hasOwnName && name !== undefined) shown.name = name;
  for (const [key, value] of Object.entries(others)) {
    put(shown, Object.hasOwn(shown, key) ? `fields.${key}` : key, pinoError(value));
  }
  return shown;
}
