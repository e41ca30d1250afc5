/*
 * Writes a scenario as each kind of source. It shares no code with src/. A source has:
 * - `files`, to be read together, and the `options` that they need;
 * - `peerings` and `views`: the tables that it is about;
 * - `isComplete(peering, time)`: whether it has all the evidence for that table.
 */
import {
  address,
  asPath,
  bytes,
  endOfRib,
  extendedCommunities,
  keepalive,
  notification,
  open,
  origin,
  u16,
  u32,
} from '../support/bgp.js';
import { rate } from '../support/flowspec.js';
import { bmp, initiation, mrt, POST_POLICY } from '../support/monitoring.js';
import { ACK, pcap, Recording, RST, START } from '../support/packets.js';
import { FAMILIES, PEERINGS, ROUTERS, STEP, updateOf } from './scenario.js';

/** In microseconds, as the analysis has it. */
export const timeOf = (seconds) => START + seconds * 1e6;

const FAILURE = notification(6, 8);
const END_OF_RIB = FAMILIES.map(endOfRib);
const peerOpen = ({ peer, peerAs }) => ({ as: peerAs, id: peer, families: FAMILIES });
const routerOpen = ({ router, local }) => ({ as: router.as, id: local, families: FAMILIES });
const sessionsOf = (state, router) => [...state.sessions].filter(([peering]) => peering.router === router);

/** Whether the peering's latest session, up or not, came up at `from` or later. */
const cameUpSince = ({ steps }, peering, from, time) =>
  steps.some(
    (step) =>
      step.time >= from &&
      step.time <= time &&
      step.changes.some((each) => each.what === 'up' && each.peering === peering),
  );

export function asCapture(scenario) {
  const recording = new Recording();
  const connections = new Map();
  for (const { time, changes, state } of scenario.steps) {
    recording.time = timeOf(time);
    for (const change of changes) {
      const { what, peering } = change;
      const connection = connections.get(peering);
      if (what === 'up') {
        const ends = { a: peering.peer, b: peering.local, aPort: change.port };
        connections.set(peering, recording.conversation(ends).establish(peerOpen(peering), routerOpen(peering)));
      } else if (what === 'update') connection.a(updateOf(peering, change));
      else if (what === 'end-of-rib') connection.a(...END_OF_RIB);
      else if (what === 'down' && change.isNotified) connection.a(FAILURE).close();
      else if (what === 'down') connection.segment('a', RST | ACK);
    }
    for (const peering of state.sessions.keys()) connections.get(peering).a(keepalive()).b(keepalive());
  }
  return {
    files: [pcap(recording.frames().filter(({ time }) => time >= timeOf(scenario.start)))],
    peerings: PEERINGS,
    views: [undefined],
    isComplete: (peering, time) => cameUpSince(scenario, peering, scenario.start, time),
  };
}

function peerMessage(type, { peer, peerAs, vrf }, flags, time, ...body) {
  const [as, number] = (vrf ?? '0:0').split(':').map(Number);
  const ids = [Buffer.alloc(12), address(peer), u32(peerAs), address(peer)];
  return bmp(type, vrf ? 1 : 0, flags, '0000', u16(as), u32(number), ids, u32(timeOf(time) / 1e6), u32(0), body);
}

const peerUp = (peering, { since, port }) =>
  peerMessage(
    3,
    peering,
    0,
    since,
    Buffer.alloc(12),
    address(peering.local),
    u16(179),
    u16(port),
    open(routerOpen(peering)),
    open(peerOpen(peering)),
  );
const monitored = (peering, time, message, isRejected) =>
  (isRejected ? [0] : [0, POST_POLICY]).map((flags) => peerMessage(0, peering, flags, time, message));
const endsOfRib = (peering, time) => END_OF_RIB.flatMap((message) => monitored(peering, time, message));

/** RFC 7854 s3.3. */
function firstDump(name, sessions, time) {
  const tables = sessions.flatMap(([peering, { rules }]) => [
    ...[...rules.values()].flatMap((held) =>
      monitored(peering, held.since, updateOf(peering, held), held.rule.isRejected),
    ),
    ...endsOfRib(peering, time),
  ]);
  return [initiation(name), ...sessions.map(([peering, session]) => peerUp(peering, session)), ...tables];
}

