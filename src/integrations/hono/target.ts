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
