import { describe, expect, test } from 'vitest';
import { decodeMessage, decodeNlri } from '../../src/index.ts';
import { fileOf, flowspect, idsOf, tableOf } from '../support/analyse.js';
import { bytes, hex, localPref, u16, u32 } from '../support/bgp.js';
import { announce, DISCARD, dst, nlri, packetRate, proto, redirect } from '../support/flowspec.js';
import { session } from '../support/packets.js';

const OLDER = ['rfc5575', 'draft-06', '5575bis-00'];

describe('--spec', () => {
  const unknown = announce('08 0118c00002 c88119');

  test.each(OLDER)('%s: an unknown component makes a rule unusable, not malformed', (spec) => {
    expect(decodeMessage(unknown, { spec })).toMatchObject({
      verdict: 'accept',
      findings: [{ id: 'nlri.unknown-component', severity: 'warning' }],
    });
  });

  test('such a rule is not applied to packets', async () => {
    const { stdout } = await flowspect([
      'match',
      fileOf(session().a(unknown)),
      '--spec',
      'rfc5575',
      '--packet',
      'udp 10.0.0.1:1 > 192.0.2.9:2',
    ]);
    expect(stdout).toContain('no rule applies');
  });

  test('under the default, findings say what an older text would have judged', () => {
    const messages = [
      unknown,
      announce('04 0c 91 0002'),
      announce(nlri(dst('10.0.0.0/8')), [redirect(1, 1), redirect(1, 2)]),
    ].map((sent) => decodeMessage(sent).findings[0].message);
    expect(messages).toEqual([
      expect.stringContaining('RFC 5575'),
      expect.stringContaining('RFC 5575'),
      expect.stringContaining('5575bis-00'),
    ]);
  });

  test('widths that the older texts leave open', () => {
    const verdicts = (rule) => OLDER.map((spec) => decodeMessage(announce(rule), { spec }).verdict);
    expect(verdicts('04 0c 91 0002')).toEqual(['accept', 'accept', 'accept']);
    expect(verdicts('04 0b 91 002e')).toEqual(['reset-or-disable', 'accept', 'reset-or-disable']);
  });

  test('draft-06 orders by memcmp, so the less specific comes first and shadows', async () => {
    const peers = session().a(
      announce([nlri(proto(6)), nlri(dst('10.1.0.0/16')), nlri(dst('10.0.0.0/8'), proto(6)), nlri(dst('10.0.0.0/8'))]),
    );
    const order = async (spec) => (await tableOf(peers, { spec })).map(({ text }) => text);
    expect(await order('draft-06')).toEqual([
      'dst 10.0.0.0/8',
      'dst 10.0.0.0/8 proto tcp',
      'dst 10.1.0.0/16',
      'proto tcp',
    ]);
    expect(await order('rfc5575')).toEqual([
      'dst 10.1.0.0/16',
      'dst 10.0.0.0/8 proto tcp',
      'dst 10.0.0.0/8',
      'proto tcp',
    ]);
    expect(idsOf((await flowspect(['check', '--json', '--spec', 'draft-06', fileOf(peers)])).json)).toContain(
      'rule.shadowed',
    );
  });

  test('the older validation has no clause on the destination, and none for local rules', async () => {
    const peers = session({}, { as: 64496 }).a(
      announce([nlri(dst('10.0.0.0/8')), nlri(proto(6))], [DISCARD], { path: [], more: [localPref()] }),
    );
    const results = async (spec) => (await tableOf(peers, { spec })).map(({ validation }) => validation);
    expect([await results('rfc8955'), await results('rfc5575')]).toEqual([
      ['feasible', 'infeasible'],
      ['unknown', 'unknown'],
    ]);
  });

  test.each(['0d 06 0010 00a0 beef', '0d 06 0030 00a0 beef'])('5575bis-00 has a bit-mask filter: %s', (component) => {
    const { rules, findings } = decodeNlri(nlri(component), 'ipv4', { spec: '5575bis-00' });
    expect([rules[0].components, findings]).toEqual([
      [{ type: 13, patterns: [{ bits: 16, offset: 160, pattern: 'beef' }] }],
      [],
    ]);
  });

  test('5575bis-00: several redirects mean none', () => {
    const { rules, findings } = decodeMessage(announce(nlri(dst('10.0.0.0/8')), [redirect(1, 1), redirect(1, 2)]), {
      spec: '5575bis-00',
    });
    expect(rules[0].actions).toEqual([]);
    expect(findings).toMatchObject([{ id: 'action.conflict', message: expect.stringContaining('no redirect') }]);
  });

  test('an action that the text predates is ignored', () => {
    const { rules, findings } = decodeMessage(announce(nlri(dst('10.0.0.0/8')), [packetRate(5)]), { spec: 'rfc5575' });
    expect([rules[0].actions, idsOf(findings)]).toEqual([[], ['action.not-in-spec', 'action.none']]);
  });
});

