/** The fields that a request's record has only when options ask for them. */

import { capture } from "../../core/bound.ts";
import type { Logger } from "../../core/logger_types.ts";
import { type DataObject, put } from "../../core/values.ts";
import { FILTERED } from "../../stages/redaction.ts";
import type { Exchange } from "./exchange.ts";
import type { Context } from "./hono_types.ts";
import { guarded } from "./options.ts";
import { groupPairs, watchBody } from "./request_body.ts";
import type { RequestLoggerSettings } from "./request_logger_options.ts";
import { isUrlHeader, type Secrets } from "./secrets.ts";
import { splitUrl } from "./target.ts";

/** The extra fields of one request. */
export interface Extras {
  /** Those known so far. */
  readonly fields: DataObject;
  /** Waits for the request's body, if that is being read. */
  readonly bodyRead: (() => Promise<void>) | undefined;
  /** Adds those that need the response. */
  complete(request: Exchange): void;
}

type HeaderCopier = (headers: Headers, into: DataObject) => void;

const ALL_PARAMS = ["query", "path", "body"] as const;

function headerCopier(group: string, wanted: RequestLoggerSettings["requestHeaders"], secrets: Secrets): HeaderCopier {
  const pairs: [string, string?][] = Array.isArray(wanted)
    ? wanted.map((name) => [name])
    : Object.entries(wanted ?? {});
  const copiers = pairs.map(([header, field]): HeaderCopier => {
    const name = header.toLowerCase();
    const [isSecret, isUrl] = [secrets.covers(name), isUrlHeader(name)];
    return (headers, into) => {
      const value = headers.get(name);
      if (value === null) return;
      const shown = isSecret ? FILTERED : isUrl ? secrets.maskUrl(value) : value;
      put(field ? into : (into[group] ??= {}) as DataObject, field ?? name, shown);
    };
  });
  return (headers, into) => copiers.forEach((copy) => copy(headers, into));
}

/** Hono gives the parameters of whichever entry is running, so it is pointed at the route for a moment. */
function pathParams({ req }: Context, request: Exchange): [string, string][] {
  const place = request.routes.place(request.status);
  if (place < 0) return [];
  const running = req.routeIndex;
  req.routeIndex = place;
  const params: Record<string, string> = req.param();
  req.routeIndex = running;
  return Object.entries(params);
}

/** Gives what starts gathering a request's extra fields, or `undefined` if no option asks for any. */
export function extrasReader(
  log: Logger,
  settings: RequestLoggerSettings,
  secrets: Secrets,
): ((c: Context) => Extras) | undefined {
  const { requestHeaders, responseHeaders, clientVersionHeader, apiVersionHeader, params, debugParams } = settings;
  const before = guarded("requestLogger", "fieldsBefore()", settings.fieldsBefore);
  const after = guarded("requestLogger", "fields()", settings.fields);
  const asked = [requestHeaders, responseHeaders, clientVersionHeader, apiVersionHeader, params, debugParams];
  if (!before && !after && !asked.some(Boolean)) return undefined;

  const fromRequest = [
    requestHeaders,
    clientVersionHeader ? { [clientVersionHeader]: "client_version" } : undefined,
    apiVersionHeader ? { [apiVersionHeader]: "api_version" } : undefined,
  ].filter(Boolean).map((wanted) => headerCopier("request_headers", wanted, secrets));
  const fromResponse = responseHeaders && headerCopier("response_headers", responseHeaders, secrets);
  const usualKinds = params === true ? ALL_PARAMS : params || [];

  return (c) => {
    const fields: DataObject = {};
    const kinds = debugParams && log.enabled("debug") ? ALL_PARAMS : usualKinds;
    function addPairs(name: string, pairs: [string, string][]): void {
      if (pairs.length > 0) fields[name] = secrets.maskData(groupPairs(pairs));
    }
    function addOwn(own: object | undefined): void {
      for (const [key, value] of Object.entries(own ? capture(own) : {})) put(fields, key, value);
    }

    for (const copy of fromRequest) copy(c.req.raw.headers, fields);
    if (kinds.includes("query")) {
      addPairs("query", [...new URLSearchParams(secrets.maskUrl(splitUrl(c.req.url).search))]);
    }
    addOwn(before?.(c));
    const body = kinds.includes("body") ? watchBody(c.req, settings.maxBodyBytes, secrets) : undefined;
    return {
      fields,
      bodyRead: body && (async () => {
        const shown = await body();
        if (shown !== undefined) fields.body = shown;
      }),
      complete(request): void {
        if (kinds.includes("path")) addPairs("params", pathParams(c, request));
        if (fromResponse && request.responseHeaders) fromResponse(request.responseHeaders, fields);
        addOwn(after?.(c, request));
      },
    };
  };
}
