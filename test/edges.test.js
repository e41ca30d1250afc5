/* Edge cases across the layers. `npm run mutants` shows that each of them can fail. */
import { expect, test } from 'vitest';
import { LIMITS } from '../src/base/limits.ts';
import { decodeMessage, diffTables, reportIncident, rulesAt } from '../src/index.ts';
import { ageText } from '../src/ui/rule-line.ts';
import {
  casePath,
  eventsOf,
  fileOf,
  findingsIn,
  idsOf,
  messagesIn,
  problemsIn,
  ruleTexts,
  tableOf,
} from './support/analyse.js';
import {
  asPath,
  attribute,
  bytes,
  endOfRib,
  extendedCommunities,
  FLOW4,
  keepalive,
  notification,
  origin,
  routeRefresh,
  routes,
  UNICAST4,
  u16,
  u32,
} from './support/bgp.js';
import { announce, DISCARD, dst, nlri, rate, redirectToIp } from './support/flowspec.js';
import { initiation, monitoring, mrt, peerIndex, peerUp, ribGeneric } from './support/monitoring.js';
import { ACK, pcap, Recording, RST, START, SYN, session } from './support/packets.js';

const ruleFor = (host) => nlri(dst(`203.0.113.${host}/32`));
const RULE = announce(ruleFor(1));

test('an eBGP rule with an empty AS_PATH is infeasible, even if its route has one too (RFC 9117 s4.2)', async () => {
  const capture = session().a(routes(['203.0.113.0/24'], { path: [] }), announce(ruleFor(1), [DISCARD], { path: [] }));
  expect(await tableOf(capture)).toMatchObject([{ validation: 'infeasible' }]);
  const withoutRoutes = session().a(announce(ruleFor(1), [DISCARD], { path: [] }));
  expect(await tableOf(withoutRoutes)).toMatchObject([{ validation: 'unknown' }]);
});

test.each([
  [0, 1],
  [2, 0],
])('with a window scale of %i, an RST 200,000 bytes ahead leaves %i rules (RFC 7323 s2.2)', async (shift, held) => {
  const capture = session().a(RULE).b(keepalive());
  for (const segment of capture.recording.segments.slice(0, 2)) segment.options = [1, 3, 3, shift];
  capture.ends.a.seq += 200_000;
  capture.segment('a', RST | ACK);
  expect(await tableOf(capture)).toHaveLength(held);
});

test('an unanswered SYN with TCP-AO says so (RFC 5925 s2.2)', async () => {
  const { recording } = new Recording().conversation().segment('a', SYN);
  recording.segments[0].options = bytes(29, 16, Buffer.alloc(14));
  expect(findingsIn(await eventsOf(recording))[0].message).toContain('TCP-AO');
});

test('a receiver that keeps taking data has not stalled, though its window is zero', async () => {
  const capture = session();
  for (let host = 1; host <= 5; host++) {
    capture
      .a(announce(ruleFor(host)))
      .segment('b', ACK)
      .recording.wait(2);
    capture.recording.segments.at(-1).window = 0;
  }
  capture.recording.wait(-1.9);
  expect(problemsIn(await eventsOf(capture.b(keepalive())))).toEqual([]);
});

test('a message of exactly 4,096 octets needs no capability (RFC 4271 s4)', async () => {
  const withPadding = (size) =>
    announce(ruleFor(1), [DISCARD], { more: attribute(0xc0, 99, keepalive(), keepalive(), Buffer.alloc(size)) });
  const longest = withPadding(3000 + 4096 - withPadding(3000).length);
  const events = await eventsOf(session().a(longest.subarray(0, 1000), longest.subarray(1000)));
  expect([messagesIn(events).at(-1).length, problemsIn(events)]).toEqual([4096, []]);
});

test.each([
  [65_535, true],
  [65_536, undefined],
])('AS %i in four octets is marked as another target: %s (RFC 7674 s1)', (as, fourOctetAs) => {
  const [action] = decodeMessage(announce(ruleFor(1), [bytes('8208', u32(as), u16(1))])).rules[0].actions;
  expect(action).toEqual({ type: 'redirect-vrf', target: `${as}:1`, fourOctetAs });
});

test.each([
  [0, false],
  [1, true],
])('a frame of %i bytes over the limit is corrupt: %s', async (more, isCorrupt) => {
  const file = pcap([{ time: START, data: Buffer.alloc(LIMITS.frameBytes + more) }], {
    snaplen: 2 * LIMITS.frameBytes,
  });
  expect(idsOf(findingsIn(await eventsOf(file))).includes('capture.corrupt')).toBe(isCorrupt);
});

test('frames with the same time keep the order in which their files were named', async () => {
  const files = [1, 2].map((host) => fileOf(session({}, {}, { a: `192.0.2.${10 + host}` }).a(announce(ruleFor(host)))));
  expect(ruleTexts(await eventsOf(files))).toEqual(['dst 203.0.113.1/32', 'dst 203.0.113.2/32']);
});

