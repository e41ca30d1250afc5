/* Reports on partial or redundant evidence. The expected answers are model-labelled from the RFCs. */
import { expect, test } from 'vitest';
import { reportIncident, rulesAt } from '../../src/index.ts';
import { casePath, eventsOf, flowspect, problemsIn } from '../support/analyse.js';
import { keepalive, notification } from '../support/bgp.js';
import { announce, dst, nlri } from '../support/flowspec.js';
import { Recording } from '../support/packets.js';

const paths = (names) => names.split(' ').map((name) => casePath(`report/${name}`));

async function reportOn(source) {
  const records = await reportIncident(typeof source === 'string' ? paths(source) : source.pcap(), { bmp: true });
  const of = (wanted) => records.filter(({ kind }) => kind === wanted);
  const peerings = of('peering');
  return {
    conclusion: records[0].conclusion,
    peerings,
    outages: peerings.flatMap(({ outages }) => outages),
    destinations: of('destination'),
  };
}

test('a BMP connection that is made again is unknown time, and no outage', async () => {
  const { outages, peerings, destinations } = await reportOn('bmp-reconnect.pcap');
  expect([outages, peerings[0].gaps.length, destinations.map(({ covered }) => covered.length)]).toEqual([
    [],
    1,
    [1, 1],
  ]);
});

test("one router's post-policy view does not hide another's only view", async () => {
  const { destinations } = await reportOn('router-a-pre.bmp router-b-post.bmp');
  expect(destinations.flatMap(({ receivers }) => receivers).sort()).toEqual(['192.0.2.2', '192.0.2.6']);
});

test.each([
  ['bmp-three-views.bmp', /^No outage is seen in 1 peering; 1 rule held/],
  ['bfd-down.pcap', /was down from 22:00:50 to the end.* 3 rules lost/],
  ['late-reset.pcap', /an unknown number of rules lost/],
  ['silent-peer.pcap', /was probably down from 22:02:30/],
  ['two-reflectors.pcap', /no rule lost \(the receiver still held 2 rules/],
  ['excerpt.pcapng', /^In this excerpt.*for an unknown time/],
  ['outage-then-flaps.bmp.xz', /^192\.0\.2\.1 .*\(15 min\).* 5 rules lost/],
])('the first line on %s', async (name, pattern) => {
  expect((await reportOn(name)).conclusion).toMatch(pattern);
});

test.each([
  ['bfd-down.pcap', true],
  ['late-reset.pcap', false],
  ['silent-peer.pcap', false],
  ['excerpt.pcapng', false],
])('the outage in %s is certain: %s', async (name, certain) => {
  expect((await reportOn(name)).outages[0].certain).toBe(certain);
});

test("a reset over malformed rules ranks above an operator's shutdown in the last second", async () => {
  const [{ conclusion }] = await reportIncident(casePath('cause/path-id-inside-prefix.pcap'));
  expect(conclusion).toMatch(/^127\.0\.2\.1 /);
});

test('each receiver has its own cover', async () => {
  const [{ byReceiver }] = (await reportOn('controller-reflector-edge.pcap')).destinations;
  const ends = byReceiver.map(({ receiver, covered }) => [receiver, covered[0].to?.slice(11, 19)]);
  expect(ends).toEqual([
    ['192.0.2.2', undefined],
    ['192.0.2.5', '22:01:40'],
  ]);
});

test('actions are given in their order in time', async () => {
  expect((await flowspect(['report', ...paths('rate-then-discard.pcap')])).stdout).toMatch(
    /rate 1\.25 MB.*, then discard from 22:13:30/,
  );
});

test('a silent peer, and a stale timer that has run out, make rules doubtful', async () => {
  const statuses = async (name) => (await rulesAt(paths(name))).items.map(({ status }) => status);
  expect(problemsIn(await eventsOf(paths('silent-peer-2.pcap')))).toEqual(['session.silent']);
  expect(await statuses('silent-peer-2.pcap')).toEqual(['doubtful']);
  expect(await statuses('stale-no-end-of-rib.pcap')).toEqual(['doubtful', 'active']);
});

/** Two peers of one router. The second sends a KEEPALIVE every 5 s for 100 s. */
function twoPeers(first, holdTimes = [90, 90]) {
  const recording = new Recording();
  const [a, b] = ['192.0.2.1', '192.0.2.5'].map((host) => recording.conversation({ a: host }));
  a.establish({ holdTime: holdTimes[0] }, { holdTime: holdTimes[1] }).a(announce(nlri(dst('203.0.113.1/32'))));
  b.establish().a(announce(nlri(dst('203.0.113.2/32'))));
  first(a, b);
  return { recording, b };
}

test('the hold time is the lower of the two offers (RFC 4271 s4.2)', async () => {
  const { recording, b } = twoPeers(() => {}, [30, 600]);
  for (let step = 0; step < 20; step++) {
    recording.time += 5e6;
    b.a(keepalive()).b(keepalive());
  }
  expect(problemsIn(await eventsOf(recording))).toEqual(['session.silent']);
});

test('a hard reset is judged by what it wraps (RFC 8538 s3.1)', async () => {
  const { recording } = twoPeers((a, b) => {
    a.a(notification(6, 9, 6, 2));
    b.a(notification(6, 9, 4, 0));
  });
  expect((await reportOn(recording)).conclusion).toMatch(/^192\.0\.2\.5/);
});
