/** The attributes that OpenTelemetry's semantic conventions name, where backends look for them. */

import { type DataObject, ErrorData, isDataObject, isString, type LogData } from "../../core/values.ts";
import { errorParts, isRequest } from "../../formats/known_fields.ts";
import { fullStack, takeRequestFacts, urlParts } from "../../formats/vendors/fields.ts";

const EXCEPTION_KEYS = { name: "exception.type", message: "exception.message", stack: "exception.stacktrace" };

/** Moves the first error's name, message and stack, to which those of its causes are added. Its other fields stay. */
export function liftException(fields: DataObject): void {
  const key = ["error", "err", ...Object.keys(fields)].find((key) => fields[key] instanceof ErrorData);
  if (key === undefined) return;
  const error = fields[key] as ErrorData;
  const parts = errorParts(error);
  for (const [from, to] of Object.entries(EXCEPTION_KEYS)) {
    if (typeof error[from] !== "string" || to in fields) continue;
    fields[to] = from === "stack" && parts ? fullStack(parts) : error[from];
    delete error[from];
    if (from === "stack" && parts) dropStacks(error.cause);
  }
  if (Object.keys(error).length === 0) delete fields[key];
}

/** Takes out the stacks of `cause` and of its causes, which `exception.stacktrace` has. */
function dropStacks(cause: LogData | undefined): void {
  for (; isDataObject(cause) && errorParts(cause); cause = cause.cause) delete cause.stack;
}

/** Gives a request's facts their standard names too. A field that has such a name already stays as it is. */
export function nameRequestFacts(fields: DataObject): void {
  if (!isRequest(fields)) return;
  const { method, path, status, bytes, clientIp, userAgent, url } = takeRequestFacts({ ...fields });
  const { scheme, host, port, query } = urlParts(url ?? "");
  const named = {
    "http.request.method": method,
    "http.route": isString(fields.route) ? fields.route : undefined,
    "http.response.status_code": status,
    "http.response.body.size": bytes,
    "url.path": path,
    "url.full": scheme && url,
    "url.scheme": scheme,
    "url.query": query,
    "server.address": host?.replace(/^\[|\]$/g, ""),
    "server.port": port,
    "client.address": clientIp,
    "user_agent.original": userAgent,
  };
  for (const [name, value] of Object.entries(named)) {
    if (value !== undefined && !(name in fields)) fields[name] = value;
  }
}