test('a small rate may be listed as 0, but a discard is never listed as a rate', async () => {
  const listed = (rate) => Buffer.from(`flow destination-ipv4 203.0.113.1/32 extended-community rate-limit:${rate}\n`);
  const sent = (speed) =>
    session()
      .a(announce(ruleFor(1), [rate(speed)]))
      .pcap();
  const changes = async (a, b) => (await diffTables(a, b)).items.length;
  expect([await changes(sent(0.5), listed(0)), await changes(listed(0), sent(0.5))]).toEqual([0, 0]);
  expect(await changes(sent(0), listed(1))).toBe(1);
  const cisco = Buffer.from(
    'AFI: IPv4\n  Flow           :Dest:203.0.113.1/32\n    Actions      :Traffic-rate: 4 bps  (bgp.1)\n',
  );
  expect(await changes(sent(0), cisco)).toBe(1);
});

test('a Peer Up with another port is another session, whatever its time', async () => {
  const again = Buffer.from(peerUp());
  again.writeUInt16BE(40_001, 66);
  const feed = bytes(initiation(), peerUp(), monitoring(RULE), monitoring(endOfRib(FLOW4)), again);
  expect((await rulesAt(feed)).items).toEqual([]);
});

test('a dump with a broken record does not show that a rule has gone', async () => {
  const entry = (host) => ribGeneric(FLOW4, ruleFor(host), [origin(), asPath(64496), extendedCommunities(DISCARD)]);
  const after = (...records) => rulesAt(bytes(peerIndex(), entry(1), entry(2), peerIndex(), ...records));
  const [whole, broken] = [await after(entry(1)), await after(mrt(13, 6, 0, u32(0), '0001'), entry(1))];
  expect([whole.items.length, whole.caveats]).toEqual([1, []]);
  expect([broken.items.length, broken.caveats.length]).toEqual([2, 1]);
});

test('a route refresh completes a late capture only if none of it was lost (RFC 7313 s4)', async () => {
  const caveatsAfter = async (losesOne) => {
    const capture = session().a(routeRefresh(FLOW4, 1), announce(ruleFor(1)), announce(ruleFor(2)));
    capture.a(announce(ruleFor(3)), routeRefresh(FLOW4, 2)).b(keepalive());
    const { segments } = capture.recording;
    if (losesOne) segments.splice(9, 1);
    segments.splice(0, 7);
    return (await rulesAt(capture.pcap())).items[0].caveats;
  };
  expect([await caveatsAfter(false), await caveatsAfter(true)]).toEqual([
    undefined,
    expect.arrayContaining([expect.stringContaining('lost bytes')]),
  ]);
});

test('a redirect is not invalid while one of the best routes to its address has the origin AS of the rule', async () => {
  const idsWith = async (path) => {
    const capture = session().a(routes(['198.51.100.0/24'], { path }), routes(['203.0.113.0/24']), endOfRib(UNICAST4));
    const other = capture.recording.conversation({ a: '192.0.2.3' }).establish({ as: 64499 });
    other.a(routes(['198.51.100.0/24'], { path: [64499] }), endOfRib(UNICAST4));
    return problemsIn(await eventsOf(capture.a(announce(ruleFor(1), [redirectToIp('198.51.100.1')]))));
  };
  expect([await idsWith([64496]), await idsWith([64496, 64500])]).toEqual([[], ['validation.redirect-target']]);
});

test('another view of the same peering is not a second copy of a rule', async () => {
  const capture = session().a(RULE, endOfRib(FLOW4));
  capture.recording.wait(5);
  const feed = bytes(initiation(), peerUp(), monitoring(RULE), monitoring(endOfRib(FLOW4)));
  const report = await reportIncident([fileOf(capture.b(notification(4, 0))), fileOf(feed, 'feed.bmp')]);
  expect(report.flatMap(({ outages = [] }) => outages)).toMatchObject([{ rulesLost: 1 }]);
});

test('a rule that is hidden on both sides is no difference, and on either one side it is', async () => {
  const [hidden, sent] = ['junos-hidden.txt', 'two-rules.pcap'].map((name) => casePath(`routers/${name}`));
  const changes = async (a, b) => (await diffTables(a, b)).items.map(({ change }) => change);
  expect([await changes(hidden, hidden), await changes(hidden, sent)]).toEqual([[], ['not-in-force']]);
});

test("the UI gives a rule's age as routers do", () => {
  const ages = [119, 120, 7200, 172_800].map((seconds) => ageText({ microseconds: seconds * 1e6, mayBeMore: false }));
  expect(ages).toEqual(['119s', '2m', '2h', '2d']);
});
