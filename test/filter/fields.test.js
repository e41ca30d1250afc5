import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { Analyser } from '../../src/diagnosis/analyser.ts';
import { encodeText } from '../../src/diagnosis/encode.ts';
import { compileFilter } from '../../src/filter/compile.ts';
import { FILTER_FIELD_NAMES } from '../../src/filter/fields.ts';
import { heldSubject, loneSubject, subjectsOf, visibleRules } from '../../src/filter/subject.ts';
import { SHARED_FIELDS, SPELLED_OUT } from '../../src/filter/wireshark.ts';
import { analyserOf, casePath, DEMO, feed, labCapture } from '../support/analyse.js';
import {
  attribute,
  bytes,
  FLOW4,
  keepalive,
  localPref,
  notification,
  origin,
  originatorId,
  routeRefresh,
  routes,
  u16,
  u32,
  update,
  withdrawRoutes,
} from '../support/bgp.js';
import { announce, dst, nlri, proto } from '../support/flowspec.js';
import { ACK, pcap, Recording, session } from '../support/packets.js';

const ofRule = (text) => loneSubject(undefined, encodeText(text, {}).rule, []);
const passing = (filter, subjects) => subjects.map((subject) => compileFilter(filter)(subject));

/** A test, a rule that it selects, and one that it rejects. */
const OF_RULES = [
  ['flowspec.dst == 10.0.0.0/8', 'dst 10.1.0.0/16', 'src 10.1.0.0/16'],
  ['flowspec.src == 10.0.0.0/8', 'src 10.1.0.0/16', 'dst 10.1.0.0/16'],
  ['flowspec.proto == udp', 'proto udp', 'proto tcp'],
  ['flowspec.port == 53', 'port 53', 'dport 53'],
  ['flowspec.dport == 53', 'dport 53', 'sport 53'],
  ['flowspec.sport == 53', 'sport 53', 'port 53'],
  ['flowspec.icmp_type == 8', 'icmp-type 8', 'icmp-code 8'],
  ['flowspec.icmp_code == 8', 'icmp-code 8', 'icmp-type 8'],
  ['flowspec.tcp_flags == syn', 'tcp-flags any(syn)', 'tcp-flags any(ack)'],
  ['flowspec.length == 60', 'length 40-60', 'length 61'],
  ['flowspec.dscp == 46', 'dscp 46', 'length 46'],
  ['flowspec.fragment == first-fragment', 'fragment any(first-fragment)', 'fragment any(last-fragment)'],
  ['flowspec.flow_label == 7', 'flow-label 7', 'flow-label 8'],
  ['flowspec.family == ipv6', 'dst 2001:db8::/32', 'dst 10.0.0.0/8'],
  ['flowspec.rd == 1:2', 'rd 1:2 proto 6', 'rd 2:1 proto 6'],
  ['flowspec.path_id == 2', 'proto 6 path-id 2', 'proto 6 path-id 3'],
  ['flowspec.text contains tcp', 'proto 6', 'proto 17'],
  ['flowspec.nlri == 03:03:81:06', 'proto 6', 'proto 17'],
  ['flowspec.nlri contains 10', 'proto 16', 'dst 113.1.0.0/17'],
  ['flowspec.action == discard', 'proto 6 => discard', 'proto 6 => rate 1 B/s'],
  ['flowspec.action == rate', 'proto 6 => rate 1 B/s', 'proto 6 => discard'],
  ['flowspec.action == accept', 'proto 6', 'proto 6 => discard'],
  ['flowspec.action == redirect', 'proto 6 => redirect to 192.0.2.9', 'proto 6 => copy to 192.0.2.9'],
  ['flowspec.action == copy', 'proto 6 => copy to 192.0.2.9', 'proto 6 => redirect to 192.0.2.9'],
  ['flowspec.action == sample', 'proto 6 => sample', 'proto 6 => continue'],
  ['flowspec.action == terminal', 'proto 6 => continue', 'proto 6 => sample'],
  ['flowspec.action == mark', 'proto 6 => mark dscp 1', 'proto 6 => sample'],
  ['flowspec.rate == 5', 'proto 6 => rate 5 B/s', 'proto 6 => rate 6 B/s'],
  ['flowspec.redirect == 192.0.2.9', 'proto 6 => redirect to 192.0.2.9', 'proto 6 => redirect to 192.0.2.8'],
  ...Object.entries({
    ether_type: [0x800, 0x806],
    dsap: [1, 2],
    ssap: [1, 2],
    llc_control: [1, 2],
    snap: [1, 2],
    vlan: [1, 2],
    cos: [1, 2],
    inner_vlan: [1, 2],
    inner_cos: [1, 2],
  }).map(([name, values]) => [
    `flowspec.${name} == ${values[0]}`,
    ...values.map((value) => `rd 1:1 ${name.replace('_', '-')} ${value}`),
  ]),
  ['flowspec.src_mac contains 00:01', 'rd 1:1 src-mac 02:00:00:00:00:01', 'rd 1:1 dst-mac 02:00:00:00:00:01'],
  ['flowspec.dst_mac contains 00:01', 'rd 1:1 dst-mac 02:00:00:00:00:01', 'rd 1:1 src-mac 02:00:00:00:00:01'],
  ['dst 10.0.0.1', 'dst 10.0.0.1/32 proto udp', 'src 10.0.0.1/32'],
  ['dst 10.0.0.1/32 proto udp', 'dst 10.0.0.1/32 proto udp', 'dst 10.0.0.1/32 proto udp dport 53'],
  ['dst 10.0.0.1/32 => discard', 'dst 10.0.0.1/32 => discard', 'dst 10.0.0.1/32 proto udp => discard'],
];

