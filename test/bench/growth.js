/* Inputs that grow in peers, sessions and route churn, and not only in rules. */
import {
  address,
  bytes,
  endOfRib,
  FLOW4,
  gracefulRestart,
  localPref,
  routes,
  SENDER_AS,
  UNICAST4,
  u16,
  u32,
  VPN_FLOW4,
  withdrawRoutes,
} from '../support/bgp.js';
import { announce, DISCARD, dport, dst, nlri, proto } from '../support/flowspec.js';
import { initiation, monitoring, mrt, POST_POLICY, peerUp } from '../support/monitoring.js';
import { ethernet, ip, pcapHeader, pcapRecord, Recording, udp } from '../support/packets.js';
import { SessionFile, writeAll } from './captures.js';

const RECEIVER_AS = 64497;
const dotted = (word) => [...u32(word)].join('.');
const peerAddress = (peer) => dotted(0x64400001 + peer);
const asOf = (peer) => 100_000 + peer;
const times = (amount, make) => Array.from({ length: amount }, (_, at) => make(at));
/** The numbered /24 in 10.0.0.0/8, and a host in it. */
const network = (number) => `${dotted(0x0a000000 + 256 * number)}/24`;
const hostIn = (number, host) => `${dotted(0x0a000000 + 256 * number + host)}/32`;
const ruleFor = (destination, options) => announce(nlri(dst(destination), proto(17)), [DISCARD], options);
const END_OF_RIBS = [endOfRib(UNICAST4), endOfRib(FLOW4)];

function writeRecording(path, fill) {
  const recording = new Recording();
  fill(recording);
  writeAll(path, [pcapHeader(), ...recording.frames().map((frame) => pcapRecord(frame))]);
}

/** Each member announces 10 routes, and 5 rules inside them. Every second one offers graceful restart. */
function writeExchange(path, members, { flaps = 0, isLate = false }) {
  const restart = { capabilities: [gracefulRestart(120, [UNICAST4, FLOW4])] };
  const tableOf = (member) => {
    const options = { path: [asOf(member)] };
    const prefixes = times(10, (at) => network(10 * member + at));
    const rules = times(5, (at) => ruleFor(hostIn(10 * member + at, 1), options));
    return bytes(routes(prefixes, options), END_OF_RIBS[0], rules, END_OF_RIBS[1]);
  };
  writeRecording(path, (recording) => {
    const sessions = [];
    for (let round = 0; round <= flaps; round++) {
      for (let member = 0; member < members; member++) {
        sessions[member]?.close();
        sessions[member] = recording.conversation({ a: peerAddress(member), aPort: 40000 + round });
        if (!isLate) sessions[member].establish({ as: asOf(member), ...(member % 2 ? restart : {}) }, restart);
        sessions[member].a(tableOf(member));
      }
    }
  });
}

export const exchange = (path, members) => writeExchange(path, members, {});
export const flappingExchange = (path, members) => writeExchange(path, members, { flaps: 2 });
export const lateExchange = (path, members) => writeExchange(path, members, { isLate: true });

/** Each client announces the same aggregate, a route of its own, and 5 rules under each. At the end all close. */
export function clients(path, amount) {
  const options = { path: [], more: [localPref()] };
  writeRecording(path, (recording) => {
    const sessions = times(amount, (client) => {
      const rules = times(10, (at) => ruleFor(hostIn(at < 5 ? client : 30_000 + client, at), options));
      const table = bytes(routes(['10.0.0.0/8', network(client)], options), END_OF_RIBS[0], rules, END_OF_RIBS[1]);
      return recording
        .conversation({ a: peerAddress(client) })
        .establish({ as: RECEIVER_AS })
        .a(table);
    });
    for (const session of sessions) session.close();
  });
}

