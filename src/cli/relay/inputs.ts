/** Opens the relay's listeners, and holds them to its limits. */

import { report } from "../../core/diagnostics.ts";
import { describeError } from "../../core/text.ts";
import { hostName } from "../../runtime/host.ts";
import { type Listener, listenTcp, listenUdp, type StreamReader } from "../../runtime/listeners/listeners.ts";
import { listenUnixDatagram } from "../../runtime/listeners/unix.ts";
import { showAddress } from "../../transports/net/address.ts";
import type { Counters, Input } from "./counters.ts";
import type { Arrival } from "./event.ts";
import { FrameReader } from "./frames.ts";
import { headOf, isTerminator } from "./message_text.ts";
import type { RelaySettings } from "./settings.ts";

/** Waits for `opening`. Its failure names the address. */
export async function opened(scheme: string, address: string, opening: Promise<Listener>): Promise<Listener> {
  try {
    const listener = await opening;
    return { address: `${scheme}://${listener.address}`, close: listener.close };
  } catch (error) {
    throw new Error(`cannot listen on ${scheme}://${address}: ${describeError(error)}`, { cause: error });
  }
}

/** Opens each listener in turn. `receive` must not keep the bytes. */
export async function* openInputs(
  settings: RelaySettings,
  counters: Counters,
  receive: (arrival: Arrival) => void,
  pace: () => Promise<void> | undefined,
): AsyncGenerator<Listener> {
  const { socket, maxMessageBytes, maxConnections } = settings;

  function onError(error: unknown): void {
    counters.listenerErrors++;
    report("relay", "a listener failed, and goes on", { error });
  }

  function datagram(input: Input, bytes: Uint8Array, sender: string | undefined): void {
    if (bytes.every(isTerminator)) return;
    counters.messages[input]++;
    const cut = bytes.length > maxMessageBytes;
    receive({ bytes: cut ? headOf(bytes, maxMessageBytes) : bytes, cut, sender });
  }

  function accept(sender: string): StreamReader | undefined {
    if (counters.connections >= maxConnections) {
      counters.refused++;
      report("relay", `refused a connection from ${sender}: MAX_CONNECTIONS is ${maxConnections}`, { key: "refused" });
      return undefined;
    }
    counters.connections++;
    const frames = new FrameReader(maxMessageBytes, (bytes, cut) => {
      counters.messages.tcp++;
      receive({ bytes, cut, sender });
    });
    return {
      push: (chunk) => (frames.push(chunk), pace()),
      end(): void {
        counters.connections--;
        frames.end();
      },
    };
  }

  for (const place of settings.listen) {
    const opening = place.scheme === "tcp"
      ? listenTcp(place, accept, onError)
      : listenUdp(place, (bytes, peer) => datagram("udp", bytes, peer), onError);
    yield await opened(place.scheme, showAddress(place), opening);
  }
  if (socket) {
    const thisHost = hostName();
    const onDatagram = (bytes: Uint8Array): Promise<void> | undefined => (datagram("unix", bytes, thisHost), pace());
    // One byte more than the limit shows that a datagram was over it.
    const opening = listenUnixDatagram(socket, maxMessageBytes + 1, onDatagram, onError);
    yield await opened("unix", socket, opening);
  }
}
