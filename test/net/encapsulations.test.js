import { describe, expect, test } from 'vitest';
import { eventsOf, findingsIn, idsOf, problemsIn, ruleTexts } from '../support/analyse.js';
import { bytes, u16, u32 } from '../support/bgp.js';
import { announce, dport, dst, nlri } from '../support/flowspec.js';
import { ethernet, etherType, ip, MACS, pcap, session, tcp, udp } from '../support/packets.js';

const RULES = ['dst 203.0.113.0/24 dport 1', 'dst 203.0.113.0/24 dport 2'];
const record = (options) =>
  session({}, {}, options)
    .a(...[1, 2].map((port) => announce(nlri(dst('203.0.113.0/24'), dport(port)))))
    .close().recording;
const RECORDINGS = { IPv4: record(), IPv6: record({ a: '2001:db8::1', b: '2001:db8::2' }) };

const isV6 = (packet) => packet[0] >> 4 === 6;
const pppProtocol = (packet) => (isV6(packet) ? '0057' : '0021');
const tunnel = (protocol, ...inner) => ethernet(ip('198.51.100.1', '198.51.100.2', protocol, inner));

const LINKS = [
  ['padding and a trailer', 1, (packet) => bytes(ethernet(packet), 'ffffffffffff deadbeef')],
  ['one VLAN', 1, (packet) => bytes(MACS, '8100 0005', etherType(packet), packet)],
  ['three VLANs', 1, (packet) => bytes(MACS, '88a8 0005 9100 0006 8100 0007', etherType(packet), packet)],
  ['802.2 SNAP', 1, (packet) => bytes(MACS, u16(packet.length + 8), 'aaaa03 000000', etherType(packet), packet)],
  ['an MPLS stack', 1, (packet) => bytes(MACS, '8847 000640ff 000c81ff', packet)],
  ['a pseudowire without a control word', 1, (packet) => bytes(MACS, '8847 000c81ff', ethernet(packet))],
  ['a pseudowire', 1, (packet) => bytes(MACS, '8847 000c81ff 00000000', ethernet(packet))],
  ['PPPoE', 1, (packet) => bytes(MACS, '8864 1100 0001', u16(packet.length + 2), pppProtocol(packet), packet)],
  ['Linux cooked v1', 113, (packet) => bytes('0000 0001 0006 0200000000010000', etherType(packet), packet)],
  [
    'Linux cooked with an unmarked inner tag',
    113,
    (packet) =>
      bytes('0003 0001 0006 0200000000010000 88a8 0006', etherType(packet), '0005', etherType(packet), packet),
  ],
  ['Linux cooked v2', 276, (packet) => bytes(etherType(packet), '0000 00000002 0001 00 06 0200000000010000', packet)],
  ['raw IP', 101, (packet) => packet],
  ['null', 0, (packet) => bytes(isV6(packet) ? '1e000000' : '02000000', packet)],
  ['loop', 108, (packet) => bytes(u32(isV6(packet) ? 24 : 2), packet)],
  ['Cisco HDLC', 104, (packet) => bytes('0f00', etherType(packet), packet)],
  ['PPP', 9, (packet) => bytes('ff03', pppProtocol(packet), packet)],
  ['PPP, compressed', 9, (packet) => bytes(pppProtocol(packet).slice(2), packet)],
  ['Frame Relay, RFC 2427', 107, (packet) => bytes('1841 03', isV6(packet) ? '8e' : 'cc', packet)],
  ['Frame Relay, Cisco', 107, (packet) => bytes('1841', etherType(packet), packet)],
  ['Juniper Ethernet, sent', 178, (packet) => bytes('4d4743 80 0003 030101', ethernet(packet))],
  [
    'Juniper Ethernet, received without layer 2',
    178,
    (packet) => bytes('4d4743 83 0003 030101', isV6(packet) ? '06000000' : '02000000', packet),
  ],
  ['GRE with a key', 1, (packet) => tunnel(47, '2000', etherType(packet), u32(7), packet)],
  ['ERSPAN II', 1, (packet) => tunnel(47, '1000 88be', u32(1), '1000000100000000', ethernet(packet))],
  ['ERSPAN III', 1, (packet) => tunnel(47, '1000 22eb', u32(1), '20000001 00000000 00000000', ethernet(packet))],
  [
    'ERSPAN III with a subheader',
    1,
    (packet) => tunnel(47, '1000 22eb', u32(1), '20000001 00000000 00000001 0000000000000000', ethernet(packet)),
  ],
  ['VXLAN', 1, (packet) => tunnel(17, udp(50000, 4789, ['08000000 00006400', ethernet(packet)]))],
  ['IP in IP', 1, (packet) => tunnel(isV6(packet) ? 41 : 4, packet)],
  [
    'an offloaded frame with IP length 0',
    1,
    (packet) => ethernet(Buffer.from(packet).fill(0, isV6(packet) ? 4 : 2, isV6(packet) ? 6 : 4)),
  ],
];

