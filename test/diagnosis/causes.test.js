import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { decodeMessage, decodeNlri } from '../../src/index.ts';
import { casePath, eventsOf, fileOf, findingsIn, flowspect, idsOf } from '../support/analyse.js';
import { bytes, FLOW4, FLOW6, hex, mpReach, notification, u16, u32 } from '../support/bgp.js';
import { announce, dport, dst, fragment, length, nlri, tcpFlags } from '../support/flowspec.js';
import { session } from '../support/packets.js';

const cause = (name) => casePath(`cause/${name}.pcap`);
const pasted = (name) => hex(readFileSync(casePath(`cause/${name}.txt`), 'utf8'));
const endOf = async (path) => (await flowspect(['sessions', path, '--json'])).json[0].end;
const told = (findings) => findings.map(({ id, message }) => `${id}: ${message}`);

test.each([
  ['vpn-no-rd-parses', 'nlri.missing-rd', '"dst 203.0.113.0/24 proto tcp dport 80"'],
  ['path-id-inside-prefix', 'nlri.stray-path-id', '"dst 203.0.113.5/32 '],
  ['old-bird-offset', 'nlri.ambiguous-ipv6-offset', 'older BIRD'],
  ['and-on-wrong-term', 'rule.dead-term', 'really matches dport 0-8888'],
  ['length-out-of-range-reason', 'rule.never-matches', 'above 65,535'],
  ['max-prefix', 'session.max-prefix', 'limit of 100 for ipv4-flowspec; 101 rules lost'],
  ['one-sided-family', 'session.family-one-sided', '192.0.2.2 did not offer ipv4-flowspec'],
  ['unsupported-capability', 'session.notification', 'ipv4-flowspec'],
  ['bad-peer-as', 'session.notification', 'AS 64499'],
  ['md5-unanswered', 'tcp.no-session', 'from 192.0.2.1 to 192.0.2.2:179 got no answer, with an MD5 signature'],
])('%s gives %s', async (name, id, words) => {
  expect(findingsIn(await eventsOf(cause(name))).find((each) => each.id === id).message).toContain(words);
});

test.each([
  ['oversize-update-blame', [], 'update', '4,116 octets'],
  ['nlri-block-over-4095', [], 'unknown', '8,020 octets of NLRI'],
  ['next-hop-3-8', [], 'receiver', 'is valid'],
  ['hold-withdrawn', [], undefined, ''],
  ['long-rule-wrong-reason', [8], undefined, '241 octets'],
  ['hold-exemption', [9], undefined, "session's own packets"],
  ['hard-reset', [8], undefined, 'nlri.out-of-order'],
])('the suspects of %s are in frames %j', async (name, frames, kind, words) => {
  const { suspects, fault, otherCause } = await endOf(cause(name));
  expect([suspects.map(({ frame }) => frame), fault?.kind]).toEqual([frames, kind]);
  expect(otherCause ?? suspects[0]?.reason ?? '').toContain(words);
  expect(JSON.stringify(suspects)).not.toContain('3/9');
});

test('unanswered SYNs are the first cause that check gives, and report names them too', async () => {
  const path = cause('md5-unanswered');
  expect((await flowspect(['check', path])).stdout).toMatch(/tcp\.no-session.*capture\.no-bgp/s);
  expect((await flowspect(['report', path])).stdout.replace(/\s+/g, ' ')).toContain(
    '192.0.2.2:179 got no answer, with an MD5',
  );
});

// The codes are those that FRR 8.4.4 and BIRD 2.0.12 answer with.
test.each([
  ['05 87 00', 9, 'true in the destination port'],
  ['05 89 35', 1, 'reserved bits'],
  ['08 a1 00000003', 1, 'has 4 octets'],
])('among sound rules, the one with %s is the suspect for 3/%i', async (component, subcode, words) => {
  const sound = (host) => announce(nlri(dst(`203.0.113.${host}/32`), dport(53)));
  const peers = session().a(sound(1), announce(nlri(dst('10.0.0.0/8'), component)), sound(2));
  expect((await endOf(fileOf(peers.b(notification(3, subcode))))).suspects).toMatchObject([
    { text: expect.stringContaining('10.0.0.0/8'), reason: expect.stringContaining(words) },
  ]);
});

test('the path is the suspect when segments go unacknowledged before a hold timer', async () => {
  const peers = session().a(announce(nlri(dst('203.0.113.1/32'))));
  const { recording } = peers;
  for (const seconds of [1, 2, 4]) recording.wait(seconds).add(recording.segments[7]);
  peers.wait(80).a(notification(4, 0));
  expect(await endOf(fileOf(peers))).toMatchObject({ suspects: [], fault: { kind: 'path', frame: 8 } });
});

test('a path id before a rule is named when the OPENs have no ADD-PATH', async () => {
  const peers = session().a(announce(bytes(u32(1), nlri(dst('203.0.113.1/32')))));
  expect(idsOf(findingsIn(await eventsOf(peers)))).toEqual(['nlri.stray-path-id']);
});

