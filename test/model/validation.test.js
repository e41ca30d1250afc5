import { expect, test } from 'vitest';
import { eventsOf, findingsIn, idsOf, problemsIn, tableOf } from '../support/analyse.js';
import {
  address,
  asPath,
  endOfRib,
  FLOW4,
  FLOW6,
  gracefulRestart,
  keepalive,
  localPref,
  mpReach,
  nextHop,
  origin,
  originatorId,
  prefix,
  routes,
  UNICAST4,
  UNICAST6,
  update,
  VPN_FLOW4,
  VPN4,
  withdrawRoutes,
} from '../support/bgp.js';
import { announce, DISCARD, dst, nlri, proto } from '../support/flowspec.js';
import { ACK, pcap, session } from '../support/packets.js';

const RULE = announce(nlri(dst('203.0.113.0/25')));
const COVER = routes(['203.0.113.0/24']);
const result = async (capture) =>
  (await tableOf(capture)).map(({ validation, validationReason }) => `${validation}: ${validationReason}`).join('\n');

/** Another neighbour of the same receiver. */
const other = ({ recording }, options) =>
  recording.conversation({ a: '192.0.2.3', ...options }).establish({ as: 64499 });
const fromOther = (...prefixes) => routes(prefixes, { path: [64499] });
const internal = () => session({}, { as: 64496 });
const reflected = (originator, path = [64500]) => ({ path, more: [localPref(), originatorId(originator)] });

test('feasible when its sender has the best-match route, in either order', async () => {
  expect(await result(session().a(COVER, RULE))).toBe(
    'feasible: same originator as the best route, 203.0.113.0/24 from 192.0.2.1 (AS 64496, frame 8)',
  );
  expect(await result(session().a(RULE, COVER))).toMatch(/^feasible/);
  expect(findingsIn(await eventsOf(session().a(RULE, routes(['10.0.0.0/8']), COVER)))).toEqual([]);
});

test('the first rule of a second family is judged once, and the earlier rule is still watched', async () => {
  const routes6 = update([origin(), asPath(64496), mpReach(UNICAST6, prefix('2001:db8::/32'), address('2001:db8::1'))]);
  const rule6 = announce(nlri(dst('2001:db9::/32')), [DISCARD], { family: FLOW6 });
  const events = await eventsOf(session().a(COVER, routes6, RULE, rule6, withdrawRoutes(['203.0.113.0/24'])));
  expect(findingsIn(events).map(({ message }) => message)).toEqual([
    expect.stringMatching(/^infeasible; .* covers the destination/),
    expect.stringMatching(/^"dst 203.0.113.0\/25" \(frame 10\) is now infeasible/),
  ]);
});

test('unknown, and quiet, when the capture has no unicast routes', async () => {
  const peers = session().a(RULE, endOfRib(UNICAST4));
  expect([await result(peers), findingsIn(await eventsOf(peers))]).toEqual([expect.stringMatching(/^unknown/), []]);
});

test('clause (a): no destination, or one with an offset', async () => {
  expect(await result(session().a(announce(nlri(proto(17)))))).toMatch(/^infeasible: it has no destination/);
  expect(await result(session().a(announce('04 014840ab', [DISCARD], { family: FLOW6 })))).toMatch(
    /^infeasible: its destination has an offset/,
  );
});

