import { describe, expect, test } from 'vitest';
import { eventsOf, idsOf, messagesIn } from '../support/analyse.js';
import {
  asPath,
  attribute,
  bytes,
  capability,
  extendedCommunities,
  FLOW4,
  FLOW6,
  localPref,
  message,
  mpReach,
  mpUnreach,
  nextHop,
  origin,
  prefix,
  UNICAST4,
  UNICAST6,
  u16,
  u32,
  update,
  VPN_FLOW4,
  VPN4,
} from '../support/bgp.js';
import { announce, DISCARD, dport, dst, icmpType, nlri, proto, rate, withdraw } from '../support/flowspec.js';
import { session } from '../support/packets.js';

const [RESET, DISABLE, WITHDRAW, DROP, ACCEPT] = [
  'session-reset',
  'reset-or-disable',
  'treat-as-withdraw',
  'attribute-discard',
  'accept',
];
const ROUTE = prefix('203.0.113.0/24');
const RULE = nlri(dst('203.0.113.0/24'));
const BASE = [origin(), asPath(64496), nextHop('192.0.2.1')];
const route = (...more) => update([BASE, more], ROUTE);
const internalRoute = (...more) => update([origin(), asPath(), nextHop('192.0.2.1'), more], ROUTE);
const twoOctetRoute = (...more) =>
  update([origin(), attribute(0x40, 2, '0201 fbf0'), nextHop('192.0.2.1'), more], ROUTE);
const withPath = (segments) => update([origin(), attribute(0x40, 2, segments), nextHop('192.0.2.1')], ROUTE);
const reach = (...value) => update([attribute(0x80, 14, value), origin(), asPath(64496)]);
const flow = (rules, family = FLOW4) => announce(rules, [DISCARD], { family });
const acting = (...actions) => announce(RULE, actions);

const IBGP = { b: { as: 64496 } };
const TWO_OCTETS = { b: { fourOctets: false } };
const EVPN = { a: { families: [[25, 70]] }, b: { families: [[25, 70]] } };

async function judge(bytesSent, { a, b, options } = {}) {
  return messagesIn(await eventsOf(session(a, b).a(bytesSent), options)).at(-1);
}

