/** Libraries keep some secrets under a key that does not say so. This gives such a value the name that it goes by. */

type Entries = Readonly<Record<string, unknown>>;

const HEADER_LIST = /^(?:raw|req|request|res|response)?[-_]?(?:headers|trailers)$/i;
const FLAG = /^--[\w-]+$/;

/** The name that `object[key]` goes by besides `key`, if any. */
export function impliedByObject(object: Entries, key: string): string | undefined {
  switch (key) {
    case "value":
      // As in a list of headers, cookies or environment variables.
      if (typeof object.name !== "string") return undefined;
      return "httpOnly" in object ? `cookie.${object.name}` : object.name;
    case "auth":
      // `user:password` in Node's request options and parsed URLs, and what ioredis logs in with.
      return object.auth && ("hostname" in object || "host" in object || "subscriber" in object)
        ? "password"
        : undefined;
    case "key":
      // Node's TLS options.
      return "cert" in object || "ca" in object || "defaultPort" in object ? "private_key" : undefined;
    case "bearer":
      return "token";
    case "rawPacket":
      // The bytes of a request that Node's server could not parse, headers and all.
      return "authorization";
    case "pfx":
      return "private_key";
    case "args":
      // A Redis command, which ioredis attaches to its errors.
      return typeof object.name === "string" && /^(auth|hello)$/i.test(object.name) ? "password" : undefined;
  }
}

/** The name that `list[index]` goes by, if any. `key` is the nearest one above the list. */
export function impliedByList(list: readonly unknown[], index: number, key: string): string | undefined {
  const item = list[index];
  // One of the pairs from entries(). In a list of headers, its value is found below and its name can stay.
  if (Array.isArray(item) && item.length === 2 && typeof item[0] === "string" && !HEADER_LIST.test(key)) return item[0];
  const before = index > 0 && list[index - 1];
  if (typeof before !== "string") return undefined;
  // A command's arguments, which a failed spawn() attaches to its error.
  if (FLAG.test(before)) return before;
  // A multipart form of the package form-data, in which each value follows its head.
  if (key === "_streams") return /; name="([^"]*)"/.exec(before)?.[1];
  // Names and values in turn, or one pair of them.
  return index % 2 === 1 && HEADER_LIST.test(key) ? before : undefined;
}