/** Calls `station.connect`, `send`, `rotate` and `disconnect` for what one router does. */
function reportByBmp(scenario, router, station) {
  let isConnected = false;
  for (const { time, changes, state } of scenario.steps) {
    const send = (messages) => isConnected && station.send(messages, time);
    for (const change of changes.filter((each) => (each.router ?? each.peering.router) === router)) {
      const { what, peering } = change;
      if (what === 'connect') {
        isConnected = true;
        station.connect(time);
        send(firstDump(station.name, time === 0 ? [] : sessionsOf(state, router), time));
      } else if (what === 'disconnect') {
        isConnected = false;
        station.disconnect?.(change.isSilent, time);
      } else if (what === 'rotate' && isConnected) station.rotate?.();
      else if (what === 'up') send([peerUp(peering, { since: time, port: change.port })]);
      else if (what === 'update') send(monitored(peering, time, updateOf(peering, change), change.rule.isRejected));
      else if (what === 'end-of-rib') send(endsOfRib(peering, time));
      else if (what === 'down') send([peerMessage(2, peering, 0, time, change.isNotified ? [3, FAILURE] : 4)]);
    }
    // Statistics show that the connection is alive.
    for (const [peering] of sessionsOf(state, router).slice(0, 1)) send([peerMessage(1, peering, 0, time, u32(0))]);
  }
}

/** A connection that ends without a word may have ended at any time since its last message. */
const bmpSource = (scenario, files, options) => ({
  files,
  options,
  peerings: PEERINGS,
  views: ['pre-policy', 'post-policy'],
  isComplete(peering, time) {
    const isHeard = (at) => {
      const state = scenario.stateAt(Math.max(at, scenario.start));
      return state.watched.has(peering.router) && sessionsOf(state, peering.router).length > 0;
    };
    // A new connection shows that a peer is down only by leaving it out for a while.
    const before = scenario.stateAt(time).sessions.has(peering) ? [0] : [0, 1, 2, 3, 4];
    return time >= scenario.start && isHeard(time + STEP) && before.every((steps) => isHeard(time - steps * STEP));
  },
});

/** A packet capture of the connections to the station. */
export function asBmpCapture(scenario) {
  const recording = new Recording();
  let port = 50000;
  for (const router of ROUTERS) {
    let connection;
    const at = (time) => Object.assign(recording, { time: Math.max(timeOf(time), recording.time) });
    recording.time = START;
    reportByBmp(scenario, router, {
      connect(time) {
        connection = at(time).conversation({ a: router.id, b: '192.0.2.9', aPort: ++port, bPort: 11019 }).handshake();
      },
      send: (messages, time) => at(time) && connection.a(...messages),
      disconnect: (isSilent, time) => isSilent || (at(time) && connection.close()),
    });
  }
  return bmpSource(scenario, [pcap(recording.frames().sort((a, b) => a.time - b.time))], { bmp: true });
}

/** A file for each connection, and another at each rotation. With `isJoined`, one file for each router. */
export function asBmpFiles(scenario, isJoined = false) {
  const files = [];
  for (const router of ROUTERS) {
    const begin = () => isJoined || files.push([]);
    if (isJoined) files.push([]);
    reportByBmp(scenario, router, {
      // All GoBGP routers have the same name. Only their files or addresses can then tell them apart.
      name: isJoined ? undefined : router.id,
      connect: begin,
      rotate: begin,
      send: (messages) => files.at(-1).push(...messages),
    });
  }
  return bmpSource(
    scenario,
    files.map((messages) => bytes(messages)),
    {},
  );
}

const GLOBAL = PEERINGS.filter(({ vrf }) => !vrf);