/** Before and after policy, each peer has the same 100 routes, and 10 rules under them. */
export function bmpPeers(path, peers) {
  function* messages() {
    yield initiation();
    for (let peer = 0; peer < peers; peer++) {
      const [header, options] = [{ peer: peerAddress(peer), as: asOf(peer) }, { path: [asOf(peer)] }];
      const rules = times(10, (at) => ruleFor(hostIn((10 * peer + at) % 100, peer % 256), options));
      yield peerUp(header);
      for (const flags of [0, POST_POLICY])
        for (const message of [routes(times(100, network), options), ...rules, ...END_OF_RIBS])
          yield monitoring(message, { ...header, flags });
    }
  }
  writeAll(path, messages());
}

/** Two dumps, in which all peers have the same 50 routes and the same 10 rules. */
export function mrtPeers(path, peers) {
  const index = times(peers, (peer) =>
    bytes(2, address(peerAddress(peer)), address(peerAddress(peer)), u32(asOf(peer))),
  );
  const entries = (last) =>
    bytes(
      u16(peers),
      times(peers, (peer) => {
        const attributes = bytes('40010100 400206 0201', u32(asOf(peer)), last);
        return bytes(u16(peer), u32(0), u16(attributes.length), attributes);
      }),
    );
  const [ofRoute, ofRule] = [entries('400304 c0000201'), entries(bytes('c01008', DISCARD))];
  const dump = (after) => [
    mrt(13, 1, after, address('192.0.2.2'), u16(0), u16(peers), index),
    ...times(50, (at) => mrt(13, 2, after, u32(at), 24, 10, u16(at), ofRoute)),
    ...times(10, (at) => mrt(13, 6, after, u32(50 + at), '0001 85', nlri(dst(hostIn(at, 1))), ofRule)),
  ];
  writeAll(path, [...dump(0), ...dump(7200)]);
}

/** One peer's routes, and its rules, four to each /24. Then `flap` is called once for every ten rules. */
function writeFlaps(path, rules, prefixes, flap) {
  writeRecording(path, (recording) => {
    const session = recording.conversation().establish();
    for (const prefix of prefixes) session.a(routes([prefix]));
    session.a(END_OF_RIBS[0]);
    for (let at = 0; at < rules; at += 20)
      session.a(bytes(times(20, (more) => ruleFor(hostIn((at + more) >> 2, more)))));
    for (let at = 0; at < rules / 10; at++) flap(session.wait(1), at);
  });
}

const flapOf = (prefix) => (session) => session.a(routes([prefix])).a(withdrawRoutes([prefix]));

export const defaultFlaps = (path, rules) => writeFlaps(path, rules, times(rules / 4, network), flapOf('0.0.0.0/0'));
export const coverFlaps = (path, rules) => writeFlaps(path, rules, ['192.0.2.0/24'], flapOf('10.0.0.0/8'));
export const peerFlaps = (path, rules) =>
  writeFlaps(path, rules, times(rules / 4, network), ({ recording }, at) =>
    recording
      .conversation({ a: '192.0.2.3', aPort: 1024 + at })
      .establish({ as: SENDER_AS + 3 })
      .a(bytes(routes(['198.51.100.0/24'], { path: [SENDER_AS + 3] }), END_OF_RIBS))
      .close(),
  );

/** Five rules in each VRF, and 1,000 packets. */
export function vrfs(path, amount) {
  const file = new SessionFile(path);
  for (let vrf = 0; vrf < amount; vrf++) {
    const rules = times(5, (at) => nlri(u32(SENDER_AS), u32(vrf), dst(hostIn(vrf, at)), dport(53)));
    file.send(announce(rules, [DISCARD], { family: VPN_FLOW4 }));
  }
  file.push();
  for (let at = 0; at < 1000; at++)
    file.transit(ethernet(ip('198.51.100.1', dotted(0x0a000000 + 256 * (at % 100)), 17, udp(9, 53, Buffer.alloc(8)))));
  file.close();
}

/** The destinations of the first rules of `storm`. */
export const stormVictims = (amount) => times(amount, (at) => dotted(0x0a000000 + at));
