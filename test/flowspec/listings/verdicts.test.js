/* What a router says about a rule: whether it is in force, by which path, how often it was hit, and in which table. */
import { describe, expect, test } from 'vitest';
import { readRule } from '../../../src/flowspec/notation/listing.ts';
import { matchText } from '../../../src/flowspec/notation/rule-text.ts';
import { dialect, fixture, read, ruleIn, rulesIn } from './support.js';

const routers = (name) => fixture(`cases/routers/${name}.txt`);
const verdictsIn = (text) => rulesIn(text).map(({ actions, routerSays }) => [actions, routerSays]);
const UNSEEN = 'unknown (not shown)';
const RATE = 'rate 125 kB/s (1 Mbit/s)';

const junosPath = (isActive, peer, rate) =>
  isActive
    ? `        *BGP    Preference: 170/-101\n                Source: ${peer}\n                State: <Active Ext>\n                Communities: traffic-rate:0:${rate}\n`
    : `         BGP                 /-101\n                Source: ${peer}\n                State: <Hidden Ext>\n                Communities: traffic-rate:0:${rate}\n                Hidden reason: Flow-route fails validation\n`;
const xePath = (note, peer, best, rate) =>
  `  Refresh Epoch 1\n  64496${note}\n    0.0.0.0 from ${peer} (${peer})\n      Origin IGP, localpref 100, valid, external${best}\n${rate ? `      Extended Community: FLOWSPEC Traffic-rate:${rate}\n` : ''}      rx pathid: 0, tx pathid: 0\n`;
const huaweiRow = (marks, port) =>
  ` ${marks}  ReIndex : ${port}\n      Dissemination Rules:\n       Src. Port      : eq ${port}\n       MED      : 0                   PrefVal  : 0\n       Path/Ogn :  i\n`;

describe("the router's verdict", () => {
  test.each([
    [
      'junos-hidden',
      [
        ['discard', undefined],
        ['discard', 'hidden: Flow-route fails validation'],
      ],
    ],
    ['xe-invalid', [['discard', 'FS invalid: originator']]],
    [
      'junos-accept',
      [
        [
          'redirect to 192.0.2.66, redirect to VRF 64496:666',
          `installed "accept,count" in place of the rule's actions`,
        ],
      ],
    ],
    ['arista-redirect', [['<Redirect: VRF SCRUB Route via next hop 0.0.0.0>', undefined]]],
    ['arista-table-redirect', [['redirect to VRF 64496:666', undefined]]],
    [
      'bird3-lost',
      [
        ['discard', undefined],
        ['accept (no action)', undefined],
      ],
    ],
    ['bird3-two', [['discard', undefined]]],
    ['frr-two', [['discard', undefined]]],
    ['frr-rt', [['discard', undefined]]],
  ])('%s', (name, verdicts) => {
    expect(verdictsIn(routers(name))).toEqual(verdicts);
    expect(read(routers(name)).gap).toBeUndefined();
  });

  test.each([
    ['10.0.0.1,*/term:N/A\n        [BGP ] 00:01:00, localpref 100\n', 'hidden'],
    ['10.0.0.1,*/term:1\n       *[BGP/170] 00:01:00, localpref 100\n', undefined],
    ['10.0.0.1,*/term:1\n        [BGP/170] 00:01:00, localpref 100\n', 'not the best path'],
    [
      '10.0.0.1,*/term:1\n  BGP  Preference: 170/-101\n   Inactive reason: Route Preference\n',
      'not active: Route Preference',
    ],
    ['r1> show route receive-protocol bgp 192.0.2.1 hidden\n  10.0.0.1,*/term:N/A\n', 'hidden'],
    [' *    Dest:10.0.0.0/8\n            0.0.0.0       0 64496 i\n', 'not the best path'],
    [' *    Dest:10.0.0.0/8\n            0.0.0.0       0 64496 i\n *>         0.0.0.0       0 64497 i\n', undefined],
    ['  Flow :Dest:10.0.0.0/8\n    Last Error:   0:No error\n    Match Unsupported:   None\n', undefined],
    ['  Flow :Dest:10.0.0.0/8\n    Last Error:   22:Invalid argument\n', 'not installed: 22:Invalid argument'],
    [routers('arista-redirect').replace('Installed: yes', 'Installed: no (TCAM full)'), 'not installed (TCAM full)'],
    [routers('arista-table-redirect').replace('    203', '#   203'), 'not installed'],
    [routers('arista-table-redirect').replace('    203', ' #M 203'), 'not installed'],
    [routers('arista-table-redirect').replace('    203', ' M  203'), undefined],
    [
      'Matching Rule for *;10.0.0.0/8;\n 64496\n    from 192.0.2.1 (192.0.2.1)\n      Origin IGP, invalid, external\n',
      'invalid',
    ],
    [huaweiRow('* >', 1), undefined],
    [huaweiRow('*  ', 1), 'not the best path'],
    [huaweiRow('   ', 1), 'not valid'],
    ['*  [destination: 10.0.0.0/8] fictitious', 'not the best path'],
    ['   1  [destination: 10.0.0.0/8] fictitious', undefined],
    ['*   to 10.0.0.0/8         0 64496 i', 'not the best path'],
    ['BGP flowspec entry: (flags 0x410)\n Port = 1\n', 'not the best path'],
    ['flow4 { proto 6; } unreachable [p1 10:00:00.000 from 192.0.2.1] * (100)', 'unreachable: it fails validation'],
    ['flow4 { proto 6; } invalid [p1 10:00:00.000 from 192.0.2.1] * (100)', 'invalid: it fails validation'],
    ['flow4 { proto 6; } valid [p1 2026-03-02 from 192.0.2.1] * (100)', undefined],
    ['flow4 { proto 6; }  [p1 10:00:00.000] (100)', 'not the best path'],
    ['bird> show route filtered\nflow4 { proto 6; }  [p1 10:00:00.000] (100)', 'rejected by the import filter'],
  ])('in %j it is %s', (text, routerSays) => expect(ruleIn(text).routerSays).toBe(routerSays));

  test('Junos: what the filter does counts only where it differs from the communities', () => {
    const withFilter = (words) => ruleIn(routers('junos-accept').replace('accept,count', words));
    expect(withFilter('accept,count').installed).toEqual([]);
    expect(withFilter('discard,count').installed).toEqual([{ type: 'rate-bytes', rate: 0 }]);
    for (const words of ['redirect-to-nexthop nhid: 593,count', 'routing-instance SCRUB,count', 'something-new'])
      expect([words, withFilter(words).routerSays]).toEqual([words, undefined]);
  });
});

