import { describe, expect, test } from 'vitest';
import { sessionRecord } from '../../src/output/sessions-report.ts';
import { analyserOf, eventsOf, fileOf, findingsIn, flowspect, labCapture } from '../support/analyse.js';
import {
  addPath,
  asPath,
  capability,
  FLOW4,
  FLOW6,
  keepalive,
  message,
  nextHop,
  notification,
  origin,
  UNICAST4,
  update,
} from '../support/bgp.js';
import { announce, dport, dst, nlri, proto } from '../support/flowspec.js';
import { pcap, Recording, RST, session } from '../support/packets.js';

async function sessionsOf(capture) {
  const { network, causes } = await analyserOf(capture);
  return [...network.sessions.values()].map((each) => sessionRecord(each, causes.of(each)));
}
const plain = (host) => nlri(dst(`203.0.113.${host}/32`), proto(17));
const MALFORMED = nlri(proto(17), dst('203.0.113.9/32'));
const MANY_TERMS = nlri(dst('203.0.113.8/32'), dport(1, 2, 3, 4, 5, 6));
const hexes = (...rules) => rules.map((rule) => rule.toString('hex'));
const suspectsOf = async (capture, at = 0) =>
  (await sessionsOf(capture))[at].end.suspects.map((suspect) => suspect.nlri);

test('both OPENs side by side, with what was and was not agreed', async () => {
  const peers = session(
    { families: [UNICAST4, FLOW4, FLOW6], capabilities: [addPath(FLOW4, 2), capability(6)] },
    { families: [UNICAST4, FLOW4], holdTime: 30, capabilities: [addPath(FLOW4, 1)] },
  );
  const [record] = await sessionsOf(peers);
  expect(record).toMatchObject({
    session: 1,
    holdTime: 30,
    end: null,
    peers: [
      { as: 64496, messages: { OPEN: 1, KEEPALIVE: 1 } },
      { as: 64497, port: 179 },
    ],
  });
  expect(Object.fromEntries(record.capabilities.map(({ name, agreed }) => [name, agreed]))).toEqual({
    'ipv4-unicast': true,
    'ipv4-flowspec': true,
    'ipv6-flowspec': false,
    'add-path ipv4-flowspec': true,
    'four-octet-as': true,
    'extended-messages': false,
  });
  expect((await flowspect(['sessions', fileOf(peers)])).stdout).toMatch(
    /ipv6-flowspec +yes +no +NO\n +add-path ipv4-flowspec +send +receive +→ only/,
  );
});

describe('suspects', () => {
  const sent = () => session().a(...[plain(1), MANY_TERMS, MALFORMED, plain(2)].map((rule) => announce(rule)));

  test("the NOTIFICATION's data first, then malformed rules, then known limits", async () => {
    expect(await suspectsOf(sent().b(notification(3, 9, plain(1))))).toEqual(hexes(plain(1), MALFORMED, MANY_TERMS));
    expect(await suspectsOf(sent().b(notification(3, 9)))).toEqual(hexes(MALFORMED, MANY_TERMS));
  });

  test('otherwise what recurs before each reset', async () => {
    const recording = new Recording();
    for (const round of [1, 2, 3])
      recording
        .conversation({ aPort: 40000 + round })
        .establish()
        .a(announce(plain(100)), announce(plain(round)))
        .b(notification(3, 1))
        .close();
    const [first] = (await sessionsOf(recording))[0].end.suspects;
    expect(first).toMatchObject({ frame: 8, nlri: hexes(plain(100))[0], reason: 'it came before each of 3 resets' });
  });

  test.each([
    ['a Cease', (peers) => peers.b(notification(6, 2))],
    ['a FIN', (peers) => peers.close()],
    ['a RST', (peers) => peers.segment('b', RST)],
    ["the sender's own NOTIFICATION", (peers) => peers.a(notification(3, 9))],
    ['an expired hold timer', (peers) => peers.wait(90).b(notification(4, 0))],
    ['an error long after the rules', (peers) => peers.wait(600).b(keepalive(), notification(3, 9))],
  ])('%s blames no rule', async (_, end) => {
    expect(await suspectsOf(end(sent()))).toEqual([]);
  });

  test('an expired hold timer does blame a rule that discards the session', async () => {
    const selfHarm = nlri(dst('192.0.2.0/24'));
    expect(
      await suspectsOf(
        session()
          .a(announce(selfHarm), announce(plain(1)))
          .wait(90)
          .b(notification(4, 0)),
      ),
    ).toEqual(hexes(selfHarm));
  });
});

test('the FRR flap: the 100-port rule for its number of terms, and one finding for all repeats', async () => {
  const path = labCapture('exabgp-frr-flap.pcap');
  const sessions = (await flowspect(['sessions', '--json', path])).json;
  expect(sessions).toHaveLength(5);
  for (const { end } of sessions) {
    expect(end).toMatchObject({ code: 3, subcode: 9, by: '192.0.2.2' });
    expect(end.suspects[0]).toMatchObject({
      nlri: expect.stringMatching(/^f1360120cb007108/),
      reason: expect.stringMatching(/^100 terms in the destination port/),
    });
  }
  expect(findingsIn(await eventsOf(path)).filter(({ id }) => id === 'session.flapping')).toMatchObject([
    { message: expect.stringContaining('100 terms') },
  ]);
});

test('endings that are hours apart are no flapping', async () => {
  const recording = new Recording();
  for (const round of [1, 2, 3])
    recording
      .conversation({ aPort: 40000 + round })
      .establish()
      .close()
      .wait(7200);
  expect(findingsIn(await eventsOf(recording))).toEqual([]);
});

describe('a sound rule is not blamed when the cause may lie elsewhere', () => {
  test('in a malformed unicast UPDATE', async () => {
    const broken = update([origin(), asPath(64496), nextHop('192.0.2.9')], ['21 0a000000 00']);
    const [{ end }] = await sessionsOf(
      session()
        .a(announce(plain(1)), broken)
        .b(notification(3, 10)),
    );
    expect(end).toMatchObject({ suspects: [], otherCause: 'the malformed UPDATE in frame 9' });
  });

  test('in bytes that the NOTIFICATION acknowledges and the capture lacks', async () => {
    const { recording } = session()
      .a(announce(plain(1)), announce(MALFORMED))
      .b(notification(3, 9));
    const [{ end }] = await sessionsOf(pcap(recording.frames().toSpliced(8, 1)));
    expect(end).toMatchObject({ suspects: [], otherCause: 'in bytes that the capture lost' });
  });
});

test('a CAPABILITY message is an error only where dynamic capabilities were not agreed', async () => {
  const dynamic = { capabilities: [capability(67)] };
  const verdictWith = async (a, b) => (await eventsOf(session(a, b).a(message(6, '00')))).at(-1).verdict;
  expect([await verdictWith(dynamic, dynamic), await verdictWith(dynamic, {})]).toEqual(['accept', 'session-reset']);
});
