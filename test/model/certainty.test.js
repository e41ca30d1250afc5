import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/index.ts';
import { casePath, eventsOf, fileOf, flowspect, problemsIn, tableOf } from '../support/analyse.js';
import {
  endOfRib,
  FLOW4,
  FLOW6,
  gracefulRestart,
  hex,
  keepalive,
  longLivedRestart,
  routeRefresh,
} from '../support/bgp.js';
import { announce, dst, nlri } from '../support/flowspec.js';
import { ACK, PSH, pcap, Recording, RST, SYN, session } from '../support/packets.js';

const state = (name) => casePath(`state/${name}.pcap`);
const PACKET = ['--packet', 'udp 198.51.100.1:53 > 203.0.113.1:999'];
const rule = (host) => announce(nlri(dst(`203.0.113.${host}/32`)));
const statuses = async (capture) => (await tableOf(capture)).map(({ status }) => status);

test.each([
  ['never-acked', ['1/32 doubtful', '2/32 active']],
  ['rst-out-of-window', ['1/32 active', '2/32 active']],
  ['late-retransmission', ['1/32 active', '2/32 active']],
  ['gr-collision', ['1/32 stale']],
  ['llgr-f-clear', []],
  ['no-llgr', []],
  ['v6-padding', []],
])('%s holds %j', async (name, expected) => {
  expect(
    (await flowspect(['rules', state(name), '--json'], { stderr: /session|no rules are held/ })).json.map(
      ({ text, status }) => `${text.split('.').at(-1)} ${status}`,
    ),
  ).toEqual(expected);
});

test.each([
  ['never-acked', ['tcp.unacknowledged']],
  ['late-retransmission', []],
  ['second-synack', []],
  ['nh16-no-capability', ['mp.bad-next-hop']],
  ['add-path-bad-mode', []],
])('%s has the problems %j', async (name, expected) => {
  expect(problemsIn(await eventsOf(state(name)))).toEqual(expected);
});

test.each(['confed', 'unused-next-hop'])('the rule of %s is feasible', async (name) => {
  expect(
    (await flowspect(['rules', state(name), '--json'], { stderr: /session|no rules are held/ })).json.map(
      ({ validation }) => validation,
    ),
  ).toEqual(['feasible']);
});

test.each([
  ['joined-late', PACKET, /route refresh[\s\S]*result: unknown/],
  ['late-reset-of-old', PACKET, /result: no rule applies/],
  ['redirect-ip', PACKET, /result: redirect to 198.51.100.9\n.*routers may differ/],
  ['redirect-ip', [PACKET[0], PACKET[1].replace('113.1', '113.2')], /result: redirect to [\d.]+\n/],
  ['erspan-fragments', ['--traffic', state('erspan-fragments')], / 0 +0 .*is-fragment/],
  ['gr-expiry', ['--traffic', state('gr-expiry'), '--replay'], /\n +1 .*discard/],
])('match on %s', async (name, words, expected) => {
  expect((await flowspect(['match', state(name), ...words])).stdout).toMatch(expected);
});

test('a second SYN-ACK makes no second session', async () => {
  expect((await flowspect(['sessions', state('second-synack'), '--json'])).json).toHaveLength(1);
});

test('a rule goes at its deadline, whichever way the moment is named', async () => {
  const held = async (...moment) =>
    (await flowspect(['rules', state('gr-expiry'), '--json', ...moment], { stderr: /no rules are held|ended/ })).json
      .length;
  expect([
    await held('--at', '22:13:30'),
    await held('--at', '22:13:31'),
    await held('--at-frame', '11'),
    await held('--at-frame', '12'),
  ]).toEqual([1, 0, 1, 0]);
});

test('diff says what a partial or doubtful side leaves open', async () => {
  const late = (
    await flowspect(['diff', state('from-start'), state('joined-late'), '--json'], { status: 1, stderr: /began after/ })
  ).json;
  expect([late.length, late.some(({ certain }) => certain)]).toEqual([49, false]);
  expect((await flowspect(['diff', state('diff-a'), state('diff-b')], { status: [0, 1] })).stdout).toMatch(
    /B: .*\n.*is doubtful/,
  );
});

test('each rule has the next hop of its own MP_REACH', async () => {
  const rules = (await eventsOf(state('duplicate-mp-next-hop'))).flatMap((event) => event.rules ?? []);
  expect(rules.map(({ actions }) => actions[0].address)).toEqual(['198.51.100.1', '198.51.100.2']);
});

test('the order of attributes changes no verdict, and wrong flags on a known one reset nothing', () => {
  const verdict = (text) => decodeMessage(hex(`${'ff'.repeat(16)}${text}`)).verdict;
  expect(verdict('002b02000000144001010340020602010000fbf0800e0400018500')).toBe('session-reset');
  expect(verdict('002b0200000014800e04000185004001010340020602010000fbf0')).toBe('session-reset');
  const flagged = (type) =>
    `00400200000029800e0b0001850000050118cb00714001010040020602010000fbf040${type}0b01000b0000000000000001`;
  expect(['1a', '16', '28'].map((type) => verdict(flagged(type)))).toEqual([
    'attribute-discard',
    'treat-as-withdraw',
    'treat-as-withdraw',
  ]);
});