describe('a rule with several paths is judged by the best', () => {
  const [good, bad] = ['192.0.2.1', '192.0.2.3'];
  const PATHS = {
    Junos: ['10.0.0.1,*/term:1 (2 entries, 1 announced)\n', junosPath(true, good, 0), junosPath(false, bad, 125000)],
    'IOS XE': [
      'BGP routing table entry for Dest:10.0.0.1/32, version 2\n  Paths: (2 available)\n',
      xePath('', good, ', best', '0,0'),
      xePath(', (FS invalid: originator)', bad, '', ''),
    ],
    Arista: [
      'BGP Flow Specification Matching Rule for 10.0.0.1/32;*;\n Paths: 2 available\n',
      ` 64496\n    from ${good} (${good})\n      Origin IGP, valid, external, best\n      Actions: Drop\n`,
      ` 64499\n    from ${bad} (${bad})\n      Origin IGP, valid, external\n      Actions: Police: 1 Mbps\n`,
    ],
    Huawei: [
      ' ReIndex : 2\n Dissemination Rules :\n   Src. Port      : eq 159\n\n',
      ` BGP flow-ipv4 routing table entry information of 2:\n Match action :\n   apply deny\n From: ${good} (${good})\n AS-path Nil, valid, internal, best, pre 255\n`,
      ` BGP flow-ipv4 routing table entry information of 2:\n Match action :\n   apply traffic-rate 125 KBps\n From: ${bad} (${bad})\n AS-path Nil, valid, internal, pre 255\n`,
    ],
    'BIRD 2': [
      'flow4 { proto 6; }',
      `  [p1 10:00:00.000 from ${good}] * (100) [AS64496i]\n Type: BGP univ\n BGP.ext_community: (generic, 0x80060000, 0x0)\n`,
      `  [p2 10:00:00.000 from ${bad}] (100) [AS64499i]\n Type: BGP univ\n BGP.ext_community: (generic, 0x80060000, 0x47f42400)\n`,
    ],
  };

  test.each(Object.entries(PATHS))('%s, in either order', (_, [head, best, other]) => {
    for (const text of [head + best + other, head + other + best])
      expect(ruleIn(text)).toMatchObject({ actions: 'discard', peer: good, routerSays: undefined });
  });

  test('Junos: "hidden" shows one path of a rule that has an active one too', () => {
    const hidden = `10.0.0.1,*/term:1 (2 entries, 1 announced)\n${junosPath(false, bad, 0)}`;
    expect(verdictsIn(hidden)).toEqual([[UNSEEN, undefined]]);
    expect(verdictsIn(PATHS.Junos[0] + junosPath(true, good, 125000) + hidden)).toEqual([[RATE, undefined]]);
  });

  test('where no path is marked and they differ, the rule is in doubt', () => {
    const line = (peer, rate) =>
      `neighbor ${peer} ipv4 flow flow protocol =udp as-path ( 1 ) extended-community rate-limit:${rate}\n`;
    expect(ruleIn(line(good, 0) + line(bad, 0)).doubt).toBeUndefined();
    expect(ruleIn(line(good, 0) + line(bad, 5)).doubt).toContain('line 1');
  });
});