async function expectSameSession(capture) {
  const events = await eventsOf(capture);
  expect(ruleTexts(events)).toEqual(RULES);
  expect(findingsIn(events)).toEqual([]);
}

/** Each segment as the IP packets that `packetsOf` makes of it. */
const rebuilt = ({ segments }, packetsOf) =>
  pcap(
    segments.flatMap((segment, at) =>
      packetsOf(segment, at).map((packet) => ({ time: segment.time, data: ethernet(packet) })),
    ),
  );

function fragments({ src, dst: to, ...segment }, id) {
  const whole = tcp(segment);
  return Array.from({ length: Math.ceil(whole.length / 24) }, (_, piece) => {
    const [part, more] = [whole.subarray(24 * piece, 24 * piece + 24), 24 * piece + 24 < whole.length];
    if (src.includes(':')) return ip(src, to, 44, [6, 0, u16(24 * piece + Number(more)), u32(id), part]);
    return ip(src, to, 6, part, { id, fragment: 3 * piece + (more ? 0x2000 : 0) });
  });
}

describe.each(Object.entries(RECORDINGS))('one session over %s', (_, recording) => {
  test.each(LINKS)('%s', (__, linkType, wrap) => expectSameSession(pcap(recording.frames(wrap), { linkType })));

  test('IP options or extension headers', () =>
    expectSameSession(
      rebuilt(recording, ({ src, dst: to, ...segment }) => [
        src.includes(':')
          ? ip(src, to, 0, ['3c00 010400000000', '3300 010400000000', '0601 0000 00000001 00000001', tcp(segment)])
          : ip(src, to, 6, tcp(segment), { options: '94040000' }),
      ]),
    ));

  test.each([
    ['MD5', `0101 1312 ${'ab'.repeat(16)}`],
    ['AO', `1d10 0102 ${'cd'.repeat(12)}`],
  ])('the TCP %s option', (__, options) =>
    expectSameSession(rebuilt(recording, (segment) => [ip(segment.src, segment.dst, 6, tcp({ ...segment, options }))])),
  );

  test('fragments', () => expectSameSession(rebuilt(recording, fragments)));

  test('fragments backwards, each twice', () =>
    expectSameSession(
      rebuilt(recording, (segment, at) =>
        fragments(segment, at)
          .reverse()
          .flatMap((piece) => [piece, piece]),
      ),
    ));
});

test('an unsupported link type is named, with its frame count', async () => {
  const [unsupported, empty] = findingsIn(await eventsOf(pcap(RECORDINGS.IPv4.frames(), { linkType: 127 })));
  expect(unsupported.message).toMatch(/12 frames of link type 127 \(IEEE802_11_RADIOTAP/);
  expect(empty.id).toBe('capture.no-bgp');
});

test('eight tunnels are unwrapped, and a ninth is a finding', async () => {
  const nested = (depth) =>
    pcap(
      RECORDINGS.IPv4.frames((packet) =>
        ethernet(Array.from({ length: depth }).reduce((inner) => ip('198.51.100.1', '198.51.100.2', 4, inner), packet)),
      ),
    );
  await expectSameSession(nested(8));
  expect(problemsIn(await eventsOf(nested(9)))).toEqual(['capture.tunnel-limit', 'capture.no-bgp']);
});

test('a flood of TCP fragments is one finding, and a flood of UDP fragments none', async () => {
  const flooded = (protocol) => {
    const flood = Array.from({ length: 3000 }, (_, id) => ({
      time: RECORDINGS.IPv4.time,
      data: ethernet(ip('198.51.100.1', '192.0.2.2', protocol, Buffer.alloc(16), { id, fragment: 0x2003 })),
    }));
    return eventsOf(pcap([...RECORDINGS.IPv4.frames(), ...flood]));
  };
  expect(idsOf(findingsIn(await flooded(6)))).toEqual(['capture.fragment-limit']);
  expect(findingsIn(await flooded(17))).toEqual([]);
});
