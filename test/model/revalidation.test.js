/* A rule is validated again only when something touches it. The result must be that of validating it afresh. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Analyser } from '../../src/diagnosis/analyser.ts';
import { destinationToValidate, validate } from '../../src/model/routes/validation.ts';
import { feed } from '../support/analyse.js';
import {
  capability,
  endOfRib,
  FLOW4,
  gracefulRestart,
  keepalive,
  routeRefresh,
  routes,
  UNICAST4,
  withdrawRoutes,
} from '../support/bgp.js';
import { announce, DISCARD, dst, nlri, withdraw } from '../support/flowspec.js';
import { ACK, Recording } from '../support/packets.js';

const PREFIXES = ['203.0.0.0/16', '203.0.113.0/24', '203.0.113.0/25', '203.0.113.0/26', '10.0.0.0/8'];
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

  route = (prefix) => this.peers.a(routes([prefix], { path: [this.as] }));
  loopedRoute = (prefix) => this.peers.a(routes([prefix], { path: [this.as, RECEIVER_AS] }));
  withdrawRoute = (prefix) => this.peers.a(withdrawRoutes([prefix]));
  rule = (prefix) => this.peers.a(announce(nlri(dst(prefix)), [DISCARD], { path: [this.as] }));
  withdrawRule = (prefix) => this.peers.a(withdraw(nlri(dst(prefix))));
  endOfRoutes = () => this.peers.a(endOfRib(UNICAST4));
  endOfRules = () => this.peers.a(endOfRib(FLOW4));
  beginRefresh = () => this.peers.a(routeRefresh(UNICAST4, 1));
  endRefresh = () => this.peers.a(routeRefresh(UNICAST4, 2));
}

const COMMON = ['route', 'rule', 'endOfRoutes'];
const RARE = [
  'loopedRoute',
  'withdrawRoute',
  'withdrawRule',
  'endOfRules',
  'beginRefresh',
  'endRefresh',
  'loseFrame',
  'reconnect',
  'timeOut',
];

function outdatedRules({ ribs }) {
  return [...ribs].flatMap((rib) =>
    [...rib.rules()].flatMap((held) => {
      const destination = destinationToValidate(held.decode(), held.origin.dialect.spec);
      const fresh = validate(destination, held.origin, rib, rib.receiver.senders).reason;
      return fresh === held.validation.reason ? [] : [{ frame: held.frame, kept: held.validation.reason, fresh }];
    }),
  );
}

test('after every message, each rule has the validation that it would get afresh', async () => {
  const manner = fc.record({ restarts: fc.boolean(), joinedLate: fc.constantFrom(false, false, false, true) });
  const step = fc.tuple(
    fc.constantFrom(0, 0, 1),
    fc.oneof(fc.constantFrom(...COMMON), fc.constantFrom(...RARE)),
    fc.constantFrom(...PREFIXES),
  );
  await fc.assert(
    fc.asyncProperty(manner, manner, fc.array(step, { maxLength: 30, size: 'max' }), async (first, second, steps) => {
      const recording = new Recording();
      const neighbours = [
        new Neighbour(recording, '192.0.2.1', 64496, first),
        new Neighbour(recording, '192.0.2.3', 64499, second),
      ];
      for (const [who, what, prefix] of steps) neighbours[who][what](prefix);
      const outdated = [];
      const analyser = new Analyser({}, () => outdated.push(...outdatedRules(analyser.network)));
      await feed(analyser, recording);
      expect(outdated).toEqual([]);
    }),
    { numRuns: 500 },
  );
});