/* No speaker sends FSv2. These bytes are worked out from the drafts' figures; only lengths are computed. */
const sized = (...parts) => bytes(u16(bytes(parts).length), parts);
const tlv = (order, filterType, ...value) => bytes(u32(order), u32(7), u16(filterType), sized(value));
const judge = (rules, options, afi = 1) =>
  decodeMessage(announce(rules, [DISCARD], { family: [afi, 241] }), { fsv2Safi: [241, 242], ...options });

describe('FSv2, May 2024', () => {
  test('a basic filter, byte for byte from figure 3-1', () => {
    const { rules, findings } = judge(hex('0016  0000000a 00000007 0001 000a  01 04 18c00002  03 02 8106'));
    expect(findings).toEqual([]);
    expect(rules).toMatchObject([
      {
        version: 2,
        order: 10,
        identifier: 7,
        filterType: 1,
        family: 'ipv4',
        text: 'v2 order 10 id 7 dst 192.0.2.0/24 proto tcp',
      },
    ]);
  });

  test.each([
    [
      '0e 04 0301c50a',
      {
        type: 14,
        terms: [
          { and: false, op: '>=', value: 1 },
          { and: true, op: '<=', value: 10 },
        ],
      },
    ],
    ['00 02 8140', { type: 0, terms: [{ and: false, op: '==', value: 64 }] }],
    [
      '10 0b 201000 01 20010db8 c9 00ab',
      {
        type: 16,
        locBits: 32,
        functBits: 16,
        argBits: 0,
        terms: [
          { and: false, field: 'loc', op: '==', value: '0x20010db8' },
          { and: true, field: 'funct', op: '==', value: '0x00ab' },
        ],
      },
    ],
    ['11 08 80 01 0000 00001234', { type: 17, flags: 128, contextType: 1, id: 0x1234 }],
    ['12 06 12 0008 02 cafe', { type: 18, packetType: 1, offsetType: 2, offset: 8, content: 'cafe' }],
    [
      '13 18 01020301 0010 0404 ffff0000 00640000 000000ff 00000009',
      {
        type: 19,
        packetType: 1,
        offsetType: 2,
        groupType: 3,
        subgroupType: 1,
        offset: 16,
        groupMaskLength: 4,
        subgroupMaskLength: 4,
        groupMask: 0xffff0000,
        groupId: 0x640000,
        subgroupMask: 255,
        subgroupId: 9,
      },
    ],
  ])('the extended component %s', (component, expected) => {
    const { rules, findings } = judge(sized(tlv(1, 2, '0001', component)), {}, 2);
    expect([rules[0].filterVersion, rules[0].components, findings]).toEqual([1, [expected], []]);
  });

  test('the numbering of section 5.1', () => {
    const rule = sized(tlv(1, 2, '0001', '10 08 80 01 0000 00001234'));
    expect(judge(rule, { fsv2Numbering: 'section-5.1' }, 2).rules[0].components).toEqual([
      { type: 16, flags: 128, contextType: 1, id: 0x1234 },
    ]);
  });

  test('several rules in one NLRI, and an RD under the second SAFI', () => {
    const sent = announce(sized('0000fbf000000001', tlv(5, 1, '03028106'), tlv(6, 1, '03028111')), [DISCARD], {
      family: [1, 242],
    });
    expect(decodeMessage(sent, { fsv2Safi: [241, 242] }).rules).toMatchObject([
      { family: 'vpnv4', rd: '64496:1', order: 5 },
      { rd: '64496:1', order: 6 },
    ]);
  });

  test.each([
    ['bad order', tlv(1, 1, '03028106 010418c00002'), 'treat-as-withdraw', ['nlri.out-of-order']],
    ['a repeated type with rising values', tlv(1, 1, '03028106 03028111'), 'accept', []],
    ['a repeated type with falling values', tlv(1, 1, '03028111 03028106'), 'treat-as-withdraw', ['nlri.out-of-order']],
    [
      'SID parts over 128 bits',
      tlv(1, 2, '0001 10 05 80 08 00 89 01'),
      'treat-as-withdraw',
      ['fsv2.bad-sid', 'fsv2.wrong-family'],
    ],
    ['a value shorter than its length', tlv(1, 1, '0303 8106 00'), 'treat-as-withdraw', ['fsv2.bad-value']],
    ['a component past its filter', tlv(1, 1, '0309 8106'), 'treat-as-withdraw', ['fsv2.bad-nesting']],
    ['an unknown component', tlv(1, 1, '03028106 3002abcd'), 'accept', ['fsv2.unsupported']],
    ['TTL in filter version 0', tlv(1, 2, '0000 0e028140'), 'accept', ['fsv2.outside-version']],
  ])('%s', (_, rule, verdict, ids) => {
    const judged = judge(sized(rule));
    expect([judged.verdict, idsOf(judged.findings)]).toEqual([verdict, ids]);
  });

  test('without the flag, a hint; for other bytes, none', () => {
    const unflagged = (rule) => decodeMessage(announce(rule, [DISCARD], { family: [1, 241] })).findings;
    expect(unflagged(sized(tlv(1, 1, '03028106')))).toMatchObject([
      { id: 'fsv2.hint', message: expect.stringMatching(/--fsv2-safi 241$/) },
    ]);
    expect(unflagged('18 c00002 18 c00003')).toEqual([]);
  });

  test('the table: by order, then as version 1, and all before version 1; filters and the tree know the new fields', async () => {
    const families = [
      [1, 133],
      [1, 241],
    ];
    const v2 = (...rules) =>
      announce(
        rules.map((rule) => sized(rule)),
        [DISCARD],
        { family: [1, 241] },
      );
    const peers = session({ families }, { families }).a(
      announce(nlri(dst('10.0.0.1/32'))),
      v2(tlv(300, 1, '0102080a'), tlv(2, 2, '0001 0e028140'), tlv(300, 1, '0103100a01')),
    );
    expect((await tableOf(peers, { fsv2Safi: [241] })).map(({ text }) => text)).toEqual([
      'v2 order 2 id 7 ttl 64',
      'v2 order 300 id 7 dst 10.1.0.0/16',
      'v2 order 300 id 7 dst 10.0.0.0/8',
      'dst 10.0.0.1/32',
    ]);
    const { stdout } = await flowspect([
      fileOf(peers),
      '--fsv2-safi',
      '241',
      '-V',
      '-Y',
      'flowspec.ttl == 64 && flowspec.order < 5',
    ]);
    expect(stdout.match(/\+ ipv4.*/g)).toEqual(['+ ipv4  v2 order 2 id 7 ttl 64  ⇒ discard']);
    expect(stdout).toMatch(/Filter version: 1\n +TTL: 64\n/);
  });
});

