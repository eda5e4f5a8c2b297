/** What the two implementations of a stream socket have in common. */

/** How to secure a connection. Certificates and the key are PEM text. */
export interface TlsSettings {
  readonly ca?: readonly string[];
  readonly cert?: string;
  readonly key?: string;
  /** The name or IP address that the certificate must be for. */
  readonly serverName: string;
  readonly verify: boolean;
}

/** A TCP port or a unix socket. */
export type SocketTarget =
  | { readonly host: string; readonly port: number; readonly keepAlive: boolean; readonly tls?: TlsSettings }
  | { readonly path: string };

/** Hears from an open socket, which is always being read. */
export interface SocketListener {
  /** `bytes` is valid only during the call. */
  data(bytes: Uint8Array): void;
  /** The peer has closed, or the connection broke. It may be called more than once. */
  ended(error?: unknown): void;
}

/** An open connection. It does not keep the process alive, except during a write on Deno. */
export interface Socket {
  /** Resolves once the system has all of `bytes`. One write at a time. */
  write(bytes: Uint8Array): Promise<void>;
  /** Tells the peer that nothing more will be written. */
  end(): void;
  /** Closes at once. */
  destroy(): void;
}