test('clause (b): a longer match from another neighbour, until it is withdrawn', async () => {
  const peers = session().a(routes(['203.0.0.0/16']), RULE);
  const rival = other(peers).a(fromOther('203.0.113.0/24'));
  expect(await result(peers)).toMatch(/^infeasible: its originator .*203\.0\.113\.0\/24 from 192\.0\.2\.3 \(AS 64499/);
  rival.a(withdrawRoutes(['203.0.113.0/24']));
  expect(await result(peers)).toMatch(/^feasible/);
  expect(findingsIn(await eventsOf(peers))).toMatchObject([
    { id: 'validation.originator', severity: 'warning' },
    { id: 'validation.now-feasible', severity: 'note' },
  ]);
});

test('clause (b): the covering route is withdrawn, or was never among those sent', async () => {
  expect(problemsIn(await eventsOf(session().a(COVER, RULE, withdrawRoutes(['203.0.113.0/24']))))).toEqual([
    'validation.no-route',
  ]);
  const sendsEndOfRib = { capabilities: [gracefulRestart(120, [])] };
  const dumping = session(sendsEndOfRib).a(routes(['10.0.0.0/8']), RULE);
  expect(await result(dumping)).toMatch(/^unknown/);
  expect(await result(dumping.a(endOfRib(UNICAST4)))).toMatch(
    /^infeasible.*no unicast route that covers the destination/,
  );
});

test('clause (c): a more specific route from another AS, until its session ends', async () => {
  const peers = session().a(COVER, routes(['203.0.113.0/26']), RULE);
  const rival = other(peers).a(fromOther('203.0.113.128/26'));
  expect(await result(peers)).toMatch(/^feasible/);
  rival.a(fromOther('203.0.113.64/26'));
  expect(await result(peers)).toMatch(/^infeasible: the more specific route 203\.0\.113\.64\/26 from 192\.0\.2\.3/);
  rival.close();
  expect(await result(peers)).toMatch(/^feasible/);
});

test("only the same receiver's routes count, on whichever of its addresses", async () => {
  const elsewhere = session().a(COVER, RULE);
  other(elsewhere, { b: '192.0.2.4' }).a(fromOther('203.0.113.64/26'));
  expect(await result(elsewhere)).toMatch(/^feasible/);
  const sameRouter = session().a(COVER, RULE);
  other(sameRouter, { a: '2001:db8::3', b: '2001:db8::2' }).a(fromOther('203.0.113.64/26'));
  expect(await result(sameRouter)).toMatch(/^infeasible/);
});

test('through a route reflector the originator is the ORIGINATOR_ID', async () => {
  const withRuleFrom = (originator) =>
    internal().a(
      routes(['203.0.113.0/24'], reflected('10.0.0.1')),
      announce(nlri(dst('203.0.113.0/25')), [DISCARD], reflected(originator)),
    );
  expect(await result(withRuleFrom('10.0.0.1'))).toMatch(/^feasible/);
  expect(await result(withRuleFrom('10.0.0.2'))).toMatch(/^infeasible.*its originator is 10\.0\.0\.2/);
});

test('RFC 9117: a local controller needs no route, and a route server need not prepend', async () => {
  const local = announce(nlri(dst('203.0.113.0/25')), [DISCARD], reflected('10.0.0.9', []));
  expect(await result(internal().a(local))).toMatch(/^feasible: its AS_PATH is empty/);
  expect(await result(internal().a(routes(['203.0.113.0/24'], reflected('10.0.0.1')), local))).toMatch(
    /^feasible: its AS_PATH is empty/,
  );
  const viaServer = (as) =>
    session().a(
      routes(['203.0.113.0/24'], { path: [64500] }),
      announce(nlri(dst('203.0.113.0/25')), [DISCARD], { path: [as] }),
    );
  expect(await result(viaServer(64500))).toMatch(/^feasible/);
  expect(idsOf(findingsIn(await eventsOf(viaServer(64501))))).toContain('validation.first-as');
});

test('unknown when it turns on best-path selection, or on routes from before the capture', async () => {
  const contested = session().a(COVER, RULE);
  other(contested).a(fromOther('203.0.113.0/24'));
  expect(await result(contested)).toMatch(/^unknown: it depends on which of several paths/);
  const partial = session().a(COVER, RULE);
  partial.recording.conversation({ a: '192.0.2.3' }).a(fromOther('10.0.0.0/8'));
  expect(await result(partial)).toMatch(/^unknown: the source lacks/);
});

test('IPv6 rules go by IPv6 routes, and VPN rules by the routes of their RD', async () => {
  const reach = (family, route, hop) => update([mpReach(family, route, hop), origin(), asPath(64496)]);
  expect(
    await result(
      session().a(
        reach(UNICAST6, prefix('2001:db8::/32'), address('2001:db8::1')),
        announce(nlri(dst('2001:db8:1::/48')), [DISCARD], { family: FLOW6 }),
      ),
    ),
  ).toMatch(/^feasible/);
  const inVrf = (rd) => announce(nlri(rd, dst('203.0.113.0/25')), [DISCARD], { family: VPN_FLOW4 });
  const peers = session().a(
    reach(VPN4, '70 000641 0000fbf000000001 cb0071', '0000000000000000 c0000201'),
    inVrf('0000fbf000000001'),
    inVrf('0000fbf000000002'),
  );
  expect(await result(peers)).toMatch(/^feasible.*\nunknown/);
});

test('routes that the receiver ignores decide nothing', async () => {
  const peers = session().a(COVER, RULE);
  other(peers).a(routes(['203.0.113.0/26', '203.0.113.0/24'], { path: [64499, 64497] }));
  expect(await result(peers)).toMatch(/^feasible/);
  const viaReceiver = update([origin(), asPath(64496), nextHop('192.0.2.2')], [prefix('203.0.113.0/24')]);
  expect(await result(session().a(viaReceiver, RULE))).toMatch(/^unknown/);
  expect(await result(session({}, { families: [[1, 133]] }).a(COVER, RULE))).toMatch(/^unknown/);
});

test('unknown when the withdrawal of the deciding route may have been lost', async () => {
  const peers = session().a(COVER, RULE);
  other(peers)
    .a(fromOther('203.0.113.0/26'), withdrawRoutes(['203.0.113.0/26']))
    .segment('b', ACK);
  expect(await result(pcap(peers.recording.frames().slice(0, -2)))).toMatch(/^infeasible/);
  expect(await result(pcap(peers.recording.frames().toSpliced(-2, 1)))).toMatch(/^unknown/);
});

test('a first route after End-of-RIB shows that the sender has none for an earlier rule', async () => {
  const peers = session().a(endOfRib(UNICAST4), RULE);
  expect(await result(peers)).toMatch(/^unknown/);
  expect(await result(peers.a(routes(['10.0.0.0/8'])))).toMatch(/^infeasible.*no unicast route that covers/);
  expect(await result(peers.a(routes(['203.0.113.0/24'], { path: [64496, 64497] })))).toMatch(/^unknown/);
});

test.each([
  ['never', [UNICAST4, FLOW4]],
  ['no longer', [UNICAST4, FLOW4, UNICAST6]],
])('loss before a restart counts until End-of-RIB, which a family %s agreed does not have', async (_, families) => {
  const restarting = { capabilities: [gracefulRestart(120, [UNICAST4, UNICAST6])] };
  const before = session(restarting, { ...restarting, families }).a(COVER, withdrawRoutes(['203.0.113.0/24']));
  before.recording.segments.pop();
  before.segment('b', ACK).close();
  const after = before.recording.conversation({ aPort: 40001 });
  after.establish(restarting, { ...restarting, families: [UNICAST4, FLOW4] }).a(RULE);
  expect(await result(after)).toMatch(/^unknown: the source lacks/);
  expect(await result(after.a(COVER, endOfRib(UNICAST4)))).toMatch(/^feasible/);
});

test('looped rules stay in the table, with one note', async () => {
  const looped = (host) => announce(nlri(dst(`203.0.113.${host}/32`)), [DISCARD], { path: [64496, 64497] });
  const peers = session().a(looped(1), looped(2));
  expect(idsOf(findingsIn(await eventsOf(peers)))).toEqual(['update.loop']);
  expect(await tableOf(peers)).toHaveLength(2);
  const own = announce(nlri(dst('203.0.113.0/25')), [DISCARD], reflected('192.0.2.2'));
  expect(idsOf(findingsIn(await eventsOf(internal().a(own))))).toEqual(['update.loop']);
});

test("a silent peer's route no longer makes a rule infeasible", async () => {
  const capture = session().a(COVER, RULE);
  other(capture).a(fromOther('203.0.113.0/25'));
  expect(await result(capture)).toMatch(/^infeasible/);
  for (let seconds = 0; seconds < 300; seconds += 30) capture.wait(30).a(keepalive()).b(keepalive());
  expect(await result(capture)).toMatch(/^unknown/);
});
