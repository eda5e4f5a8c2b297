// What the tests of network transports share.

import { createSocket } from "node:dgram";
import { once } from "node:events";
import { batch, createLogger, json, type Line, pipe, retry, type Transport } from "../../mod.ts";
import { TIME, until } from "./helpers.ts";

export const linesOf = (...texts: string[]): Line[] => texts.map((text) => ({ text, level: "info", time: TIME }));

/** "0", "1", … */
export const numbered = (count: number, from = 0) => Array.from({ length: count }, (_, index) => `${from + index}`);

/** Sends one batch with no queue. */
export const sendTexts = async (transport: Transport, ...texts: string[]) =>
  await transport.send(linesOf(...texts), new AbortController().signal);

/** The error of a send that must fail. `left` has the texts that it hands back. */
export async function failureOf(transport: Transport, ...texts: string[]) {
  const error = await sendTexts(transport, ...texts).then(() => undefined, (error) => error);
  if (!error) throw new Error("The send should have failed");
  return Object.assign(error, { left: error.undelivered?.map((line: Line) => line.text) });
}

/** `transport`, closed by `await using`. */
export const closing = <T extends Transport>(transport: T) =>
  Object.assign(transport, { [Symbol.asyncDispose]: async () => await transport.close?.() });

/** A JSON logger that retries quickly. */
export const loggerTo = (transport: Transport, options = {}) =>
  createLogger(pipe(json(), batch(options), retry({ minDelayMs: 5, maxDelayMs: 50 }), transport));

/** Each error that a transport has counted, as `phase kind`. */
export const errorKinds = (transport: Transport) =>
  transport.status!().servers.flatMap(({ errors }) => errors.map(({ phase, kind }) => `${phase} ${kind}`));

/** Gathers datagrams as text. `using` ends it. */
export async function startUdpCollector(host = "127.0.0.1", port = 0) {
  const socket = createSocket({ type: host.includes(":") ? "udp6" : "udp4", recvBufferSize: 1 << 20 });
  const datagrams: string[] = [];
  socket.on("message", (bytes) => datagrams.push(bytes.toString()));
  await once(socket.bind(port, host), "listening");
  port = socket.address().port;
  return {
    port,
    address: host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`,
    datagrams,
    received: (count: number) => until(() => datagrams.length >= count ? datagrams : undefined, `${count} datagrams`),
    [Symbol.dispose]: () => void socket.close(),
  };
}