test.each(OF_RULES)('%s selects "%s" and rejects "%s"', (filter, ...rules) => {
  expect(passing(filter, rules.map(ofRule))).toEqual([true, false]);
});

test.each([
  ['== 20', 'eq 20', '-x-'],
  ['!= 20', 'ne 20', 'x-x'],
  ['< 20', 'lt 20', 'x--'],
  ['<= 20', 'le 20', 'xx-'],
  ['> 20', 'gt 20', '--x'],
  ['>= 20', 'ge 20', '-xx'],
  ['in {19 21}', 'in {1..19, 21..30}', 'x-x'],
  ['not in {19 21}', '!in {1..19 21..30}', '-x-'],
  ['~ "^2"', 'matches "^2"', '-xx'],
  ['> 19 && flowspec.dport < 21', '> 19 and flowspec.dport < 21', '-x-'],
  ['== 19 || flowspec.dport == 20', '== 19 or flowspec.dport == 20', 'xx-'],
  ['&& !flowspec.dport == 19', 'and not flowspec.dport == 19', '-xx'],
])('of the ports 19, 20 and 21, "%s" and "%s" select %s', (symbol, word, marks) => {
  const subjects = [19, 20, 21].map((port) => ofRule(`dport ${port}`));
  const expected = Array.from(marks, (mark) => mark === 'x');
  for (const operator of [symbol, word]) expect(passing(`flowspec.dport ${operator}`, subjects)).toEqual(expected);
});

test('a set selects what its members select one by one', () => {
  const port = fc.nat(30);
  const prefix = fc
    .tuple(fc.nat(3), fc.constantFrom(22, 23, 24, 32))
    .map(([third, length]) => `10.0.${third}.0/${length}`);
  const fields = [
    [
      'dport',
      fc.oneof(
        port,
        fc.tuple(port, port).map((ends) => ends.sort((a, b) => a - b).join('..')),
      ),
      fc.tuple(port, port).map(([a, b]) => `${a}-${a + (b % 4)},${b}`),
    ],
    ['dst', prefix, prefix],
  ];
  for (const [name, member, value] of fields)
    fc.assert(
      fc.property(fc.array(member, { minLength: 2, maxLength: 5 }), value, (members, own) => {
        const [subject, tests] = [ofRule(`${name} ${own}`), members.map((each) => `flowspec.${name} in {${each}}`)];
        const expected = tests.some((each) => compileFilter(each)(subject));
        for (const whole of [tests.join(' || '), `flowspec.${name} in {${members.join(' ')}}`])
          expect(compileFilter(whole)(subject)).toBe(expected);
      }),
    );
});