describe('counters', () => {
  const FILTER = `Filter: EDGE\nCounters:\nName     Bytes    Packets\nSSH      74932       1153\n\nFilter: __flowspec_default_inet__\nCounters:\nName     Bytes    Packets
203.0.113.10,*,proto=17,srcport=123        41496       30
203.0.113/24,*,proto=6,dstport=80        0       0
Policers:\nName     Bytes    Packets
1000K_203.0.113/24,*,proto=6,dstport=80      402000      268\n`;

  test('Junos has bytes first, and its policers apart', () => {
    expect(rulesIn(FILTER)).toMatchObject([
      { actions: UNSEEN, counters: { packets: 30, bytes: 41496 }, policed: undefined },
      { actions: RATE, counters: { packets: 0, bytes: 0 }, policed: { packets: 268, bytes: 402000 } },
    ]);
  });

  test('the filter and the table in one text add up', () => {
    const table = fixture('cases/text/junos-show.txt');
    for (const text of [table + FILTER, FILTER + table])
      expect(rulesIn(text).map(({ actions, counters }) => [actions, counters.packets])).toEqual([
        ['discard', 30],
        [RATE, 0],
      ]);
  });

  test.each([
    [
      '  Flow :Proto:=6\n    Actions :transmit\n    Statistics  (packets/bytes)\n      Matched :    21/1968\n      Dropped :    3/4\n',
      { packets: 21, bytes: 1968 },
    ],
    [routers('arista-redirect').replace('0 packets, 0', '100 packets, 230'), { packets: 100, bytes: 230 }],
    [fixture('cases/text/nokia-filter.txt'), { packets: 0 }],
    [fixture('cases/text/nokia-filter.txt').replace('0 pkts', '5 pkts (640 bytes)'), { packets: 5, bytes: 640 }],
    [routers('junos-vrf'), undefined],
  ])('in %j', (text, counters) => expect(ruleIn(text).counters).toEqual(counters));
});

