/* A rule is validated again only when something touches it. The result must be that of validating it afresh. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { IPV4_UNICAST } from '../../src/bgp/family.ts';
import { Analyser } from '../../src/diagnosis/analyser.ts';
import { GAP, PARTIAL_GAPS } from '../../src/model/routes/gaps.ts';
import { validate } from '../../src/model/routes/validation.ts';
import { prefixCovers, prefixText } from '../../src/net/address.ts';
import { parsePrefix } from '../../src/net/typed-address.ts';
import { feed } from '../support/analyse.js';
import {
  capability,
  endOfRib,
  FLOW4,
  gracefulRestart,
  keepalive,
  localPref,
  originatorId,
  routeRefresh,
  routes,
  UNICAST4,
  withdrawRoutes,
} from '../support/bgp.js';
import { announce, DISCARD, dst, nlri, withdraw } from '../support/flowspec.js';
import { ACK, Recording } from '../support/packets.js';

const PREFIXES = ['203.0.0.0/16', '203.0.113.0/24', '203.0.113.0/25', '203.0.113.0/26', '203.0.113.64/26', '0.0.0.0/0'];
const IN_ORDER = PREFIXES.map(parsePrefix).sort(
  (a, b) => (a.address[0] >>> 0) - (b.address[0] >>> 0) || a.length - b.length,
);
const RECEIVER_AS = 64497;

/** One of the receiver's neighbours. Its methods are the steps of a story. */
class Neighbour {
  port = 40000;

  constructor(recording, address, as, { restarts, joinedLate }) {
    const capabilities = [capability(70), ...(restarts ? [gracefulRestart(60, [UNICAST4, FLOW4])] : [])];
    Object.assign(this, { recording, address, as, capabilities });
    if (joinedLate) this.peers = recording.conversation({ a: address, aPort: this.port });
    else this.connect();
  }

  connect() {
    const { address, as, capabilities } = this;
    this.peers = this.recording.conversation({ a: address, aPort: ++this.port });
    this.peers.establish({ as, capabilities }, { capabilities });
  }

  reconnect() {
    this.peers.close();
    this.connect();
  }

  timeOut() {
    this.peers.close().wait(100);
    this.connect();
  }

  loseFrame() {
    this.peers.a(keepalive());
    this.recording.segments.pop();
    this.peers.segment('b', ACK).a(keepalive());
  }

  /** An internal neighbour reflects what two originators send, with paths that start in different ways. */
  attributes(variant) {
    if (this.as !== RECEIVER_AS) return { path: [this.as] };
    return {
      path: [[], [64496], [64510]][variant % 3],
      more: [localPref(), originatorId(`10.0.0.${1 + (variant & 1)}`)],
    };
  }

  route = (prefix, variant) => this.peers.a(routes([prefix], this.attributes(variant)));
  loopedRoute = (prefix) => this.peers.a(routes([prefix], { path: [this.as, RECEIVER_AS] }));
  withdrawRoute = (prefix) => this.peers.a(withdrawRoutes([prefix]));
  rule = (prefix, variant) => this.peers.a(announce(nlri(dst(prefix)), [DISCARD], this.attributes(variant)));
  withdrawRule = (prefix) => this.peers.a(withdraw(nlri(dst(prefix))));
  endOfRoutes = () => this.peers.a(endOfRib(UNICAST4));
  endOfRules = () => this.peers.a(endOfRib(FLOW4));
  beginRefresh = () => this.peers.a(routeRefresh(UNICAST4, 1));
  endRefresh = () => this.peers.a(routeRefresh(UNICAST4, 2));
}

const COMMON = ['route', 'route', 'rule', 'rule', 'withdrawRoute', 'endOfRoutes'];
const RARE = [
  'loopedRoute',
  'withdrawRule',
  'endOfRules',
  'beginRefresh',
  'endRefresh',
  'loseFrame',
  'reconnect',
  'timeOut',
];

/** Validates against every route that the receiver has, with none of its groups, summaries or counts. */
function validateAfresh(held, rib, ribs) {
  const table = rib.receiver.families.get(IPV4_UNICAST)?.tables.get(undefined);
  const all = [];
  for (const prefix of IN_ORDER) table?.findAt(prefix, (route) => all.push(route) === 0);
  const destination = held.decode().prefix('dst');
  const above = all.filter(({ prefix }) => prefixCovers(prefix, destination));
  const best = above.filter(({ prefix }) => prefix.length === above.at(-1).prefix.length);
  const inside = all.filter(({ prefix }) => prefix.length > destination.length && prefixCovers(destination, prefix));
  const gaps = [...ribs].filter((each) => each.receiver === rib.receiver).map((each) => each.gapsIn(IPV4_UNICAST));
  const partial = gaps.filter((bits) => bits & PARTIAL_GAPS).length;
  const together =
    (gaps.some((bits) => bits & GAP.loss) && GAP.anyLoss) |
    (partial > 0 && GAP.anyPartial) |
    (partial > 1 && GAP.severalPartial);
  return validate(held.origin, best, inside).given(rib.gapsIn(IPV4_UNICAST), together);
}

test('after every message, each rule has the validation that it would get afresh, and its history keeps it', async () => {
  const manner = fc.record({ restarts: fc.boolean(), joinedLate: fc.constantFrom(...Array(7).fill(false), true) });
  const step = fc.tuple(
    fc.constantFrom(0, 0, 1, 2, 2, 3),
    fc.oneof({ weight: 3, arbitrary: fc.constantFrom(...COMMON) }, fc.constantFrom(...RARE)),
    fc.constantFrom(...PREFIXES),
    fc.nat(5),
  );
  const story = [
    fc.tuple(manner, manner, manner, manner),
    fc.array(step, { maxLength: 50, size: 'max' }),
    fc.boolean(),
  ];
  await fc.assert(
    fc.asyncProperty(...story, async (manners, steps, keepHistory) => {
      const recording = new Recording();
      const neighbours = [64496, 64499, RECEIVER_AS, RECEIVER_AS].map(
        (as, at) => new Neighbour(recording, `192.0.2.${11 + at}`, as, manners[at]),
      );
      for (const [who, what, prefix, variant] of steps) neighbours[who][what](prefix, variant);
      const seen = [];
      const analyser = new Analyser({ keepHistory }, ({ index }) => {
        const { ribs } = analyser.network;
        for (const rib of ribs)
          for (const held of rib.rules())
            seen.push({ held, index, kept: held.validation.reason, fresh: validateAfresh(held, rib, ribs).reason });
      });
      await feed(analyser, recording);
      const wrong = seen.filter(
        ({ held, index, kept, fresh }) => kept !== fresh || (keepHistory && held.validationAt(index).reason !== fresh),
      );
      const shown = ({ held, ...rest }) => ({ rule: prefixText(held.decode().prefix('dst')), ...rest });
      expect(wrong.map(shown)).toEqual([]);
    }),
    { numRuns: 300 },
  );
});