test('a pattern that backtracks without end is answered, or refused', () => {
  const subject = ofRule('dst 203.0.113.10/32 src 198.51.100.0/24 proto udp dport 53 sport 123 => discard');
  expect(passing('flowspec.text matches "^([a-z0-9./]+ ?)+ DISCARD$"', [subject])).toEqual([false]);
  expect(passing('flowspec.text matches "^([a-z0-9./]+ ?)+ . DISCARD$"', [subject])).toEqual([true]);
  expect(passing('flowspec.text matches "(?-i)DISCARD"', [subject])).toEqual([false]);
  expect(passing('flowspec.text matches "dst(?= 203)"', [subject])).toEqual([true]);
  expect(() => compileFilter('flowspec.text matches "^([a-z]+ ?)+(?=x)"')).toThrow(/could run for hours/);
});

describe('on captures', () => {
  async function eventsIn(path, options = {}) {
    const events = [];
    const { startTime } = await feed(
      new Analyser(options, (event) => events.push(event)),
      typeof path === 'string' ? readFileSync(path) : path,
    );
    return { events, startTime };
  }
  let demo;
  beforeAll(async () => {
    demo = await eventsIn(DEMO);
  });
  const framesOf = (filter, { events, startTime } = demo) =>
    events.filter((event) => visibleRules(event, compileFilter(filter), startTime)).map(({ frame }) => frame);

  /** In the demo, frame 44 is a malformed rule from 192.0.2.1, 45 the NOTIFICATION, and 60 the rule in session 2. */
  const OF_EVENTS = [
    ['frame.number == 44', 44, 45],
    ['frame.time > 09:26:45.120', 45, 44],
    ['frame.time_relative > 50', 60, 45],
    ['frame.time_epoch < 1773480405.12', 44, 45],
    ['ip.src == 192.0.2.1', 44, 45],
    ['ipv6.src == 192.0.2.1', 44, 45],
    ['ip.dst == 192.0.2.1 && bgp', 45, 44],
    ['ip.addr == 192.0.2.2 && !ip.addr == 192.0.2.3 && bgp.type == 3', 45, 44],
    ['tcp.port == 179 && !tcp.port == 178 && bgp.type == 3', 45, 44],
    ['session == 2', 60, 44],
    ['event == session', 45, 44],
    ['bgp && frame.number < 45', 44, 1],
    ['bgp.type == notification', 45, 44],
    ['verdict > accept', 44, 60],
    ['finding == nlri.out-of-order', 44, 45],
    ['severity == warning', 45, 60],
    ['flowspec', 44, 45],
    ['flowspec.announce', 44, 43],
    ['flowspec.withdraw', 43, 44],
    ['flowspec.version == 1 && !flowspec.version == 2', 44, 1],
    ['_ws.malformed', 44, 45],
    ['_ws.expert', 45, 60],
  ];

  test.each(OF_EVENTS)('%s selects frame %i and rejects frame %i', (filter, selected, rejected) => {
    const frames = framesOf(filter);
    expect([frames.includes(selected), frames.includes(rejected)]).toEqual([true, false]);
  });

  const V2 = { fsv2Safi: [241] };
  const sized = (...parts) => bytes(u16(bytes(parts).length), parts);
  const families = [[2, 241]];
  const extended = (component) =>
    session({ families }, { families }).a(
      announce(sized(u32(1), u32(7), u16(2), sized('0001', component)), [], { family: families[0] }),
    );
  function closedWindow() {
    const peers = session().a(keepalive()).segment('b', ACK);
    peers.recording.segments.at(-1).window = 0;
    return peers.wait(20).segment('b', ACK);
  }
  const OF_FILES = [
    ['bgp.prefix == 203.0.113.0/24', 'bgp.prefix == 172.16.0.0/12', DEMO],
    ['flowspec.bit_mask', 'flowspec.bit_mask == nothing', casePath('drafts/bit-mask.pcap'), { spec: '5575bis-00' }],
    ['flowspec.ttl == 5', 'flowspec.ttl == 6', extended('0e 02 8105'), V2],
    ['flowspec.sid', 'flowspec.nrp', extended('10 0b 201000 01 20010db8 c9 00ab'), V2],
    ['flowspec.nrp', 'flowspec.payload', extended('11 08 80 01 0000 00001234'), V2],
    ['flowspec.payload', 'flowspec.group', extended('12 06 12 0001 02 cafe'), V2],
    ['flowspec.group', 'flowspec.sid', extended('13 18 01020301 0010 0404 ffff0000 00640000 000000ff 00000009'), V2],
    [
      'tcp.analysis.lost_segment',
      'tcp.analysis.zero_window',
      pcap(session().a(keepalive(), keepalive(), keepalive()).b(keepalive()).recording.frames().toSpliced(8, 1)),
    ],
    ['tcp.analysis.zero_window', 'tcp.analysis.lost_segment', closedWindow()],
    ['flowspec.order == 0', 'flowspec.order == 77', casePath('drafts/order-zero.pcap'), V2],
  ];

  test.each(OF_FILES)('%s selects something, and %s nothing', async (some, none, path, options) => {
    const capture = await eventsIn(path, options);
    expect([framesOf(some, capture).length > 0, framesOf(none, capture)]).toEqual([true, []]);
  });

  /** The first of the two rules is in order, and has a route to its destination. */
  const OF_TABLES = [['flowspec.status == active'], ['flowspec.validation == feasible']];

  test.each(OF_TABLES)('in a table, %s selects a sound rule and rejects another', async (filter) => {
    const peers = session().a(
      routes(['10.0.0.0/8']),
      announce(nlri(dst('10.0.0.1/32'))),
      announce(nlri(proto(6), dst('172.16.0.1/32'))),
    );
    const { network } = await analyserOf(peers, { keepHistory: true });
    expect(
      passing(
        filter,
        network.history.rules.map((held) => heldSubject(held, undefined, 0)),
      ),
    ).toEqual([true, false]);
  });

  test('no field is left without such a test', () => {
    const tested = new Set(
      [...OF_RULES, ...OF_EVENTS, ...OF_FILES, ...OF_TABLES].map(([filter]) => filter.split(' ')[0]),
    );
    expect([...FILTER_FIELD_NAMES, ...Object.keys(SPELLED_OUT)].filter((name) => !tested.has(name))).toEqual([]);
  });

  // test/cli/columns.test.js holds the values equal to tshark's.
  test("each of Wireshark's fields selects exactly the messages that have the value", async () => {
    const paths = [
      DEMO,
      casePath('outage.pcap'),
      labCapture('gobgp-families.pcap'),
      labCapture('exabgp-to-frr.pcapng'),
    ];
    const rare = new Recording()
      .conversation({ a: '2001:db8::1', b: '2001:db8::2' })
      .a(
        update(
          [
            origin(),
            attribute(0x40, 2, '0203 fbf0 5ba0 0001'),
            attribute(0x80, 4, u32(7)),
            localPref(),
            originatorId('192.0.2.9'),
          ],
          '080a',
        ),
        withdrawRoutes(['10.0.0.0/8']),
        routeRefresh(FLOW4, 1),
        announce(nlri('0a a1 00000040', '05 b1 0000000000000035')),
        ...[1, 2, 4, 5, 7].map((code) => notification(code, 1)),
        notification(6, 2, '02 6869'),
      );
    paths.push(rare);
    const subjects = [];
    for (const path of paths)
      for (const event of (await eventsIn(path)).events) if (event.message) subjects.push(...subjectsOf(event, 0));
    const unseen = [];
    for (const { name, type } of SHARED_FIELDS) {
      const values = subjects.map(type.values);
      const value = values.flat().at(-1);
      if (value === undefined) unseen.push(name);
      else {
        const filter = compileFilter(`${name} == "${value}"`);
        expect(subjects.map(filter), name).toEqual(values.map((own) => own.includes(value)));
      }
    }
    expect(unseen).toEqual([]);
  });
});
