import { openSocket } from "../../runtime/sockets/socket.ts";
import type { Socket, SocketTarget } from "../../runtime/sockets/types.ts";
import { backgroundTimeout, type Timer } from "../../runtime/timers.ts";
import { NetError } from "./failure.ts";

// The write timeout is for this much, so that a large batch can still cross a slow link.
const SLICE_BYTES = 256 * 1024;
// Closing before a TLS peer does would answer its last words with a reset, which can cost it unread records.
const TLS_CLOSE_MS = 1000;
const REFUSAL_MS = { plain: 5, tls: 100, most: 1000 };

const encoder = new TextEncoder();

/** One open socket, with timeouts. After any failure it is closed for good. */
export class Connection {
  /** Takes what the server sends. If it throws, the connection fails. */
  onData: (bytes: Uint8Array) => void = () => {};
  /** Called once, when the connection has failed or was closed. */
  onClose: () => void = () => {};
  /** Whether it uses TLS. */
  readonly secure: boolean;
  readonly target: SocketTarget;
  /** How many writes have begun. */
  writes = 0;
  /** How much the system has taken. */
  writtenBytes = 0;
  /** How it closed: by our choice, by the server's in good order, or by a reset or in the middle of a write. */
  ending: "own" | "orderly" | "broken" | undefined;

  readonly #writeTimeoutMs: number;
  /** The waits in progress. Each checks whether it is over. */
  readonly #waits = new Set<() => void>();
  #socket: Socket | undefined;
  #failure: { readonly error: unknown } | undefined;
  #buffer: Uint8Array | undefined;
  #isWriting = false;

  constructor(target: SocketTarget, writeTimeoutMs: number) {
    this.target = target;
    this.#writeTimeoutMs = writeTimeoutMs;
    this.secure = "tls" in target && target.tls !== undefined;
  }

  get closed(): boolean {
    return this.#failure !== undefined;
  }

  async open(signal: AbortSignal): Promise<void> {
    this.#socket = await openSocket(this.target, {
      data: (bytes) => {
        try {
          if (!this.closed) this.onData(bytes);
          this.#wake();
        } catch (error) {
          this.fail(error);
        }
      },
      ended: (error) => {
        // The second is how Deno tells of a TLS server that closed with no last word.
        const isOrderly = !error || Object(error).name === "UnexpectedEof";
        this.ending ??= isOrderly && !this.#isWriting ? "orderly" : "broken";
        this.fail(error ?? new NetError("closed", "the server closed the connection"));
      },
    }, signal);
    if (!this.#failure) return;
    this.#socket.destroy();
    throw this.#failure.error;
  }

  /** Closes at once. Whatever is waiting rejects with `error`. */
  fail(error: unknown): void {
    if (this.#failure) return;
    this.#failure = { error };
    this.ending ??= this.#isWriting ? "broken" : "own";
    this.#socket?.destroy();
    this.onClose();
    this.#wake();
  }

  /** Resolves once the system has all of `data`. */
  async write(data: string | Uint8Array): Promise<void> {
    const bytes = typeof data === "string" ? this.#encode(data) : data;
    for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
      if (this.#failure) throw this.#failure.error;
      let written = false;
      const slice = bytes.subarray(start, start + SLICE_BYTES);
      this.writes++;
      this.#isWriting = true;
      this.#socket!.write(slice).then(() => {
        written = true;
        this.#isWriting = false;
        this.writtenBytes += slice.length;
        this.#wake();
      }, (error) => this.fail(error));
      await this.#wait(() => written, this.#writeTimeoutMs, () => {
        // No record is to blame, and a search would mislead: a single one fits in the buffers of a server that hangs.
        const message = `the server stopped reading for ${this.#writeTimeoutMs} ms (writeTimeoutMs)`;
        this.fail(new NetError("timeout", message, "server"));
      });
    }
  }

  /** Waits until the server's replies make `done` true. Silence for `timeoutMs` fails the connection. */
  async replies(done: () => boolean, timeoutMs: number): Promise<void> {
    while (!done()) {
      let checks = 0;
      await this.#wait(() => checks++ > 0, timeoutMs, () => {
        this.fail(new NetError("timeout", `no acknowledgement within ${timeoutMs} ms (ackTimeoutMs)`));
      });
      if (this.#failure && !done()) throw this.#failure.error;
    }
  }

  /** Waits for `delayMs`, or until `done`. Rejects if the connection fails first. */
  linger(delayMs: number, done: () => boolean = () => false): Promise<void> {
    let over = false;
    return this.#wait(() => over || done(), delayMs, () => {
      over = true;
      this.#wake();
    });
  }

  /**
   * A proxy with no server behind it hangs up after accepting, and TLS 1.3 refuses a client's certificate
   * after the handshake. Records written before that news would be lost, or be taken for its cause.
   */
  awaitRefusal(connectMs: number, mostMs: number = Infinity): Promise<void> {
    const least = this.secure ? REFUSAL_MS.tls : REFUSAL_MS.plain;
    return this.linger(Math.min(Math.max(connectMs, least), REFUSAL_MS.most, mostMs));
  }

  /** Closes in good order. Never rejects. */
  async end(): Promise<void> {
    this.ending ??= "own";
    if (this.secure && !this.closed) {
      this.#socket!.end();
      await this.linger(TLS_CLOSE_MS).catch(() => {});
    }
    this.fail(new NetError("closed", "the transport was closed"));
  }

  /** Most batches fit a buffer that is used again, which leaves no garbage. */
  #encode(text: string): Uint8Array {
    if (text.length > SLICE_BYTES) return encoder.encode(text);
    this.#buffer ??= new Uint8Array(SLICE_BYTES);
    const { read, written } = encoder.encodeInto(text, this.#buffer);
    return read === text.length ? this.#buffer.subarray(0, written) : encoder.encode(text);
  }

  #wake(): void {
    for (const wait of this.#waits) wait();
  }

  #wait(done: () => boolean, timeoutMs: number, onTimeout: () => void): Promise<void> {
    return new Promise((resolve, reject) => {
      const timer: Timer = backgroundTimeout(onTimeout, timeoutMs);
      const wait = (): void => {
        const finished = done();
        if (!finished && !this.#failure) return;
        clearTimeout(timer);
        this.#waits.delete(wait);
        if (finished) resolve();
        else reject(this.#failure!.error);
      };
      this.#waits.add(wait);
      wait();
    });
  }
}