describe('tables', () => {
  const ROW = '*,*,proto=17/term:1\n';
  test.each([
    [routers('junos-vrf'), 'ipv4', 'BLUE'],
    [`inet6flow.0: 1 destinations, 1 routes\n${ROW}`, 'ipv6', undefined],
    [`RED.inet6flow.0: 1 destinations, 1 routes\n${ROW}`, 'ipv6', 'RED'],
    [`bgp.invpnflow.0: 1 destinations, 1 routes\n64496:1:10.0.0.1,*/term:N/A\n`, 'vpnv4', undefined],
    ['Filter: __flowspec_RED_inet6__\n*,*,proto=17    0    0\n', 'ipv6', 'RED'],
    ['VRF: red     AFI: IPv6\n  Flow :DPort:=53\n', 'ipv6', 'red'],
    ['VRF: red\n AFI: IPv4\n  Flow :DPort:=53\n', 'ipv4', 'red'],
    ['r1#show bgp vpnv4 flowspec\nRoute Distinguisher: 1:2\n*> Dest:10.0.0.0/8/104\n', 'vpnv4', undefined],
    ['r1#sh flow-spec ipv6\nFlow specification rules for VRF red\n Flow-spec rule: *;*;DP:=53;\n', 'ipv6', 'red'],
    [routers('arista-redirect'), 'ipv4', undefined],
    [`<r1> display bgp flow ipv6 routing-table\n${huaweiRow('* >', 1)}`, 'ipv6', undefined],
    [`<r1> display bgp flow vpnv4 vpn-instance red routing-table\n${huaweiRow('* >', 1)}`, 'ipv4', 'red'],
    [fixture('cases/text/nokia-filter.txt').replaceAll('fSpec-0', 'fSpec-2'), 'ipv4', 'fSpec-2'],
    ['r1# show bgp vrf red ipv6 flowspec\n*>  proto = 17       0 64496 i\n', 'ipv6', 'red'],
    ['$ gobgp global rib -a ipv6-flowspec\n*> [protocol: ==udp] fictitious\n', 'ipv6', undefined],
    ['flow next-header =udp\n', 'ipv6', undefined],
  ])('%j is %s in VRF %s', (text, family, instance) => {
    expect(ruleIn(text)).toMatchObject({ family, instance, ambiguity: undefined });
    expect(read(text).shownTables).toEqual([{ family, instance }]);
  });

  test('a rule without a prefix takes the family of the others in its table', () => {
    const six = routers('frr-ipv6-no-prefix');
    const families = (text) => rulesIn(text).map(({ family, ambiguity }) => (ambiguity?.family ? 'open' : family));
    expect(families(six)).toEqual(['ipv6', 'ipv6']);
    expect(families(six + six.replace('2001:db8:1::/48/off 0', '10.0.0.0/8'))).toEqual([
      'ipv6',
      'ipv6',
      'ipv4',
      'ipv4',
    ]);
    expect([families(ROW), read(ROW).gap]).toEqual([['open'], expect.stringContaining('IPv4 or IPv6')]);
  });

  test("Nokia's lists of ports, and entries that are not Flowspec", () => {
    const entry = fixture('cases/text/nokia-filter.txt').replace(
      'Dest. Port          : n/a',
      'Dest. Port : port-list "a"',
    );
    const list = 'Port list "a"\n    80  1024-2048\n    NUM ports/ranges: 2\n';
    const own = 'Entry : 5\nOrigin : Fixed - overwrites embedded filter entry\nProtocol : 6\nPrimary Action : Drop\n';
    expect(ruleIn(entry + own + list).match).toBe('dst 203.0.113.10/32 proto udp dport 80,1024-2048 sport 123');
    expect(read(entry).problems).toMatchObject([{ line: 11, message: expect.stringContaining('"a"') }]);
  });
});

describe('an empty table', () => {
  test.each([
    ['inetflow.0: 0 destinations, 0 routes (0 active, 0 holddown, 0 hidden)\n', 'ipv4'],
    ['noc@r1> show route table inet6flow.0\n\n{master}\nnoc@r1>\n', 'ipv6'],
    ['Filter: __flowspec_default_inet__\n', 'ipv4'],
    ['AFI: IPv4\n', 'ipv4'],
    ['r1#show bgp ipv6 flow\nr1#\n', 'ipv6'],
    ['r1#show flow-spec ipv4\nFlow specification rules for VRF default\n', 'ipv4'],
    ['<r1> display bgp flow routing-table\n Total Number of Routes: 0\n', 'ipv4'],
    ['IP Filter\nFilter Id : fSpec-0\nEntries : 0\n', 'ipv4'],
    ['r1# show bgp ipv4 flowspec\nNo BGP prefixes displayed, 0 exist\n', 'ipv4'],
    ['$ gobgp global rib -a ipv6-flowspec\nNetwork not in table\n', 'ipv6'],
    ['BIRD 3.3.2 ready.\nTable flowtab4:\n', 'ipv4'],
  ])('is recognised in %j', (text, family) => {
    expect(read(text)).toMatchObject({ rules: [], problems: [], shownTables: [{ family }], gap: undefined });
  });

  test.each([
    fixture('cases/text/frr-debug.log'),
    fixture('cases/text/bird-trace.log'),
    fixture('cases/text/junos-trace-text.txt'),
    fixture('cases/text/exabgp-withdrawn.txt'),
    'Hello,\nwe have enabled ipv4 flowspec on the edge. Please look at inetflow.0\n',
    'Can you run\nshow bgp ipv4 flowspec\n',
    'r1#show flowspec ipv4\n% Invalid input detected\nr1#\n',
    'r1#show bgp ipv4 flowspec summary\n192.0.2.1  4  64496  Idle\nr1#\n',
    '192.0.2.1  64496  Establ\n  inetflow.0: 0/0/0/0\n',
    'router bgp 1\n address-family ipv4 flowspec\n',
    'AFI: IPv4\n  Target : 198.51.100.10/32\n',
    'BIRD 2.0.12 ready.\nTable master4:\n',
    'Network not in table\n',
    '[global.config]\n  port = 179\n',
    'port 80 is blocked, and the source is unknown\n',
    '',
  ])('is not seen in %j', (text) => expect(read(text)).toBeUndefined());
});

