import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { analyseCapture, decodeMessage, encodeRule, matchPacket, rulesAt } from '../../src/index.ts';
import { casePath, eventsOf, fileOf, findingsIn, flowspect, idsOf } from '../support/analyse.js';
import { attribute, bytes, u16 } from '../support/bgp.js';
import { announce, DISCARD, dport, dst, nlri, proto, withdraw } from '../support/flowspec.js';
import { session } from '../support/packets.js';

const idsFor = (text, options) => idsOf(encodeRule(text, options).findings);
const textOf = (rules) => Buffer.from(`${rules.join('\n')}\n`);
const safety = (name) => casePath(`safety/${name}`);

async function hitsIn(source, protect) {
  const hits = [];
  for await (const { findings, line, frame } of analyseCapture(source.pcap?.() ?? source, { protect }))
    for (const each of findings) if (each.id === 'rule.hits-protected') hits.push({ ...each, line, frame });
  return hits;
}

describe('the control plane', () => {
  test.each([
    ['proto tcp port 179 => discard', 'BGP'],
    ['ipv6 proto tcp dport 179 => rate 1 Mbit/s', 'BGP'],
    ['dst 0.0.0.0/0 proto tcp => discard', 'BGP'],
    ['proto tcp tcp-flags syn => rate 100 packets/s', 'BGP'],
    ['dst 224.0.0.0/24 => discard', 'OSPF'],
    ['dst 224.0.0.2/32 => discard', 'LDP'],
    ['dst 224.0.0.0/4 proto 112 => discard', 'VRRP'],
    ['proto 89 => discard', 'OSPF'],
    ['dst ff02::5/128 => discard', 'OSPF'],
    ['dst ff00::/8 proto 103 => discard', 'PIM'],
    ['src fe80::/10 => discard', 'BGP'],
    ['ipv6 proto 58 => discard', 'neighbour discovery'],
    ['proto udp dport 3784 => discard', 'BFD'],
  ])('%s harms %s', async (text, name) => {
    const { message, packet } = encodeRule(text).findings.find(({ id }) => id === 'rule.blocks-control-plane');
    expect(message).toContain(name);
    expect((await matchPacket(textOf([text]), packet)).items).toHaveLength(1);
  });

  test.each([
    'dst 203.0.113.10/32 => discard',
    'dst 203.0.113.0/24 proto tcp => discard',
    'dst 203.0.113.10/32 proto tcp dport 179 => discard',
    'dst 2001:db8::/48 proto 58 => discard',
    'src 198.51.100.7/32 => discard',
    'proto udp sport 123 => discard',
    'proto tcp dport 3389 => discard',
    'proto tcp tcp-flags all(syn+fin) => discard',
    'fragment is-fragment => discard',
    'ipv6 proto 58 icmp-type 128 => discard',
    'dst 239.1.1.1/32 => discard',
    'proto tcp port 179 => accept',
    'proto tcp port 179 => mark dscp 48',
  ])('%s does not', (text) => {
    expect(idsFor(text).filter((id) => id.startsWith('rule.'))).toEqual([]);
  });

  test('an earlier accept rule clears it, wherever it stands in the file', async () => {
    const ids = async (...rules) => idsOf(findingsIn(await eventsOf(textOf(rules))));
    expect(await ids('proto tcp => discard')).toContain('rule.blocks-control-plane');
    expect(await ids('proto tcp => discard', 'proto tcp port 179 => accept')).not.toContain(
      'rule.blocks-control-plane',
    );
  });
});

test('bits beyond the length of a typed prefix are named, in every notation', async () => {
  expect(idsFor('dst 203.0.113.10/24 proto udp => discard')).toEqual(['rule.host-bits']);
  expect(idsFor('dst 203.0.113.0/24 proto udp => discard')).toEqual([]);
  const rule = 'gobgp global rib -a ipv4-flowspec add match source 198.51.100.7/24 then discard';
  expect(idsOf((await flowspect(['check', '--json', '--rule', rule])).json)).toEqual(['rule.host-bits']);
});

