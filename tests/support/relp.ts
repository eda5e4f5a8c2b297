// A RELP server that misbehaves on request, as rsyslog will not.

import { Buffer } from "node:buffer";
import { startServer } from "./collector.ts";

const ACCEPTED = "200 OK\nrelp_version=0\ncommands=syslog";
export const rsp = (number, data = "200 OK") => `${number} rsp ${data.length} ${data}\n`;

/** `onMessage` gets each `syslog` frame. */
export async function startRelp(
  onMessage = (socket, number) => socket.write(rsp(number)),
  greeting = rsp(1, ACCEPTED),
) {
  const frames = [];
  const server = await startServer((socket) => {
    let pending = "";
    socket.setEncoding("latin1").on("data", (text) => {
      pending += text;
      for (let head; (head = /^(\d+) (\w+) (?:0(?=\n)|([1-9]\d*) )/.exec(pending));) {
        const end = head[0].length + Number(head[3] ?? 0);
        if (pending[end] !== "\n") break;
        const [number, command, data] = [Number(head[1]), head[2], pending.slice(head[0].length, end)];
        pending = pending.slice(end + 1);
        frames.push({ number, command, data: Buffer.from(data, "latin1").toString() });
        if (command === "open") socket.write(greeting);
        else if (command === "close") socket.end(`${number} rsp 0\n0 serverclose 0\n`);
        else onMessage(socket, number, data);
      }
    });
  });
  return { ...server, frames };
}
