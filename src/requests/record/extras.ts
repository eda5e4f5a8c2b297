/** The fields that a request's record has only when options ask for them. */

import { capture } from "../../core/bound.ts";
import type { Logger } from "../../core/logger_types.ts";
import { type DataObject, put } from "../../core/values.ts";
import { FILTERED } from "../../stages/redaction.ts";
import type { Exchange } from "../exchange.ts";
import { guarded } from "../options.ts";
import { isUrlHeader, type Secrets } from "../secrets.ts";
import { splitUrl } from "../target.ts";
import { groupPairs, watchBody } from "./body.ts";
import type { RecordSettings } from "./options.ts";

/** The extra fields of one request. */
export interface Extras {
  /** Those known so far, for a request that `route` answers. */
  fields(route: string | undefined): DataObject;
  /** Waits for the request's body, if that is being read. */
  readonly bodyRead: (() => Promise<void>) | undefined;
  /** Adds those that need the response. */
  complete(): void;
}

type HeaderCopier = (read: (name: string) => string | null | undefined, into: DataObject) => void;

const ALL_PARAMS = ["query", "path", "body"] as const;

function headerCopier(group: string, wanted: RecordSettings<never>["requestHeaders"], secrets: Secrets): HeaderCopier {
  const pairs: [string, string?][] = Array.isArray(wanted)
    ? wanted.map((name) => [name])
    : Object.entries(wanted ?? {});
  const copiers = pairs.map(([header, field]): HeaderCopier => {
    const name = header.toLowerCase();
    const [isSecret, isUrl] = [secrets.covers(name), isUrlHeader(name)];
    return (read, into) => {
      const value = read(name);
      if (typeof value !== "string") return;
      const shown = isSecret ? FILTERED : isUrl ? secrets.maskUrl(value) : value;
      put(field ? into : (into[group] ??= {}) as DataObject, field ?? name, shown);
    };
  });
  return (read, into) => copiers.forEach((copy) => copy(read, into));
}

function shownUrl(request: Exchange, route: string | undefined, secrets: Secrets): string {
  const { scheme, host, path, search } = splitUrl(request.raw.url);
  return (host && `${scheme}://${host}`) + secrets.shownPath(request, path, route) + secrets.maskUrl(search);
}

/** Gives what starts gathering a request's extra fields, or `undefined` if no option asks for any. */
export function extrasReader<Subject>(
  who: string,
  log: Logger,
  settings: RecordSettings<Subject>,
  secrets: Secrets,
): ((request: Exchange<Subject>) => Extras) | undefined {
  const { requestHeaders, responseHeaders, clientVersionHeader, apiVersionHeader, params, debugParams } = settings;
  const before = guarded(who, "fieldsBefore()", settings.fieldsBefore);
  const after = guarded(who, "fields()", settings.fields);
  const asked = [requestHeaders, responseHeaders, clientVersionHeader, apiVersionHeader, params, debugParams];
  if (!before && !after && !settings.url && !settings.referer && !asked.some(Boolean)) return undefined;

  const fromRequest = [
    settings.referer ? { referer: "referer" } : undefined,
    requestHeaders,
    clientVersionHeader ? { [clientVersionHeader]: "client_version" } : undefined,
    apiVersionHeader ? { [apiVersionHeader]: "api_version" } : undefined,
  ].filter(Boolean).map((wanted) => headerCopier("request_headers", wanted, secrets));
  const fromResponse = responseHeaders && headerCopier("response_headers", responseHeaders, secrets);
  const usualKinds = params === true ? ALL_PARAMS : params || [];

  return (request) => {
    const fields: DataObject = {};
    const kinds = debugParams && log.enabled("debug") ? ALL_PARAMS : usualKinds;
    function addPairs(name: string, pairs: [string, string][]): void {
      if (pairs.length > 0) fields[name] = secrets.maskData(groupPairs(pairs));
    }
    function addOwn(own: object | undefined): void {
      for (const [key, value] of Object.entries(own ? capture(own) : {})) put(fields, key, value);
    }

    for (const copy of fromRequest) copy((name) => request.headers.get(name), fields);
    if (kinds.includes("query")) {
      addPairs("query", [...new URLSearchParams(secrets.maskUrl(splitUrl(request.raw.url).search))]);
    }
    addOwn(before?.(request.subject));
    const body = kinds.includes("body") ? watchBody(request, settings.maxBodyBytes, secrets) : undefined;
    return {
      fields: (route) => settings.url ? { url: shownUrl(request, route, secrets), ...fields } : fields,
      bodyRead: body && (async () => {
        const shown = await body();
        if (shown !== undefined) fields.body = shown;
      }),
      complete(): void {
        if (kinds.includes("path")) addPairs("params", request.pathParams());
        fromResponse?.((name) => request.responseHeader(name), fields);
        addOwn(after?.(request.subject, request));
      },
    };
  };
}