describe('--protect', () => {
  const DNS = 'dst 203.0.113.53/32 proto udp dport 53';
  const WIDE = 'dst 203.0.113.0/24 proto udp => discard';

  test.each([
    [[WIDE], [1]],
    [[WIDE, `${DNS} => accept`], []],
    [[WIDE, `${DNS} length <512 => accept`], [1]],
    [[WIDE, `${DNS} length <512 => accept`, `${DNS} length >=512 => mark dscp 1`], []],
    [[WIDE, `${DNS} => sample, continue`], [1]],
    [[WIDE, `${DNS} => on interface-set 64496:1 (in)`], [1]],
    [['dst 203.0.113.0/24 => accept', `${DNS} => rate 1 Mbit/s`], [2]],
    [['port 53 => redirect to VRF 64496:1'], [1]],
    [['dst 203.0.113.0/24 proto tcp => discard'], []],
  ])('%j hits it on the lines %j', async (rules, lines) => {
    expect((await hitsIn(textOf(rules), [DNS])).map(({ line }) => line)).toEqual(lines);
  });

  test('takes prefixes and files, and a match without a prefix is for both IP versions', async () => {
    const list = fileOf('# resolvers\r\n203.0.113.53\r\nproto tcp dport 22\r\n', 'protect.txt');
    const check = (rule) => flowspect(['check', '--protect', `@${list}`, '--rule', rule]);
    expect((await check(WIDE)).status).toBe(1);
    expect((await check('dst 2001:db8::/32 proto tcp => discard')).status).toBe(1);
    expect((await check('dst 2001:db8::/32 proto udp => discard')).status).toBe(0);
    const bad = await flowspect(['check', '--protect', 'dts 1', '--rule', WIDE], { status: 2 });
    expect(bad.stderr).toContain('cannot protect "dts 1"');
  });

  test('a rule is reported when the accept rule before it is withdrawn', async () => {
    const [shield, wide] = [nlri(dst('203.0.113.53/32'), proto(17), dport(53)), nlri(dst('203.0.113.0/24'))];
    const capture = session().a(announce([shield], []), announce([wide]));
    expect(await hitsIn(capture, [DNS])).toEqual([]);
    expect(await hitsIn(capture.a(withdraw([shield])), [DNS])).toMatchObject([{ nlri: wide.toString('hex') }]);
  });

  test('an action that we do not know gives only a warning', async () => {
    const hits = await hitsIn(textOf(['dst 203.0.113.0/24 => accept [0x80fe000000000000]']), [DNS]);
    expect(hits).toMatchObject([{ severity: 'warning' }]);
  });

  const optional = (...texts) => fc.constantFrom('', ...texts);
  const match = fc
    .tuple(
      fc.constantFrom('dst 203.0.113.0/30', 'dst 203.0.113.0/31', 'dst 203.0.113.2/31', 'dst 203.0.113.1/32'),
      optional('', 'src 198.51.100.0/31', 'src 198.51.100.0/32'),
      optional('proto udp', 'proto tcp,udp'),
      optional('port 53', 'dport 53', 'sport !=53'),
      optional('', 'length <100', 'length >=100'),
      optional('', '', 'fragment is-fragment'),
    )
    .map((parts) => parts.filter(Boolean).join(' '));
  /** One packet of each kind that those matches can tell apart. */
  const PACKETS = [
    [0, 1, 2].map((host) => `203.0.113.${host}`),
    [0, 1, 2].map((host) => `198.51.100.${host}`),
    [
      [17, 53, 53],
      [17, 53, 9],
      [17, 9, 53],
      [17, 9, 9],
      [6, 53, 53],
      [6, 53, 9],
      [6, 9, 53],
      [6, 9, 9],
      [47],
      [17],
      [6],
    ],
    [99, 100],
  ].reduce((all, values) => all.flatMap((head) => values.map((value) => [...head, value])), [[]]);

  function matches(text, [to, from, [protocol, sourcePort, destinationPort], length]) {
    const inside = (address, prefix) => {
      const [host, bits] = prefix.split('.')[3].split('/');
      return address.split('.')[3] >> (32 - bits) === host >> (32 - bits);
    };
    const tests = {
      dst: (value) => inside(to, value),
      src: (value) => inside(from, value),
      proto: (value) => protocol === 17 || (protocol === 6 && value !== 'udp'),
      port: () => sourcePort === 53 || destinationPort === 53,
      dport: () => destinationPort === 53,
      sport: () => sourcePort === 9,
      length: (value) => (value === '<100') === length < 100,
      fragment: () => sourcePort === undefined,
    };
    return [...text.matchAll(/(\S+) (\S+)/g)].every(([, name, value]) => tests[name](value));
  }

  test('a rule is reported exactly if it gets a protected packet, and match confirms the example', async () => {
    const rule = fc.tuple(match, fc.constantFrom('discard', 'accept'));
    const rules = fc.uniqueArray(rule, { minLength: 1, maxLength: 6, selector: ([text]) => text });
    await fc.assert(
      fc.asyncProperty(rules, match, async (list, protect) => {
        const source = textOf(list.map((each) => each.join(' => ')));
        const order = (await rulesAt(source)).items.map(({ line }) => line);
        const reached = PACKETS.filter((packet) => matches(protect, packet)).map((packet) =>
          order.find((line) => matches(list[line - 1][0], packet)),
        );
        const guilty = order.filter((line) => list[line - 1][1] === 'discard' && reached.includes(line));
        fc.pre(reached.length > 0);
        const hits = await hitsIn(source, [protect]);
        // PACKETS has no whole packet of another protocol, so it can only lack cases.
        expect(hits.map(({ line }) => line)).toEqual(expect.arrayContaining(guilty));
        for (const { line, packet } of hits) {
          const certain = ({ items }) => items.filter(({ dependsOn }) => !dependsOn).map((item) => item.line);
          expect(certain(await matchPacket(source, packet)), packet).toEqual([line]);
          expect(certain(await matchPacket(textOf([`${protect} => accept`]), packet)), packet).toEqual([1]);
        }
      }),
      { seed: 31, numRuns: 300 },
    );
  });
});

