/** The three Redis clients, behind one pair of operations. */

import { check } from "../../core/options.ts";
import type { Driver } from "../service/client_source.ts";

/** What `redis()` uses of a client: node-redis, ioredis or Bun's, in that order. */
export type RedisClient =
  | {
    rPush(key: string, elements: string[]): Promise<unknown>;
    eval(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>;
  }
  | { call(command: string, args: string[]): Promise<unknown> }
  | { send(command: string, args: string[]): Promise<unknown> };

/** The commands that the transport sends. */
export interface Commands {
  push(list: string, texts: string[]): Promise<unknown>;
  run(script: string, keys: string[], args: string[]): Promise<unknown>;
}

/** What one client or another has for its connection. */
interface Connection {
  readonly isOpen?: boolean;
  on?(event: "error", listener: (error: unknown) => void): unknown;
  connect?(): unknown;
  destroy?(): unknown;
  disconnect?(): unknown;
  close?(): unknown;
}

function adapt(client: RedisClient): Commands {
  const known = ["rPush", "call", "send"].some((name) => typeof Object(client)[name] === "function");
  check(known, "redis", "the client", "one from node-redis, ioredis or Bun, or a function that makes one", client);
  // By name, because sendCommand() takes other arguments on a cluster or a sentinel.
  if ("rPush" in client) {
    return {
      push: (list, texts) => client.rPush(list, texts),
      run: (script, keys, args) => client.eval(script, { keys, arguments: args }),
    };
  }
  const send = ("call" in client ? client.call : client.send).bind(client);
  return {
    push: (list, texts) => send("RPUSH", [list, ...texts]),
    run: (script, keys, args) => send("EVAL", [script, String(keys.length), ...keys, ...args]),
  };
}

/** Works any {@link RedisClient}. */
export const REDIS_DRIVER: Driver<RedisClient, Commands> = {
  adapt,
  connect(client, fail): unknown {
    const connection = client as Connection;
    // Without a listener, node-redis ends the process.
    connection.on?.("error", fail);
    // The others connect by themselves.
    return connection.isOpen === false && connection.connect?.();
  },
  disconnect(client): unknown {
    const { destroy, disconnect, close } = client as Connection;
    return (destroy ?? disconnect ?? close)?.call(client);
  },
};
