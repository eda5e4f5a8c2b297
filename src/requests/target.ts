/** Takes a request's URL apart. `new URL()` would throw, since servers pass on whatever `Host` a client sends. */

/** The parts of a URL as they were sent. */
export interface Target {
  /** Empty, like the host, where Bun was given no usable `Host`. */
  readonly scheme: string;
  /** With the port, if the client gave one. */
  readonly host: string;
  readonly path: string;
  /** With its `?`, or empty. */
  readonly search: string;
}

const URL_PARTS = /^(?:([a-z][\w+.-]*):\/\/(?:[^/?#]*@)?([^/?#]*))?([^?#]*)([^#]*)/i;

/** Never throws. A user and password before the host are left out. */
export function splitUrl(url: string): Target {
  const [, scheme = "", host = "", path, search] = URL_PARTS.exec(url)!;
  // The host stands unquoted in an access log, where a space would shift the columns.
  return { scheme, host: host.replaceAll(" ", "%20"), path, search };
}

/** `text` without its percent-escapes. Where they are no UTF-8, only those of ASCII are undone. */
export function decoded(text: string): string {
  if (!text.includes("%")) return text;
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes.replace(/%[0-7]./g, decodeURIComponent);
    }
  });
}

/** The path of `url` as routers see it: decoded, but for `%25` and the escapes of `/`, `?` and their like. */
export function pathOf(url: string): string {
  const start = url.startsWith("/") ? 0 : url.indexOf("/", url.indexOf("://") + 3);
  if (start < 0) return "/";
  const rest = url.slice(start);
  const end = rest.search(/[?#]/);
  const path = end < 0 ? rest : rest.slice(0, end);
  if (!path.includes("%")) return path;
  return path.replace(/(?:%(?!25)[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURI(escapes);
    } catch {
      return escapes;
    }
  });
}