/** Title, message, verdict, finding id, and optionally the session and the NOTIFICATION that a reset would send. */
const ROWS = {
  'message and attribute framing': [
    ['marker', bytes('00', route().subarray(1)), RESET, 'message.bad-marker', { code: '1/1' }],
    ['length under 19', bytes('ff'.repeat(16), u16(18), 4), RESET, 'message.bad-length', { code: '1/2' }],
    ['UPDATE under 23', message(2, '0000'), RESET, 'message.bad-length', { code: '1/2' }],
    [
      'over 4096 without extended messages',
      route(attribute(0xc0, 200, Buffer.alloc(4100))),
      RESET,
      'message.bad-length',
      { a: { capabilities: [capability(6)] } },
    ],
    ['unknown type', message(6), RESET, 'message.bad-type', { code: '1/3' }],
    ['withdrawn length past the message', message(2, '0001 0000'), RESET, 'update.bad-lengths', { code: '3/1' }],
    ['attribute length past the message', message(2, '0000 0005 400101'), RESET, 'update.bad-lengths'],
    ['last attribute overruns', route('c0 08 08 0001'), WITHDRAW, 'attribute.overrun'],
    [
      'MP_REACH overruns',
      update([origin(), asPath(64496), '80 0e 20 0001 85 00 00', RULE]),
      DISABLE,
      'attribute.overrun',
    ],
    ['MP_REACH overruns before its family', update([origin(), '80 0e 20 00']), RESET, 'attribute.overrun'],
    [
      'an overrun hides MP_REACH',
      update([origin(), 'c0 08 f0', mpReach(FLOW4, RULE)]),
      RESET,
      'update.no-routes-to-withdraw',
    ],
    ['two octets left over', route('4001'), WITHDRAW, 'attribute.leftover'],
    ['three left over with extended length', route('500100'), WITHDRAW, 'attribute.leftover'],
    ['zero-length attribute', route(attribute(0x80, 4)), WITHDRAW, 'attribute.bad-length'],
    ['wrong flags', route(attribute(0xc0, 4, u32(1))), WITHDRAW, 'attribute.bad-flags'],
    ['no ORIGIN', update([mpReach(FLOW4, RULE), asPath(64496)]), WITHDRAW, 'attribute.missing'],
    ['no AS_PATH', update([mpReach(FLOW4, RULE), origin()]), WITHDRAW, 'attribute.missing'],
    ['no NEXT_HOP', update(BASE.slice(0, 2), ROUTE), WITHDRAW, 'attribute.missing'],
    ['no LOCAL_PREF on iBGP', internalRoute(), WITHDRAW, 'attribute.missing', IBGP],
    [
      'unknown well-known attribute',
      route(attribute(0x40, 200, '01')),
      RESET,
      'attribute.unknown-well-known',
      { code: '3/2' },
    ],
    [
      'MP_REACH twice',
      announce(RULE, [DISCARD], { more: [mpReach(FLOW4, RULE)] }),
      RESET,
      'attribute.duplicate-mp',
      { code: '3/1' },
    ],
    ['MP_UNREACH twice', update([mpUnreach(FLOW4, RULE), mpUnreach(FLOW4, RULE)]), RESET, 'attribute.duplicate-mp'],
    ['another attribute twice', route(origin()), DROP, 'attribute.duplicate'],
    [
      'a serious error and no reachable NLRI',
      update([mpUnreach(FLOW4, RULE), attribute(0x40, 1, 7)]),
      RESET,
      'update.no-routes-to-withdraw',
      { code: '3/6' },
    ],
    ['prefix over 32 bits', update(BASE, '21 0102030405'), RESET, 'update.bad-prefix', { code: '3/10' }],
    ['withdrawn prefix overruns', update([], [], '18 0102'), RESET, 'update.bad-prefix'],
    ['multicast prefix', update(BASE, prefix('224.1.0.0/16')), ACCEPT, 'update.ignored-route'],
    [
      "the receiver's own address as next hop",
      update([origin(), asPath(64496), nextHop('192.0.2.2')], ROUTE),
      ACCEPT,
      'update.ignored-route',
    ],
  ],
  attributes: [
    [
      'ORIGIN of two octets',
      update([attribute(0x40, 1, '0000'), BASE.slice(1)], ROUTE),
      WITHDRAW,
      'attribute.bad-length',
    ],
    ['ORIGIN 3', update([attribute(0x40, 1, 3), BASE.slice(1)], ROUTE), WITHDRAW, 'attribute.bad-origin'],
    ['AS_PATH segment type', withPath('05 01 0000fbf0'), WITHDRAW, 'attribute.bad-as-path'],
    ['AS_PATH overrun', withPath('02 02 0000fbf0'), WITHDRAW, 'attribute.bad-as-path'],
    ['AS_PATH stray octet', withPath('02 01 0000fbf0 02'), WITHDRAW, 'attribute.bad-as-path'],
    ['AS_PATH empty segment', withPath('02 00'), WITHDRAW, 'attribute.bad-as-path'],
    ['first AS, not checked', withPath('02 01 0000fbff'), ACCEPT, 'attribute.first-as'],
    [
      'first AS, checked',
      withPath('02 01 0000fbff'),
      WITHDRAW,
      'attribute.first-as',
      { options: { enforceFirstAs: true } },
    ],
    [
      'NEXT_HOP length',
      update([BASE.slice(0, 2), attribute(0x40, 3, '010203')], ROUTE),
      WITHDRAW,
      'attribute.bad-length',
    ],
    ['NEXT_HOP no host', update([BASE.slice(0, 2), nextHop('224.0.0.5')], ROUTE), WITHDRAW, 'attribute.bad-next-hop'],
    ['MED', route(attribute(0x80, 4, '0001')), WITHDRAW, 'attribute.bad-length'],
    ['LOCAL_PREF from eBGP', route(attribute(0x40, 5, '01')), DROP, 'attribute.internal-only'],
    ['LOCAL_PREF length', internalRoute(attribute(0x40, 5, '01')), WITHDRAW, 'attribute.bad-length', IBGP],
    ['ATOMIC_AGGREGATE', route(attribute(0x40, 6, '01')), DROP, 'attribute.bad-length'],
    ['AGGREGATOR of 6 with four-octet AS', route(attribute(0xc0, 7, 'fbf0 c0000201')), DROP, 'attribute.bad-length'],
    [
      'AGGREGATOR of 8 without',
      twoOctetRoute(attribute(0xc0, 7, '0000fbf0 c0000201')),
      DROP,
      'attribute.bad-length',
      TWO_OCTETS,
    ],
    ['COMMUNITIES', route(attribute(0xc0, 8, '010203')), WITHDRAW, 'attribute.bad-length'],
    ['ORIGINATOR_ID from eBGP', route(attribute(0x80, 9, u32(1))), DROP, 'attribute.internal-only'],
    [
      'ORIGINATOR_ID length',
      internalRoute(localPref(), attribute(0x80, 9, '01')),
      WITHDRAW,
      'attribute.bad-length',
      IBGP,
    ],
    ['CLUSTER_LIST from eBGP', route(attribute(0x80, 10, u32(1))), DROP, 'attribute.internal-only'],
    [
      'CLUSTER_LIST length',
      internalRoute(localPref(), attribute(0x80, 10, '0102030405')),
      WITHDRAW,
      'attribute.bad-length',
      IBGP,
    ],
    ['an action that is cut short', acting('8006 0000 0000'), WITHDRAW, 'attribute.bad-length'],
    ['no extended communities in the attribute', route(extendedCommunities()), WITHDRAW, 'attribute.bad-length'],
    ['interface-set without a direction', acting('0702 0000fbf0 0001'), WITHDRAW, 'action.no-direction'],
    ['AS4_PATH under 6', twoOctetRoute(attribute(0xc0, 17, '0201')), DROP, 'attribute.bad-length', TWO_OCTETS],
    [
      'AS4_PATH of odd length',
      twoOctetRoute(attribute(0xc0, 17, '0201 0000fbf0 00')),
      DROP,
      'attribute.bad-as-path',
      TWO_OCTETS,
    ],
    [
      'AS4_PATH with a confederation',
      twoOctetRoute(attribute(0xc0, 17, '0301 0000fbf0')),
      ACCEPT,
      'attribute.as4-confederation',
      TWO_OCTETS,
    ],
    [
      'AS4_AGGREGATOR length',
      twoOctetRoute(attribute(0xc0, 18, 'fbf0 c0000201')),
      DROP,
      'attribute.bad-length',
      TWO_OCTETS,
    ],
    ['AS4_PATH between new speakers', route(attribute(0xc0, 17, '0201 0000fbf0')), DROP, 'attribute.as4-unneeded'],
    ['AS 0 in AS_PATH', withPath('02 02 0000fbf0 00000000'), WITHDRAW, 'attribute.as-zero'],
    ['AS 0 in AGGREGATOR', route(attribute(0xc0, 7, '00000000 c0000201')), DROP, 'attribute.as-zero'],
    ['AS 0 in AS4_PATH', twoOctetRoute(attribute(0xc0, 17, '0201 00000000')), DROP, 'attribute.as-zero', TWO_OCTETS],
    ['Traffic Engineering', route(attribute(0x80, 24, '01')), WITHDRAW, 'attribute.bad-length'],
    ['IPv6 extended communities', route(attribute(0xc0, 25, Buffer.alloc(19))), WITHDRAW, 'attribute.bad-length'],
    ['large communities', route(attribute(0xc0, 32, Buffer.alloc(8))), WITHDRAW, 'attribute.bad-length'],
    ['OTC', route(attribute(0xc0, 35, '01')), WITHDRAW, 'attribute.bad-length'],
    ['ATTR_SET', route(attribute(0xc0, 128, u32(64496), '40 01 05 00')), WITHDRAW, 'attribute.bad-attr-set'],
  ],
  'MP_REACH and MP_UNREACH': [
    ['MP_REACH under 5', reach('0001 85 00'), DISABLE, 'mp.too-short', { code: '3/9' }],
    ['MP_UNREACH under 3', update([attribute(0x80, 15, '0001')]), RESET, 'mp.too-short'],
    ['flags', update([attribute(0xc0, 14, '0001 85 00 00', RULE), origin(), asPath(64496)]), DISABLE, 'mp.bad-flags'],
    [
      'next-hop length',
      update([mpReach(UNICAST6, prefix('2001:db8::/32'), '0102030405'), origin(), asPath(64496)]),
      DISABLE,
      'mp.bad-next-hop',
    ],
    ['a Flowspec next hop that overruns', reach('0001 85 20 00', RULE), DISABLE, 'mp.bad-next-hop'],
    [
      'a Flowspec next hop that fits',
      announce(RULE, [DISCARD], { hop: 'c0000201' }),
      ACCEPT,
      'nlri.unexpected-next-hop',
    ],
    ['an IPv6 prefix of 129 bits', update([mpUnreach(UNICAST6, ['81', Buffer.alloc(17)])]), DISABLE, 'mp.bad-prefix'],
    ['a VPN route without room for its RD', update([mpUnreach(VPN4, '18 800000')]), DISABLE, 'mp.bad-prefix'],
    ['the last route overruns', update([mpUnreach(UNICAST6, '20 2001')]), DISABLE, 'mp.bad-prefix'],
    ['an unknown EVPN route type', update([mpUnreach([25, 70], 'c8 02 0102')]), ACCEPT, 'mp.unknown-route-type', EVPN],
  ],
  'Flowspec NLRI': [
    ['outer length overruns', flow('0c 0118c00002'), DISABLE, 'nlri.truncated', { code: '3/9' }],
    ['two-octet length cut short', flow([RULE, 'f0']), DISABLE, 'nlri.truncated'],
    ['no room for the RD', flow('03 038106', VPN_FLOW4), DISABLE, 'nlri.missing-rd'],
    ['out of order', flow('0b 038106 0118c00002 048119'), DISABLE, 'nlri.out-of-order'],
    ['out of order in a withdrawal', withdraw('0b 038106 0118c00002 048119'), DISABLE, 'nlri.out-of-order'],
    ['duplicate', flow('0b 0118c00002 038106 038111'), DISABLE, 'nlri.duplicate-component'],
    ['unknown type', flow('0b 0118c00002 038106 c88119'), DISABLE, 'nlri.unknown-component'],
    ['type 0', flow('03 008119'), DISABLE, 'nlri.unknown-component'],
    ['type 13 in IPv4', flow('03 0d8119'), DISABLE, 'nlri.unknown-component'],
    ['no end of list', flow('0b 0118c00002 038106 040119'), DISABLE, 'nlri.no-end-of-list'],
    ['no end of list in the middle', flow('0b 0118c00002 030106 048119'), DISABLE, 'nlri.truncated'],
    ['prefix cut short', flow('04 0118c000'), DISABLE, 'nlri.truncated'],
    ['type with no body', flow('06 0118c00002 03'), DISABLE, 'nlri.truncated'],
    ['IPv4 prefix of 33 bits', flow('07 0121 0102030405'), DISABLE, 'nlri.bad-prefix'],
    ['IPv6 offset equal to the length', flow('03 01 40 40', FLOW6), DISABLE, 'nlri.bad-prefix'],
    ['IPv6 length 0 with an offset', flow('03 01 00 08', FLOW6), DISABLE, 'nlri.bad-prefix'],
    ['TCP flags in 4 octets', flow('06 09 a1 00000002'), DISABLE, 'nlri.bad-width'],
    ['DSCP in 2 octets', flow('04 0b 91 002e'), DISABLE, 'nlri.bad-width'],
    ['fragment in 2 octets', flow('04 0c 91 0002'), DISABLE, 'nlri.bad-width'],
    ['length 0', flow('00'), DISABLE, 'nlri.empty'],
    ['an RD only', flow('08 0000fbf000000001', VPN_FLOW4), DISABLE, 'nlri.empty'],
  ],
  'no receiver errors': [
    [
      'MP_REACH not first',
      update([origin(), asPath(64496), mpReach(FLOW4, RULE)]),
      ACCEPT,
      'update.mp-not-first',
      { options: { pedantic: true } },
    ],
    ['several NLRI fields', route(mpUnreach(UNICAST6, prefix('2001:db8::/32'))), ACCEPT, 'update.several-nlri-fields'],
    ['attributes and no NLRI', update(BASE.slice(0, 2)), ACCEPT, 'update.no-routes'],
    ['reserved octet', reach('0001 85 00 01', RULE), ACCEPT, 'mp.reserved-octet'],
    [
      'NEXT_HOP beside MP-only NLRI',
      announce(RULE, [DISCARD], { more: [nextHop('0.0.0.0')] }),
      ACCEPT,
      'update.unused-next-hop',
    ],
    ['AND on the first term', flow('03 03 c1 06'), ACCEPT, 'nlri.leading-and'],
    ['reserved operator bit', flow('03 03 89 06'), ACCEPT, 'nlri.reserved-bits'],
    ['reserved fragment bit', flow('03 0c 80 12'), ACCEPT, 'nlri.reserved-bits'],
    ['IPv6 padding', flow('04 01 04 00 2f', FLOW6), ACCEPT, 'nlri.reserved-bits'],
    ['reserved action bit', acting('8007 0000 0000 0004'), ACCEPT, 'action.reserved-bits'],
    ['reserved marking bit', acting('8009 0000 0000 00b8'), ACCEPT, 'action.reserved-bits'],
    ['IPv4 trailing bits', flow('05 01 15 05067f'), ACCEPT, 'nlri.trailing-bits'],
    ['unusual width', flow('04 03 91 0006'), ACCEPT, 'nlri.unusual-width'],
    ['DSCP top bits', flow('03 0b 81 b8'), ACCEPT, 'rule.value-out-of-range'],
    ['two-octet length under 240', flow('f003 038106'), ACCEPT, 'nlri.long-length-form'],
    ['negative rate', acting(rate(-1)), ACCEPT, 'action.negative-rate'],
    ['never matches', flow(nlri(proto(6), dport(80), icmpType(8))), ACCEPT, 'rule.never-matches'],
    ['conflicting actions', acting(rate(1000), rate(2000)), ACCEPT, 'action.conflict'],
    ['no destination', flow(nlri(proto(17))), ACCEPT, 'validation.no-destination'],
    [
      'a family that was not negotiated',
      flow(RULE),
      ACCEPT,
      'session.family-not-negotiated',
      { b: { families: [UNICAST4] } },
    ],
  ],
};

