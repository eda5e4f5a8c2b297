/** Libraries keep some secrets under a key that does not say so. This gives such a value the name that it goes by. */

type Entries = Readonly<Record<string, unknown>>;

const HEADER_LIST = /^(?:raw|req|request|res|response)?[-_]?(?:headers|trailers)$/i;

/** The name that `object[key]` goes by besides `key`, if any. */
export function impliedByObject(object: Entries, key: string): string | undefined {
  switch (key) {
    case "value":
      // As in a list of headers, cookies or environment variables.
      return typeof object.name === "string" ? object.name : undefined;
    case "auth":
      // `user:password` in Node's request options and parsed URLs, and what ioredis logs in with.
      return object.auth && ("hostname" in object || "host" in object || "subscriber" in object)
        ? "password"
        : undefined;
    case "key":
      // Node's TLS options.
      return "cert" in object || "ca" in object || "defaultPort" in object ? "private_key" : undefined;
    case "pfx":
      return "private_key";
    case "args":
      // A Redis command, which ioredis attaches to its errors.
      return typeof object.name === "string" && /^(auth|hello)$/i.test(object.name) ? "password" : undefined;
  }
}

/** The name that `list[index]` goes by, if any. `key` is the nearest one above the list. */
export function impliedByList(list: readonly unknown[], index: number, key: string): string | undefined {
  const before = index > 0 && list[index - 1];
  if (typeof before !== "string") return undefined;
  // A multipart form of the package form-data, in which each value follows its head.
  if (key === "_streams") return /; name="([^"]*)"/.exec(before)?.[1];
  // Names and values in turn, or one pair of them.
  return index % 2 === 1 && HEADER_LIST.test(key) ? before : undefined;
}
