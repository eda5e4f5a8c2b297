/** Where a transport gets its client: the user's own, left as it is, or one that it makes and ends. */

import { backgroundTimeout, type Timer } from "../../runtime/timers.ts";
import { untilAborted } from "./deadline.ts";

/** How to work with one kind of client. */
export interface Driver<Client, Api> {
  /** The client's operations under common names. Throws a `TypeError` if it is not one. */
  adapt(client: Client): Api;
  /** Readies a client that the transport made. `fail` ends the request that is under way. */
  connect(client: Client, fail: (error: unknown) => void): unknown;
  disconnect(client: Client): unknown;
}

/** Lends a client for one request. */
export interface ClientSource<Api> {
  use<Result>(signal: AbortSignal, work: (api: Api) => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}

/** The life of one client that the transport made. */
interface Session<Api> {
  readonly api: Promise<Api>;
  /** Aborts when the client fails or is ended. */
  readonly over: AbortSignal;
  end(): Promise<void>;
}

// An open client keeps the process alive, and not every one can be told not to.
const IDLE_MS = 2000;

function openSession<Client, Api>(make: () => Client | Promise<Client>, driver: Driver<Client, Api>): Session<Api> {
  const controller = new AbortController();
  let client: Client | undefined;

  async function disconnect(): Promise<void> {
    try {
      if (client) await driver.disconnect(client);
    } catch {
      // It had closed already.
    }
  }

  async function connect(): Promise<Api> {
    try {
      const api = driver.adapt(client = await make());
      await driver.connect(client, (error) => controller.abort(error));
      return api;
    } finally {
      // The session ended while this went on, so the connection may have opened since.
      if (controller.signal.aborted) await disconnect();
    }
  }

  return {
    api: connect(),
    over: controller.signal,
    end(): Promise<void> {
      controller.abort(new Error("the client was closed"));
      return disconnect();
    },
  };
}

/** Makes a client when one is needed, and ends it after a failure, when idle and on close. */
function ownClient<Client, Api>(make: () => Client | Promise<Client>, driver: Driver<Client, Api>): ClientSource<Api> {
  let session: Session<Api> | undefined;
  let users = 0;
  let idle: Timer | undefined;

  async function close(): Promise<void> {
    clearTimeout(idle);
    const ending = session;
    session = undefined;
    await ending?.end();
  }

  return {
    close,
    async use<Result>(signal: AbortSignal, work: (api: Api) => Promise<Result>): Promise<Result> {
      clearTimeout(idle);
      if (session?.over.aborted) close();
      const current = session ??= openSession(make, driver);
      const result = untilAborted(current.api, current.over).then((api) => untilAborted(work(api), current.over));
      users++;
      try {
        return await untilAborted(result, signal);
      } catch (error) {
        // Its own attempts to reconnect would hold the process open; retry() makes those.
        if (session === current) close();
        throw error;
      } finally {
        if (--users === 0 && session) idle = backgroundTimeout(close, IDLE_MS);
      }
    },
  };
}

/** The source for what the user gave: a client, or a function that makes one. */
export function clientSource<Client extends object, Api>(
  given: Client | (() => Client | Promise<Client>),
  driver: Driver<Client, Api>,
): ClientSource<Api> {
  if (typeof given === "function") return ownClient(given, driver);
  const api = driver.adapt(given);
  return { use: (_signal, work) => work(api), close: () => Promise.resolve() };
}
