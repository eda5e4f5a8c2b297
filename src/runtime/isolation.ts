/** Whether each request has its own timers and I/O, which end with it and which no other may touch, as on Workers. */
export function isolatesRequests(): boolean {
  return "WebSocketPair" in globalThis;
}