test.each([
  [
    routers('junos-hidden').split('noc@edge1> show route table inetflow.0 extensive hidden')[0],
    'counts 2 rules and shows 1; adding "all"',
  ],
  [routers('frr-two').replace('2 flowspec', '3 flowspec'), 'counts 3 rules and shows 2'],
  [fixture('cases/text/huawei-table.txt').replace('Routes: 1', 'Routes: 2'), 'counts 2 rules and shows 1'],
  [fixture('cases/text/nokia-filter.txt').replace('1 (insert', '3 (insert'), 'counts 3 rules and shows 1'],
  ['r1#show flowspec ipv4 | include 10.0\n  Flow :Dest:10.0.0.0/8\n', 'filters the output'],
  ['r1#sh flow-spec ipv4 rule identifier 5\n Flow-spec rule: *;10.0.0.0/8;\n', 'only some of the rules'],
  [
    'ReIndex : 1\nDissemination Rules :\n Source IP : 10.0.0.0/8\nMatch action :\n apply deny\n',
    'only some of the rules',
  ],
  [fixture('current/frr-10.7.0/received-v4.json').split('\n').slice(0, 12).join('\n'), 'cut short'],
])('%j is not the whole table', (text, why) => expect(read(text).gap).toContain(why));

describe('a line that looks like a rule and cannot be read is reported with its number', () => {
  test.each([
    ['10.0.0.1,*/term:1\n10.0.0.2;*/term:2\n', 2],
    ['flow4 { proto 6; }\nflow4 { dport 1,2,10 ...} [p 10:00:00]\n', 2],
    ['flow4 { proto 6; }\n\nflow4 { dst 10.0.0.0/8; pro\n', 3],
    ['*> [protocol: ==udp] fictitious\n*> [colour: ==5] fictitious\n', 2],
    ['dst 10.0.0.0/8 => discard\ndts 10.0.0.0/8 => discard\n', 2],
    ['dst 10.0.0.0/8 => discard\ndst 10.0.0.0/33\n', 2],
    ['dst 10.0.0.0/8 => discard\n# a comment\ndport 1 dport 2 => discard\n', 3],
    ['flow port =53\nflow origin igp as-path [ 1 ] extended-community rate-limit:0\n', 2],
    ['flow port =53\nflow port =no-such-service\n', 2],
  ])('%j', (text, line) => {
    const { rules, problems } = read(text);
    expect([rules.length, problems.map((each) => each.line)]).toEqual([1, [line]]);
  });
});

test('a prefix that was typed with host bits is recorded', () => {
  const text = 'dst 10.0.0.1/8 src 192.0.2.0/24 => discard\ndst 2001:db8::/32 src 2001:db8::1/64\nsrc ::1:0/96-112\n';
  expect(rulesIn(text).map(({ hostBits }) => hostBits)).toEqual([['10.0.0.1/8'], ['2001:db8::1/64'], undefined]);
});

test.each([
  fixture('cases/text/huawei-table.txt').split('       Src. Port')[0],
  routers('frr-rt').split('\tSource Port')[0],
])('a rule that ends among its components is in doubt: %j', (text) =>
  expect(ruleIn(text).doubt).toContain('more components'),
);

test('a notation can be named', () => {
  const text = '10.0.0.1,*/term:1\nflow4 { proto 6; }\nflow4 { proto 17; }\n';
  expect([read(text).title, read(text, 'junos').title, read(text, 'cisco')]).toEqual([
    'BIRD listing',
    'Junos listing',
    undefined,
  ]);
  expect(() => read(text, 'juniper')).toThrow(/use .*junos/);
});

test.each([
  ['203.0.113.20,*,proto=17,srcport=53/96', 'dst 203.0.113.20/32 proto udp sport 53'],
  ['224.0.0.2,*/48', 'dst 224.0.0.2/32'],
  ['*,192.0.2.1/48', 'src 192.0.2.1/32'],
  ['*,192.0.2/24/40', 'src 192.0.2.0/24'],
  ['*,192.0.2.0/24', 'src 192.0.2.0/24'],
  ['*,2001:db8::1/128', 'src 2001:db8::1/128'],
  ['*,*,tcp-flag:1a/24', 'tcp-flags any(syn,psh,ack)'],
])('a Junos log ends %s with its length', (text, match) =>
  expect(matchText(readRule(text, 'junos', dialect))).toBe(match),
);
