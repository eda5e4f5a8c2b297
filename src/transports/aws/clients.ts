/** The AWS SDK and aws4fetch, behind one operation. */

import { check } from "../../core/options.ts";
import { readEnv } from "../../runtime/host.ts";
import { base64, httpUrl } from "../service/endpoint.ts";
import { isPassingStatus, post, refusalOf, replyJson } from "../service/post.ts";
import { Refusal, toRefusal } from "../service/refusal.ts";

/** What the transports use of a client: one from the AWS SDK v3, or aws4fetch's. */
export type AwsClient =
  | { send(command: never, options: never): unknown }
  | { sign(url: string, init: never): Promise<{ readonly headers: Headers }> };

/** One of the two operations. */
export interface Operation {
  /** The transport's name, which is also the service's in signatures and host names. */
  readonly service: "kinesis" | "firehose";
  /** The `X-Amz-Target`. */
  readonly target: string;
  /** The method of the SDK's full client. */
  readonly method: string;
  /** The SDK's command class, for a bare client. */
  readonly commandName: string;
}

/** How the user says to reach the service. */
export interface Access {
  readonly command: (new (input: never) => unknown) | undefined;
  readonly region: string | undefined;
  readonly endpoint: string | URL | undefined;
}

/** A request. The records' data is in bytes. */
export interface Input {
  readonly Records: readonly { readonly Data: Uint8Array }[];
}

/** Performs the operation. Resolves to the reply, or throws a `Refusal`. */
export type Call = (input: Input, signal: AbortSignal) => Promise<Record<string, unknown>>;

// Clocks get set and credentials renewed, so those errors pass as well.
const PASSING =
  /Throttl|ThroughputExceeded|LimitExceeded|RequestTime|Unavailable|InternalFailure|ExpiredToken|RequestExpired|Signature (expired|not yet current)/;
const INVALID = /^(ValidationException|InvalidArgumentException|SerializationException)$/;

function awsRefusal(status: number, name: string, detail: string): Refusal {
  // An error about the signature quotes the request's headers.
  const message = `${name}: ${detail.replace(/(x-amz-security-token:)[^\s'"]+/gi, "$1***")}`;
  if (isPassingStatus(status) || PASSING.test(message)) return new Refusal("passing", name, message);
  return new Refusal(status === 413 ? "too_large" : INVALID.test(name) ? "invalid" : "denied", name, message);
}

function sdkCall(client: object, { service, method, commandName }: Operation, access: Access): Call {
  const { command: Command, region, endpoint } = access;
  if (region || endpoint) throw new TypeError(`${service}(): set region and endpoint on the SDK's client, not here`);
  const methods = client as Record<string, (input: unknown, options: object) => Promise<Record<string, unknown>>>;
  if (!Command && typeof methods[method] !== "function") {
    throw new TypeError(
      `${service}(): this client has no ${method}(), so pass the SDK's class too: { command: ${commandName} }`,
    );
  }
  return async (input, abortSignal) => {
    try {
      if (Command) return await methods.send(new Command(input as never), { abortSignal });
      return await methods[method](input, { abortSignal });
    } catch (error) {
      const status: unknown = Object(error).$metadata?.httpStatusCode;
      if (typeof status !== "number" || status < 300) throw error;
      throw awsRefusal(status, String(Object(error).name), toRefusal(error).message);
    }
  };
}

/** Only signs with aws4fetch: its own fetch() would repeat requests and follow redirects. */
function signedCall(client: Extract<AwsClient, { sign: unknown }>, operation: Operation, access: Access): Call {
  const { service, target } = operation;
  const region: unknown = access.region ?? Object(client).region ?? readEnv("AWS_REGION");
  const isRegion = typeof region === "string" && /^[a-z\d-]+$/.test(region);
  check(isRegion, service, "region (here, on the client or in AWS_REGION)", 'a name such as "eu-west-1"', region);
  const domain = region.startsWith("cn-") ? "amazonaws.com.cn" : "amazonaws.com";
  const url = httpUrl(service, "endpoint", access.endpoint ?? `https://${service}.${region}.${domain}`);
  const headers = { "content-type": "application/x-amz-json-1.1", "x-amz-target": target };

  return async (input, signal) => {
    const Records = input.Records.map((record) => ({ ...record, Data: base64(record.Data) }));
    const body = JSON.stringify({ ...input, Records });
    const signed = await client.sign(url.href, { method: "POST", headers, body, aws: { service, region } } as never);
    const reply = await post({ url, headers: Object.fromEntries(signed.headers) }, body, signal);
    const parsed = replyJson(reply);
    if (reply.ok) return parsed;
    if (typeof parsed.__type !== "string") throw refusalOf(reply);
    throw awsRefusal(reply.status, parsed.__type.replace(/^.*#/, ""), String(parsed.message ?? parsed.Message ?? ""));
  };
}

/** The credentials that `client` shows, to keep out of diagnostics. */
export function secretsOf(client: AwsClient): string[] {
  const { accessKeyId, secretAccessKey, sessionToken } = Object(client);
  return [accessKeyId, secretAccessKey, sessionToken].filter((secret) => typeof secret === "string");
}

/** Performs `operation` through `client`. Throws a `TypeError` if the two do not go together. */
export function callerFor(client: AwsClient, operation: Operation, access: Access): Call {
  const known = ["send", "sign"].some((name) => typeof Object(client)[name] === "function");
  check(known, operation.service, "the client", "one from the AWS SDK v3 or aws4fetch", client);
  return "sign" in client ? signedCall(client, operation, access) : sdkCall(client, operation, access);
}