describe('FSv2, ip-basic-06', () => {
  const options = { fsv2Draft: 'ip-basic-06' };
  const rule = (...components) => sized(u32(9), u32(10), '0100', sized(components));
  const [destination, protocol] = ['000a 0004 18c00002', '001e 0002 8106'];

  test('a rule, byte for byte from section 3.1', () => {
    const { rules, findings } = judge(
      hex('001a 00000009 0000000a 0100 000e  000a 0004 18c00002  001e 0002 8106'),
      options,
    );
    expect([rules[0].dependencyChain, rules[0].text, findings]).toEqual([
      9,
      'v2 order 10 dst 192.0.2.0/24 proto tcp',
      [],
    ]);
  });

  test.each([
    ['bad order', rule(protocol, destination), 'treat-as-withdraw', 'nlri.out-of-order'],
    ['a repeat', rule(protocol, '001e 0002 8111'), 'treat-as-withdraw', 'nlri.duplicate-component'],
    ['a bad value', rule(destination, '001e 0002 0106'), 'treat-as-withdraw', 'nlri.no-end-of-list'],
    ['broken nesting', rule(destination, '001e 0009 8106'), 'session-reset', 'fsv2.bad-nesting'],
    ['too short', sized(u32(0), u32(1)), 'session-reset', 'fsv2.bad-nesting'],
    ['an unknown mandatory component', rule(destination, '0099 0001 00'), 'accept', 'fsv2.unsupported'],
    ['all fields in under 20 octets', rule(protocol), 'accept', 'fsv2.short-nlri'],
  ])('%s', (_, sent, verdict, id) => {
    const judged = judge(sent, options);
    expect([judged.verdict, idsOf(judged.findings)]).toEqual([verdict, [id]]);
  });

  test('the hint names this draft', () => {
    expect(
      decodeMessage(announce(rule(destination, protocol), [DISCARD], { family: [1, 241] })).findings[0].message,
    ).toMatch(/--fsv2-draft ip-basic-06$/);
  });
});