/** RFC 6396 s4.3. */
function tableDump(router, state, time) {
  const sessions = sessionsOf(state, router).filter(([{ vrf }]) => !vrf);
  const peers = sessions.map(([{ peer, peerAs }]) => [2, address(peer), address(peer), u32(peerAs)]);
  const records = sessions.flatMap(([{ peerAs }, { rules }], at) =>
    [...rules.values()].map(({ rule: { family, nlri }, speed, since }) => {
      const attributes = bytes(origin(), asPath(peerAs), extendedCommunities(rate(speed)));
      const entry = [u16(at), u32(timeOf(since) / 1e6), u16(attributes.length), attributes];
      return mrt(13, 6, time, u32(0), u16(family[0]), family[1], nlri, u16(1), entry);
    }),
  );
  return bytes(mrt(13, 1, time, address(router.id), u16(0), u16(peers.length), peers), records);
}

/** A dump proves nothing about a family that its writer was never seen to dump. */
const dumpsAllFamilies = (scenario, router, time) =>
  FAMILIES.every((family) =>
    GLOBAL.some(
      (each) => each.router === router && scenario.heldAt(each, time).some(({ rule }) => rule.family === family),
    ),
  );

/** For each router a dump at the start, and rotated update files. Where a monitor disconnects, a record is broken. */
export function asMrt(scenario) {
  const { start } = scenario;
  const files = [];
  const broken = [];
  for (const router of ROUTERS) {
    if (start > 0) files.push([tableDump(router, scenario.stateAt(start), start)]);
    files.push([]);
    for (const { time, changes, state } of scenario.steps.filter((step) => start === 0 || step.time > start)) {
      const write = ({ peer, peerAs, local }, subtype, body) =>
        files
          .at(-1)
          .push(mrt(16, subtype, time, u32(peerAs), u32(router.as), '0000 0001', address(peer), address(local), body));
      for (const change of changes) {
        const { what, peering } = change;
        if (what === 'rotate' && change.router === router && files.at(-1).length > 0) files.push([]);
        if (!GLOBAL.includes(peering) || peering.router !== router) continue;
        if (what === 'up') write(peering, 4, open(peerOpen(peering)));
        if (what === 'up' || what === 'down') write(peering, 5, what === 'up' ? '0005 0006' : '0006 0001');
        const isBroken = what === 'update' && time > 0 && !state.watched.has(router);
        if (isBroken) broken.push({ router, time });
        if (what === 'update') write(peering, 4, updateOf(peering, change).subarray(0, isBroken ? 10 : undefined));
      }
      // A peer that never comes up, as most archives have.
      write({ peer: '198.51.100.9', peerAs: 64509, local: router.id }, 5, '0001 0002');
      for (const [peering] of sessionsOf(state, router)) if (!peering.vrf) write(peering, 4, keepalive());
    }
  }
  return {
    files: files.map((records) => bytes(records)),
    peerings: GLOBAL,
    views: [undefined],
    isComplete(peering, time) {
      const lastBroken = broken.findLast((each) => each.router === peering.router && each.time <= time)?.time;
      if (cameUpSince(scenario, peering, lastBroken === undefined ? start && start + 1 : lastBroken + 1, time))
        return true;
      const isUp = scenario.stateAt(time).sessions.has(peering) && scenario.heldAt(peering, start).length > 0;
      return lastBroken === undefined && isUp && dumpsAllFamilies(scenario, peering.router, start);
    },
  };
}

/** Only dumps, at every other step. */
export function asMrtDumps(scenario) {
  const times = scenario.steps
    .map(({ time }) => time)
    .filter((time) => time >= scenario.start && time % (2 * STEP) === 0);
  return {
    files: times.flatMap((time) => ROUTERS.map((router) => tableDump(router, scenario.stateAt(time), time))),
    peerings: GLOBAL,
    views: [undefined],
    moments: scenario.steps.map(({ time }) => time),
    isComplete: ({ router }, time) => times.includes(time) && dumpsAllFamilies(scenario, router, time),
  };
}

export const SOURCES = {
  'a packet capture': asCapture,
  'a capture of BMP': asBmpCapture,
  'BMP files': asBmpFiles,
  'one BMP file for each router': (scenario) => asBmpFiles(scenario, true),
  'MRT dumps and updates': asMrt,
  'MRT dumps': asMrtDumps,
};
