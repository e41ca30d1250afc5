import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../src/index.ts';
import { eventsOf, findingsIn, idsOf, messagesIn, problemsIn } from '../support/analyse.js';
import {
  addPath,
  address,
  asPath,
  attribute,
  bytes,
  capability,
  endOfRib,
  FLOW4,
  FLOW6,
  gracefulRestart,
  message,
  mpReach,
  mpUnreach,
  nextHop,
  notification,
  open,
  origin,
  prefix,
  routeRefresh,
  UNICAST4,
  UNICAST6,
  u16,
  u32,
  update,
  VPN4,
} from '../support/bgp.js';
import { announce, dst, nlri } from '../support/flowspec.js';
import { Recording, session } from '../support/packets.js';

describe('OPEN', () => {
  test('capabilities are put into words', () => {
    const capabilities = [
      addPath(FLOW4, 3),
      gracefulRestart(120, [FLOW4]),
      capability(73, 2, Buffer.from('r1'), 0),
      capability(200, 'abcd'),
    ];
    const decoded = decodeMessage(open({ as: 4200000001, id: '192.0.2.1', families: [FLOW6], capabilities }));
    expect(decoded).toMatchObject({
      type: 'OPEN',
      version: 4,
      as: 4200000001,
      holdTime: 90,
      routerId: '192.0.2.1',
      findings: [],
    });
    expect(decoded.capabilities.map(({ name, value }) => `${name}: ${value}`)).toEqual([
      'multiprotocol: ipv6-flowspec',
      'four-octet-as: AS 4200000001',
      'add-path: ipv4-flowspec send and receive',
      'graceful-restart: 120 s, ipv4-flowspec',
      'hostname: r1',
      'capability-200: abcd',
    ]);
  });

  test('extended optional parameters (RFC 9072)', () => {
    const decoded = decodeMessage(
      message(1, '04 fbf0 005a c0000201', 'ff ff', u16(9), 2, u16(6), capability(65, u32(70000))),
    );
    expect(decoded).toMatchObject({ as: 70000, findings: [] });
  });

  test.each([
    ['03 fbf0 005a c0000201 00', 'open.bad-version'],
    ['04 0000 005a c0000201 00', 'open.bad-as'],
    ['04 fbf0 0002 c0000201 00', 'open.bad-hold-time'],
    ['04 fbf0 005a 00000000 00', 'open.bad-identifier'],
    ['04 fbf0 005a c0000201 08 0202 0200', 'open.malformed'],
    ['04 fbf0 005a c0000201 04 0202 4104', 'open.malformed'],
    ['04 fbf0 005a c0000201 05 0203 410100', 'open.bad-capability'],
  ])('%s is %s', (body, id) => {
    expect(idsOf(decodeMessage(message(1, body)).findings)).toEqual([id]);
  });
});

describe('NOTIFICATION', () => {
  const text = (words) => bytes(Buffer.byteLength(words), Buffer.from(words));

  test.each([
    [notification(3, 9), { code: 3, subcode: 9, reason: 'UPDATE Message Error: Optional Attribute Error' }],
    [notification(4, 0), { reason: 'Hold Timer Expired' }],
    [notification(99, 1, 'ab'), { reason: 'Error code 99: subcode 1', data: 'ab' }],
    [
      notification(6, 2, text('Wartung für 1 h')),
      { reason: 'Cease: Administrative Shutdown', shutdownMessage: 'Wartung für 1 h' },
    ],
    [
      notification(6, 9, 6, 4, text('bye')),
      { reason: 'Cease: Hard Reset (Cease: Administrative Reset)', shutdownMessage: 'bye' },
    ],
  ])('in words: %#', (sent, expected) => {
    expect(decodeMessage(sent)).toMatchObject({ ...expected, findings: [] });
  });

  test('a shutdown message that is not UTF-8 is not interpreted', () => {
    const decoded = decodeMessage(notification(6, 2, '02 c328'));
    expect([decoded.shutdownMessage, idsOf(decoded.findings)]).toEqual([
      undefined,
      ['notification.bad-shutdown-message'],
    ]);
  });
});