describe('a wrong encoding gives one finding, with what was meant', () => {
  const ports = (many) => bytes(dst('203.0.113.10/32'), dport(...Array.from({ length: many }, (_, at) => 1000 + at)));
  const [long, longer] = [ports(78), ports(100)];
  const next = nlri(dst('203.0.113.99/32'));
  test.each([
    ['one octet', bytes(long.length, long), 'nlri.bad-length-form'],
    ['its low octet alone', bytes(longer.length & 0xff, longer), 'nlri.bad-length-form'],
    ['no f nibble', bytes(u16(long.length), long), 'nlri.bad-length-form'],
    ['swapped octets', bytes(long.length, 0xf0, long), 'nlri.bad-length-form'],
    ['over its start', bytes(u32(long.length), long.subarray(2)), 'nlri.bad-length-form'],
  ])('%s', (_, sent, id) => {
    const { rules, findings, verdict } = decodeMessage(announce([sent, next]), { addPath: false });
    expect([idsOf(findings), verdict]).toEqual([[id], 'reset-or-disable']);
    expect([rules[0].meant.slice(0, 30), rules[1].text]).toEqual([
      'dst 203.0.113.10/32 dport 1000',
      'dst 203.0.113.99/32',
    ]);
  });

  test("GoBGP's own", () => {
    expect(told(decodeMessage(pasted('gobgp-long-rule')).findings)).toEqual([
      expect.stringMatching(/bad-length-form.*241 octets.*f0f1 is due/),
    ]);
  });

  test('a VPN rule too short even for an RD', () => {
    expect(idsOf(decodeNlri(nlri(dst('203.0.113.0/24')), 'vpnv4').findings)).toEqual(['nlri.missing-rd']);
  });
});

test.each([
  [dport('>5106', '&<5107', 80), 'rule.dead-term', 'exclude each other; the rule really matches dport 80'],
  [tcpFlags('all 2', '&none 2', 'all 4'), 'rule.dead-term', 'really matches tcp-flags all(rst)'],
  [length('<20'), 'rule.never-matches', 'no packet length is below 20'],
  [dport('false 0'), 'rule.never-matches', '"false" never holds'],
  [fragment('all 2', '&none 2'), 'rule.never-matches', 'exclude each other'],
  [fragment('all 6'), 'rule.never-matches', 'a first fragment'],
])('lint gives the true reason: %#', (component, id, words) => {
  expect(decodeNlri(nlri(component), 'ipv4').findings.find((each) => each.id === id).message).toContain(words);
});

test.each([
  [[1, 3, 9], 'message type 9'],
  [[2, 1, u16(4)], 'it supports version 4'],
  [[2, 2, u32(4200000001)], 'AS 4200000001'],
  [[2, 7, '0104 0002 0085'], 'capability multiprotocol ipv6-flowspec'],
  [[3, 3, 5], 'LOCAL_PREF'],
  [[3, 6, '40010103'], 'ORIGIN of 1 octet'],
  [[5, 1, 2], 'message type 2 (UPDATE)'],
  [[6, 9, 6, 1, u16(FLOW6[0]), FLOW6[1], u32(3000)], 'ipv6-flowspec, limit 3,000'],
])('the data of NOTIFICATION %j is decoded', (parts, detail) => {
  expect(decodeMessage(notification(...parts)).detail).toBe(detail);
});

test('a quoted attribute shows its rules and findings, which are not those of the NOTIFICATION', () => {
  const { quoted, rules, verdict } = decodeMessage(pasted('notification-whole'));
  expect([quoted.rules[0].text, idsOf(quoted.findings), rules, verdict]).toEqual([
    'proto tcp dst 203.0.113.10/32',
    ['nlri.out-of-order'],
    [],
    'accept',
  ]);
  const cut = decodeMessage(
    notification(3, 9, mpReach(FLOW4, nlri(dst('203.0.113.1/32'), dport(1000))).subarray(0, -1)),
  ).quoted;
  expect([cut.cut, cut.findings]).toEqual([true, []]);
});

test('explain takes a code, and the two redirects to IP read differently', async () => {
  expect((await flowspect(['explain', '3/9'])).stdout).toMatch(/Optional Attribute Error[\s\S]*out of order/);
  expect((await flowspect([cause('redirect-ip-0800')])).stdout).toContain(
    'redirect to 198.51.100.9 (next hop, 0x0800)',
  );
});

test('check puts harm before severity, says a cause once, and says what to do', async () => {
  const irregular = announce(nlri(dst('203.0.113.1/32')), undefined, { more: hex('4006 01 00') });
  const { stdout } = await flowspect(
    ['check', fileOf(session().a(irregular, announce(nlri(dst('203.0.113.2/32'), dport(80, '&>=8080', '<=8888')))))],
    { status: 1 },
  );
  expect(stdout).toMatch(/^Traffic wrongly dropped:\nwarning {2}rule.dead-term[\s\S]*do: .*\n\nIrregular:\nerror /);
  expect(
    (await flowspect(['check', casePath('outage.pcap')], { status: 1 })).stdout.match(/likeliest cause/g),
  ).toHaveLength(1);
});