describe.each(Object.entries(ROWS))('%s', (_, rows) => {
  test.each(rows.map(([title, sent, verdict, id, more = {}]) => [title, sent, verdict, id, more]))(
    '%s',
    async (__, sent, verdict, id, more) => {
      const judged = await judge(sent, more);
      const found = judged.findings.find((finding) => finding.id === id);
      expect([judged.verdict, idsOf(judged.findings)]).toEqual([verdict, expect.arrayContaining([id])]);
      expect(found.ref).toMatch(/ s\d/);
      expect(found.length).toBeGreaterThan(0);
      expect(found.offset + found.length).toBeLessThanOrEqual(sent.length);
      if (verdict === ACCEPT) expect(judged.findings.filter(({ severity }) => severity === 'error')).toEqual([]);
      if (more.code) expect(found.notification).toBe(more.code);
    },
  );
});

test.each([
  ['a plain route', route()],
  ['an unknown optional attribute', route(attribute(0xc0, 200, '01'))],
  ['an unknown extended community', acting(DISCARD, '4321 010203040506')],
  ['ATOMIC_AGGREGATE', route(attribute(0x40, 6))],
  [
    'LOCAL_PREF from a confederation member',
    update([origin(), attribute(0x40, 2, '03 01 0000fbf0'), nextHop('192.0.2.1'), localPref()], ROUTE),
  ],
  [
    'the same with LOCAL_PREF first',
    update([localPref(), origin(), attribute(0x40, 2, '03 01 0000fbf0'), nextHop('192.0.2.1')], ROUTE),
  ],
  [
    'a long message that the receiver offered to take',
    route(attribute(0xc0, 200, Buffer.alloc(4100))),
    { b: { capabilities: [capability(6)] } },
  ],
  [
    'a family that is not decoded',
    update([mpReach([25, 70], '03 02 0102', 'c0000201'), origin(), asPath(64496)]),
    EVPN,
  ],
])('%s is accepted without a word', async (_, sent, peers = undefined) => {
  expect(await judge(sent, peers)).toMatchObject({ verdict: ACCEPT, findings: [] });
});

test('the strongest verdict wins, and every finding stays', async () => {
  const judged = await judge(
    announce('0b 038106 0118c00002 048119', [DISCARD], { more: [origin(), attribute(0x80, 4, '01')] }),
  );
  expect(judged.verdict).toBe(DISABLE);
  expect(judged.findings.map(({ verdict }) => verdict).sort()).toEqual([DROP, DISABLE, WITHDRAW]);
});

test('the lenient reading is labelled, and does not reach a lost boundary', async () => {
  const options = { nlriErrors: 'withdraw' };
  expect(await judge(flow('0b 038106 0118c00002 048119'), { options })).toMatchObject({
    verdict: WITHDRAW,
    findings: [{ message: expect.stringContaining('lenient reading') }],
  });
  expect((await judge(flow('0c 0118c00002'), { options })).verdict).toBe(DISABLE);
});