describe('--rule', () => {
  const HELD = safety('collateral.pcap');
  const NARROW = 'dst 203.0.113.10/32 proto udp sport 123 => rate 1 Mbit/s';

  test('joins the table at its place, and replaces a rule with the same NLRI', async () => {
    const table = async (rule) => (await flowspect(['rules', HELD, '--json', '--rule', rule])).json;
    expect(await table(NARROW)).toMatchObject([{ proposed: true, dst: '192.0.2.2' }, { frame: 10 }]);
    expect(await table('dst 203.0.113.10/32 proto udp => accept')).toMatchObject([{ proposed: true, actions: [] }]);
    expect((await rulesAt(HELD, { rule: [NARROW] })).items).toEqual(await table(NARROW));
  });

  test('joins at the chosen moment, also where no rule is held yet', async () => {
    const { json } = await flowspect(['rules', HELD, '--json', '--at-frame', '9', '--rule', NARROW]);
    expect(json).toMatchObject([{ proposed: true }]);
  });

  test('check says where it ranks and what shadows it, and can fail on that', async () => {
    const table = fileOf(textOf(['dst 203.0.113.10/32 proto udp,tcp => discard']), 'held.txt');
    const words = ['check', table, '--rule', NARROW];
    expect((await flowspect(words)).stdout).toContain('it would be ipv4 rule 2 of 2');
    const { json } = await flowspect([...words, '--json', '--fail-on', 'warning'], { status: 1 });
    expect(json).toMatchObject([{ id: 'rule.shadowed', proposed: true }]);
  });

  test("the gate judges the rule, and not the source's own faults", async () => {
    const outage = casePath('outage.pcap');
    expect((await flowspect(['check', outage])).status).toBe(1);
    expect((await flowspect(['check', outage, '--rule', NARROW])).status).toBe(0);
    const { json } = await flowspect(['check', HELD, '--json', '--rule', 'dst 192.0.2.0/24 => discard']);
    expect(idsOf(json)).toEqual(['rule.blocks-own-session']);
  });

  test('a held accept rule clears it', async () => {
    const table = fileOf(textOf(['dst 203.0.113.53/32 => accept']), 'held.txt');
    const words = ['check', '--protect', '203.0.113.53', '--rule', 'dst 203.0.113.0/24 => discard'];
    expect((await flowspect(words)).status).toBe(1);
    expect((await flowspect([...words, table])).status).toBe(0);
  });

  test.each([[[]], [['--replay']]])('takes its traffic from the held rule %j', async (more) => {
    const { json } = await flowspect(['match', HELD, '--traffic', HELD, '--json', '--rule', NARROW, ...more]);
    expect(json.map(({ packets }) => packets)).toEqual([20, 3]);
  });
});