test('a time of day is the one in the capture; if there are several, a date is asked for', async () => {
  expect((await flowspect(['rules', state('overnight'), '--at', '03:00', '--json'])).json).toHaveLength(1);
  const { status, stderr } = await flowspect([
    'rules',
    fileOf(session().a(rule(1)).wait(200_000).a(keepalive())),
    '--at',
    '03:00',
  ]);
  expect([status, stderr]).toEqual([2, expect.stringContaining('2026-03-15T03:00:00Z, 2026-03-16T03:00:00Z')]);
});

describe('a capture that joined late', () => {
  const late = (...messages) => fileOf(new Recording().conversation().a(keepalive(), ...messages));
  const remarks = async (path, ...words) =>
    (await flowspect([words.length > 0 ? 'match' : 'rules', path, '--json', ...words])).stderr;
  const refresh = [routeRefresh(FLOW4, 1), rule(1), routeRefresh(FLOW4, 2)];

  test('stays partial after some rules, an End-of-RIB or half a refresh', async () => {
    for (const messages of [[rule(1)], [rule(1), endOfRib(FLOW4)], refresh.slice(0, 2), refresh.slice(1)])
      expect(await remarks(late(...messages))).toContain('began after the session');
  });

  test('is whole after a full refresh, for that family alone', async () => {
    expect(await remarks(late(...refresh))).toBe('');
    expect(await remarks(late(...refresh), ...PACKET)).toBe('');
    expect(await remarks(late(...refresh), '--packet', 'udp [2001:db8::1]:53 > [2001:db8::2]:9')).toContain(
      'result: unknown',
    );
    expect(
      await remarks(late(announce(nlri(dst('2001:db8::/32')), undefined, { family: FLOW6 }), ...refresh)),
    ).toContain('for ipv6, the capture began');
  });
});

describe('delivery', () => {
  const again = (peers, at) => peers.wait(1).recording.add(peers.recording.segments[at]);

  test('the last UPDATE, a doubled one and one in a one-way capture stay active', async () => {
    const doubled = session().a(rule(1));
    doubled.recording.add(doubled.recording.segments[7]);
    const oneWay = session().a(rule(1));
    for (let times = 0; times < 5; times++) again(oneWay, 7);
    const sent = pcap(oneWay.recording.frames().filter((_, at) => oneWay.recording.segments[at].dport === 179));
    for (const capture of [session().a(rule(1)), doubled, sent])
      expect([await statuses(capture), problemsIn(await eventsOf(capture))]).toEqual([['active'], []]);
  });

  test('only what lies after the ACK is doubtful, and only until it is acknowledged', async () => {
    const peers = session().a(Buffer.concat([rule(1), rule(2)]));
    const { segments } = peers.recording;
    peers.recording.add({
      ...segments[6],
      payload: [],
      flags: ACK,
      seq: peers.ends.b.seq,
      ack: segments[7].seq + rule(1).length,
    });
    again(peers, 7);
    expect(await statuses(peers)).toEqual(['active', 'doubtful']);
    peers.b(keepalive());
    expect([await statuses(peers), problemsIn(await eventsOf(peers))]).toEqual([['active', 'active'], []]);
  });

  test.each([
    [20, ['tcp.zero-window']],
    [0.1, []],
  ])('a window closed for %d s gives %j', async (seconds, expected) => {
    const peers = session().a(rule(1)).segment('b', ACK);
    peers.recording.segments.at(-1).window = 0;
    expect(problemsIn(await eventsOf(peers.wait(seconds).segment('b', ACK)))).toEqual(expected);
  });

  test.each([
    ['a RST inside the window', { flags: RST, ahead: 5000 }],
    ['a RST behind it', { flags: RST, ahead: -50 }],
    ['a SYN-ACK to no SYN', { flags: SYN | ACK, ahead: 9e6, ack: 77 }],
  ])('%s changes nothing when the ends carry on', async (_, { ahead, ...stray }) => {
    const peers = session().a(rule(1)).segment('b', ACK);
    peers.recording.add({ ...peers.recording.segments.at(-1), seq: peers.ends.b.seq + ahead, ...stray });
    expect(await statuses(peers.wait(5).a(rule(2)).b(keepalive()))).toEqual(['active', 'active']);
  });

  test.each([2e9, 4e9, 20_000_000])(
    'a late segment of an old connection, numbered from %i, changes nothing',
    async (aSeq) => {
      const recording = new Recording();
      recording.conversation({ aSeq }).establish().a(rule(1)).segment('a', RST);
      const peers = recording.conversation({ bSeq: 9e8 }).establish().a(rule(2));
      recording.add({ ...recording.segments[7], flags: PSH | ACK });
      peers.a(rule(3));
      expect((await tableOf(peers)).map(({ text }) => text)).toEqual(['dst 203.0.113.2/32', 'dst 203.0.113.3/32']);
      expect(problemsIn(await eventsOf(peers))).toEqual([]);
    },
  );
});

test('a long-lived capability without graceful restart in the new OPEN keeps nothing (RFC 9494 s4.2)', async () => {
  const both = [gracefulRestart(1, [FLOW4]), longLivedRestart(600, [FLOW4])];
  const held = async (capabilities) => {
    const recording = new Recording();
    recording
      .conversation()
      .establish({ capabilities: both }, { capabilities: both })
      .a(announce(nlri(dst('10.0.0.0/8'))))
      .close()
      .wait(10);
    recording.conversation({ aPort: 40001 }).establish({ capabilities }, { capabilities: both });
    return (await tableOf(recording)).length;
  };
  expect([await held(both), await held(both.slice(1))]).toEqual([1, 0]);
});
