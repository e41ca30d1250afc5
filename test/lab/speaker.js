/* A scripted BGP speaker, run inside a lab namespace: node speaker.js ROLE [ARGUMENT...]. */
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { bytes, FLOW4, FLOW6, hex, keepalive, open, u32 } from '../support/bgp.js';
import { announce, dport, nlri, proto, sport } from '../support/flowspec.js';
import { LINK, RECEIVER, SENDER } from './network.js';

const numberedUpdate = (index) =>
  announce(nlri(bytes(1, 32, u32(0x0a000000 + index)), proto(17), dport(1024 + (index % 1000)), sport(53)));
const numberedUpdates = (count) => Array.from({ length: Number(count) }, (_, index) => numberedUpdate(index));
const send = (socket, data) => new Promise((resolve) => socket.write(data, resolve));

async function connected(localAddress) {
  const socket = connect({ host: RECEIVER, port: 179, localAddress, noDelay: true });
  await once(socket, 'connect');
  return socket;
}

/** Collects the types and bodies of what the peer sends. */
function inbox(socket) {
  const messages = [];
  let rest = Buffer.alloc(0);
  socket
    .on('error', () => {})
    .on('data', (data) => {
      for (
        rest = bytes(rest, data);
        rest.length >= 19 && rest.length >= rest.readUInt16BE(16);
        rest = rest.subarray(rest.readUInt16BE(16))
      ) {
        messages.push({ type: rest[18], body: rest.subarray(19, rest.readUInt16BE(16)) });
      }
    });
  return messages;
}

/** A daemon that is still starting closes the connection, so this tries again. */
async function established(address) {
  for (let attempt = 0; attempt < 40; attempt++) {
    const socket = await connected(address);
    const messages = inbox(socket);
    socket.write(bytes(open({ as: 64496, id: address, families: [FLOW4, FLOW6] }), keepalive()));
    for (let wait = 0; wait < 100 && !socket.destroyed; wait++) {
      await sleep(50);
      if (messages.some(({ type }) => type === 4)) return { socket, messages };
    }
    socket.destroy();
    await sleep(250);
  }
  throw new Error(`no session from ${address}`);
}

const ROLES = {
  sink: () => createServer((socket) => socket.on('error', () => {}).resume()).listen(179),

  /** All UPDATEs in one write, for offloaded segments. */
  async burst(count) {
    const socket = await connected();
    await send(socket, Buffer.concat(numberedUpdates(count)));
    socket.resume().end();
  },

  /** One UPDATE a write, as fast as the kernel takes them. Then it prints their size, and sends keepalives. */
  async flood(count) {
    const updates = numberedUpdates(count);
    const socket = await connected();
    for (const update of updates) await send(socket, update);
    console.log(updates[0].length);
    setInterval(() => socket.write(keepalive()), 100);
  },

  /** After a line on stdin: single rules on an idle link, printing the time at which each is written. */
  async trickle(count) {
    const socket = await connected();
    console.log('connected');
    await once(process.stdin, 'data');
    for (let index = 0; index < Number(count); index++) {
      await sleep(270);
      console.log(Date.now());
      socket.write(numberedUpdate(index));
    }
    process.exit();
  },

  /** Each ADDRESS=HEX is a session that sends one UPDATE. Prints the NOTIFICATIONs, and keeps the others up. */
  async probe(...cases) {
    const answers = cases.map(async (each) => {
      const [address, update] = each.split('=');
      const { socket, messages } = await established(address);
      await sleep(500);
      socket.write(hex(update));
      await sleep(2500);
      const body = messages.find(({ type }) => type === 3)?.body;
      return body ? `${body[0]}/${body[1]}` : socket.destroyed ? 'closed' : 'up';
    });
    console.log(JSON.stringify(await Promise.all(answers)));
  },

  /** Sends one message on a session of its own, and hangs up. */
  async say(message) {
    const { socket } = await established(SENDER);
    await sleep(500);
    socket.end(hex(message));
  },

  /** Puts whole Ethernet frames on the link. */
  inject(...frames) {
    const { Cap } = createRequire(import.meta.url)('cap');
    const link = new Cap();
    link.open(LINK, '', 1 << 20, Buffer.alloc(65535));
    for (const frame of frames.map(hex)) link.send(frame, frame.length);
    // cap keeps the event loop alive, and may crash when it is closed.
    process.kill(process.pid, 'SIGKILL');
  },
};

const [role, ...roleArguments] = process.argv.slice(2);
await ROLES[role](...roleArguments);