describe('actions that we cannot carry out', () => {
  const ruleWith = (community) => decodeMessage(announce([nlri(dst('203.0.113.1/32'))], [bytes(community)]));

  test.each([
    ['0900 000000000064', /indirection id/],
    ['800d 000001ff0001', /service function chain/],
    ['080c c00002090000', /SLX/],
  ])('%s is named', (community, name) => {
    const { rules, findings } = ruleWith(community);
    expect(rules[0].actions).toEqual([
      { type: 'other', name: expect.stringMatching(name), community: `0x${community.replace(' ', '')}` },
    ]);
    expect(findings).toEqual([]);
  });

  test.each([
    ['0008 fbf000000064', /close to 0x8008.*redirect to VRF 64496:100/],
    ['80fe 000000000000', /meaning is unknown/],
  ])('%s is unknown, and not an accept', (community, message) => {
    const { rules, findings } = ruleWith(community);
    expect(rules[0].actionsUnknown).toBe(true);
    expect(findings).toMatchObject([
      { id: 'action.unknown', severity: 'note', message: expect.stringMatching(message) },
    ]);
  });

  test('a route target is still no action', () => {
    expect(idsOf(ruleWith('0002 fbf000000064').findings)).toEqual(['action.none']);
  });

  test.each(['steer-a.pcap', 'openbgpd-0008.pcap'])('our table of %s reads back the same', async (name) => {
    const table = fileOf((await flowspect(['rules', safety(name)])).stdout, 'table.txt');
    expect((await flowspect(['diff', safety(name), table])).stdout).toContain('no differences');
  });

  test('a redirect to the other IP version is named', () => {
    const update = Buffer.from(readFileSync(safety('redirect-ip-other-family.hex'), 'utf8').trim(), 'hex');
    expect(idsOf(decodeMessage(update).findings)).toEqual(['action.redirect-family']);
    expect(idsFor('dst 2001:db8::/32 => redirect to 2001:db8::1')).toEqual([]);
  });
});

describe('SRv6 Service TLVs (RFC 9252 s7)', () => {
  const tlv = (type, ...value) => bytes(type, u16(bytes(value).length), value);
  const information = (...more) => tlv(1, Buffer.alloc(21), more);

  test.each([
    ['sound', tlv(5, 0, information(tlv(1, Buffer.alloc(6)))), 'accept'],
    ['an unknown sub-TLV', tlv(5, 0, tlv(9, 1)), 'accept'],
    ['a broken second one, which is ignored', bytes(tlv(5, 0), tlv(5)), 'accept'],
    ['empty', tlv(5), 'treat-as-withdraw'],
    ['longer than the attribute', bytes(6, u16(9), 0), 'treat-as-withdraw'],
    ['a sub-TLV that overruns', tlv(5, 0, 9, u16(4), 0), 'treat-as-withdraw'],
    ['SID information of 20 octets', tlv(5, 0, tlv(1, Buffer.alloc(20))), 'treat-as-withdraw'],
    ['a sub-sub-TLV that overruns', tlv(5, 0, information(1, u16(6), 0)), 'treat-as-withdraw'],
  ])('%s', (_, value, verdict) => {
    const more = attribute(0xc0, 40, value);
    expect(decodeMessage(announce([nlri(dst('203.0.113.1/32'))], [DISCARD], { more })).verdict).toBe(verdict);
  });
});