test('ROUTE-REFRESH and End-of-RIB name their family', () => {
  expect(decodeMessage(routeRefresh(FLOW4, 1))).toMatchObject({
    type: 'ROUTE-REFRESH',
    family: 'ipv4-flowspec',
    subtype: 'begin',
  });
  expect(idsOf(decodeMessage(message(5, '0001 02 85 00')).findings)).toEqual(['route-refresh.bad-length']);
  expect([UNICAST4, FLOW6].map((family) => decodeMessage(endOfRib(family)).endOfRib)).toEqual([
    'ipv4-unicast',
    'ipv6-flowspec',
  ]);
});

test('unicast and VPN routes are decoded, and other families named', () => {
  const reach = (...parts) => decodeMessage(update([mpReach(...parts), origin(), asPath(64496, 4200000000)]));
  expect(reach(UNICAST6, prefix('2001:db8:8000::/33'), address('2001:db8::1'))).toMatchObject({
    routes: [{ op: 'announce', family: 'ipv6-unicast', prefix: '2001:db8:8000::/33' }],
    attributes: { origin: 'igp', asPath: '64496 4200000000', nextHop: '2001:db8::1' },
  });
  expect(reach(VPN4, '88 000640 000651 0001c00002010007 cb0071', '0000000000000000 c0000201').routes).toMatchObject([
    { rd: '192.0.2.1:7', prefix: '203.0.113.0/24' },
  ]);
  expect(decodeMessage(update([mpUnreach(VPN4, '70 800000 0000fbf000000001 cb0071')])).routes).toMatchObject([
    { op: 'withdraw', rd: '64496:1', prefix: '203.0.113.0/24' },
  ]);
  expect(reach([16388, 71], 'deadbeef', 'c0000201')).toMatchObject({
    otherFamilies: ['bgp-ls-link-state'],
    verdict: 'accept',
    findings: [],
  });
});

describe('session context', () => {
  const RULE = nlri(dst('203.0.113.0/24'));
  const withPathId = announce([u32(7), RULE]);
  const late = (...messages) => new Recording().conversation().a(...messages);
  const pathIds = (events) =>
    events.flatMap(({ rules = [], routes = [] }) => [...rules, ...routes].map(({ pathId }) => pathId));

  test('ADD-PATH holds for one family and one direction', async () => {
    const peers = session(
      { capabilities: [addPath(FLOW4, 2)] },
      { capabilities: [addPath(FLOW4, 3), addPath(UNICAST4, 3)] },
    );
    const events = await eventsOf(
      peers.a(withPathId, update([], [], prefix('10.0.0.0/8'))).b(announce(RULE, undefined, { path: [64497] })),
    );
    expect([pathIds(events), findingsIn(events)]).toEqual([[7, undefined, undefined], []]);
  });

  test('path ids that were not agreed are malformed', async () => {
    expect(messagesIn(await eventsOf(session().a(withPathId))).at(-1).verdict).toBe('reset-or-disable');
  });

  test('without the OPENs, ADD-PATH and the AS size are inferred, and said to be once', async () => {
    const oldRoute = update(
      [origin(), attribute(0x40, 2, '02 02 fbf0 fbf1'), nextHop('192.0.2.1')],
      [u32(1), prefix('10.0.0.0/8')],
    );
    const events = await eventsOf(late(oldRoute, oldRoute));
    expect(pathIds(events)).toEqual([1, 1]);
    expect(messagesIn(events)[0].attributes.asPath).toBe('64496 64497');
    expect(findingsIn(events)).toMatchObject([
      { id: 'session.inferred', message: expect.stringMatching(/two-octet AS numbers and ADD-PATH for ipv4-unicast/) },
    ]);
    expect(pathIds(await eventsOf(late(withPathId)))).toEqual([7]);
  });

  test('checks that need the OPENs are skipped without them, and flags bring them back', async () => {
    const long = announce(RULE, undefined, {
      more: [attribute(0x40, 5, u32(100)), attribute(0xc0, 200, Buffer.alloc(4100))],
    });
    expect(problemsIn(await eventsOf(late(long)))).toEqual([]);
    expect(problemsIn(await eventsOf(late(long), { peering: 'ebgp', extendedMessages: false }))).toEqual([
      'message.bad-length',
      'attribute.internal-only',
    ]);
    expect(problemsIn(await eventsOf(late(long), { asSize: 2 }))).toEqual(['attribute.bad-as-path']);
    expect(problemsIn(await eventsOf(late(withPathId), { addPath: false }))).toContain('nlri.empty');
  });
});
