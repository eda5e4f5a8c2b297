/** Reads the start of a request's body for the log, beside the handler, which still gets all of it. */

import { type DataObject, type LogData, put, toData, unreadable } from "../../core/values.ts";
import { within } from "../../runtime/timers.ts";
import type { Exchange } from "../exchange.ts";
import type { Secrets } from "../secrets.ts";

// A handler may answer before the body has arrived. The answer is held up this long at most.
const PATIENCE_MS = 100;
const READABLE_TYPE =
  /^(text\/plain|application\/([\w.-]+\+)?json|application\/x-www-form-urlencoded|multipart\/form-data)$/;

/** Names and values as an object, with a list for a name that repeats. */
export function groupPairs(pairs: Iterable<[string, unknown]>): DataObject {
  const grouped: DataObject = {};
  for (const [name, value] of pairs) {
    const data = toData(value) ?? null;
    const earlier = Object.hasOwn(grouped, name) ? grouped[name] : undefined;
    if (Array.isArray(earlier)) earlier.push(data);
    else put(grouped, name, earlier === undefined ? data : [earlier, data]);
  }
  return grouped;
}

/** An integer too long for a double, such as a 64-bit id, keeps its digits where the runtime shows them. */
function exactInteger(_key: string, value: unknown, context?: { source?: string }): unknown {
  const isRounded = typeof value === "number" && !Number.isSafeInteger(value) && /^-?\d+$/.test(context?.source ?? "");
  return isRounded ? context!.source : value;
}

/** What is not understood is withheld, because the secrets in it cannot be found. */
async function parse(body: Blob, type: string, contentType: string, secrets: Secrets): Promise<LogData> {
  if (type === "multipart/form-data") {
    const form = await new Response(body, { headers: { "content-type": contentType } }).formData();
    return secrets.maskData(groupPairs(form));
  }
  const text = await body.text();
  // curl labels anything as a form unless it is told otherwise. Read as one, its secrets would be in the names.
  if (type.endsWith("urlencoded") && !/^\s*(\{|\[\s*[{"])/.test(text)) {
    const pairs = [...new URLSearchParams(text)];
    if (pairs.some(([name]) => /["<{\n]|: /.test(name))) return "[Not shown: invalid form]";
    return secrets.maskData(groupPairs(pairs));
  }
  // fetch() labels JSON as plain text unless it is told otherwise.
  if (type === "text/plain" && !/^\s*[{[]/.test(text)) return secrets.maskText(text);
  try {
    return secrets.maskData(toData(JSON.parse(text, /\d{16}/.test(text) ? exactInteger : undefined))!);
  } catch {
    // The parser's message quotes the text.
    return "[Not shown: invalid JSON]";
  }
}

/** Starts to read. The function that it returns stops, and gives what the record shows. */
export function watchBody(
  request: Exchange,
  maxBytes: number,
  secrets: Secrets,
): () => Promise<LogData | undefined> {
  const { headers } = request;
  const contentType = headers.get("content-type") ?? "";
  const type = contentType.split(";")[0].trim().toLowerCase();
  const tooLarge = `[Not shown: more than ${maxBytes} bytes]`;
  const wrongType = `[Not shown: ${type || "no content type"}]`;
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;

  async function read(): Promise<LogData | undefined> {
    const length = headers.get("content-length");
    if (length === "0" || !(request.raw.bodyUsed || request.raw.body)) return undefined;
    // Deno gives a stream to a POST that has no body, so only reading tells whether there is one.
    const mayBeAbsent = type === "" && length === null;
    if (!mayBeAbsent && !READABLE_TYPE.test(type)) return wrongType;
    if (headers.has("content-encoding")) return "[Not shown: compressed]";
    if (Number(length) > maxBytes) return tooLarge;

    reader = (await request.copyOfBody())?.getReader();
    const chunks: BlobPart[] = [];
    let size = 0;
    for (let part = await reader?.read(); part && !part.done; part = await reader?.read()) {
      if (mayBeAbsent && part.value.byteLength > 0) return wrongType;
      if ((size += part.value.byteLength) > maxBytes) return tooLarge;
      chunks.push(part.value as BlobPart);
    }
    return size === 0 ? undefined : parse(new Blob(chunks), type, contentType, secrets);
  }

  // Or the copy would go on to hold all that the handler reads. It settles only with the handler's own copy.
  const release = (): void => void reader?.cancel().catch(() => {});
  const shown = read().catch(unreadable).finally(release);
  return async () => {
    if (await within(PATIENCE_MS, shown)) return shown;
    release();
    return "[Not shown: still arriving]";
  };
}
