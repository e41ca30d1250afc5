import { describe, expect, test } from 'vitest';
import { casePath, fileOf, findingsIn, flowspect, idsOf } from '../support/analyse.js';
import { address, bytes, u16, u32 } from '../support/bgp.js';
import { announce, DISCARD, nlri, terms } from '../support/flowspec.js';
import { ethernet, ip, MACS, pcap, START, session, tcp, udp } from '../support/packets.js';

const V2 = ['--fsv2-safi', '241'];
const draft = (name) => casePath(`drafts/${name}.pcap`);
const sized = (...parts) => bytes(u16(bytes(parts).length), parts);

function holding(family, rule) {
  const families = [family];
  return fileOf(session({ families }, { families }).a(announce(rule, [DISCARD], { family })));
}
const extended = (afi, component) => holding([afi, 241], sized(u32(1), u32(7), u16(2), sized('0001', component)));

/** Frame `n` has `n` copies, a power of two, so that the count of hits says which frames hit. */
async function hits(rules, frames, flags = V2) {
  const copies = frames.flatMap((data, at) => Array(2 ** at).fill({ time: START, data }));
  const [{ packets }] = (await flowspect(['match', rules, ...flags, '--traffic', fileOf(pcap(copies)), '--json'])).json;
  return frames.map((_, at) => (packets & (2 ** at)) !== 0);
}

const six = (next, ...payload) => ethernet(ip('2001:db8::1', '2001:db8::2', next, payload));
const four = (protocol, payload) => ethernet(ip('198.51.100.1', '203.0.113.1', protocol, payload));

describe('against traffic', () => {
  test('the SID is the active segment of the routing header', async () => {
    const routed = (left) =>
      six(43, 17, 4, 4, left, 1, '000000', address('2001:db8:ab::'), address('2001:db8:cd::'), udp(1, 2));
    const rules = extended(2, '10 0b 201000 01 20010db8 c9 00ab');
    expect(await hits(rules, [routed(0), routed(1), six(17, udp(1, 2))])).toEqual([true, false, false]);
  });

  test('the NRP ID is in a hop-by-hop option', async () => {
    const option = (id) => six(0, 17, 1, '1e08 8001 0000', u32(id), '0102 0000', udp(1, 2));
    const rules = extended(2, '11 08 80 01 0000 00001234');
    expect(await hits(rules, [option(0x1234), option(0x1235), six(17, udp(1, 2))])).toEqual([true, false, false]);
  });

  test('payload is counted from the end of the header that the offset type names', async () => {
    const frames = [udp(1, 2, '00cafe'), udp(1, 2, 'cafe00'), udp(1, 2, '00ca')].map((each) => four(17, each));
    expect(await hits(extended(1, '12 06 12 0001 02 cafe'), frames)).toEqual([true, false, false]);
    expect(await hits(extended(1, '12 06 11 0008 02 cafe'), frames)).toEqual([false, true, false]);
    expect(await hits(extended(1, '12 06 10 001c 02 cafe'), frames)).toEqual([false, true, false]);
    const segment = four(6, tcp({ sport: 1, dport: 2, options: '01010101', payload: 'cafe' }));
    expect(await hits(extended(1, '12 06 13 0000 02 cafe'), [segment, frames[1]])).toEqual([true, false]);
  });

  test('an L2VPN rule sees MAC addresses and both VLAN tags', async () => {
    const tagged = (tags) => bytes(MACS, tags, '0806', Buffer.alloc(28));
    const frames = [tagged('8100 0064'), tagged('88a8 0064 8100 a0c8'), tagged('8100 0065'), tagged('')];
    const l2 = (...components) => holding([25, 134], nlri('0000fbf000000001', components));
    expect(await hits(l2(terms(21, 100)), frames, [])).toEqual([true, true, false, false]);
    expect(await hits(l2(terms(23, 200), terms(24, 5)), frames, [])).toEqual([false, true, false, false]);
    expect(await hits(l2(terms(14, 0x806), '0f 06 020000000001'), frames, [])).toEqual([true, true, true, true]);
    expect(await hits(l2('10 06 020000000001'), frames, [])).toEqual([false, false, false, false]);
  });
});

describe('--packet', () => {
  const answer = async (rules, packet) => (await flowspect(['match', rules, ...V2, '--packet', packet])).stdout;
  const SIX = 'udp [2001:db8::1]:1 > [2001:db8::2]:2';

  test.each([
    ['10 0b 201000 01 20010db8 c9 00ab', 'sid 2001:db8:ab::', 'sid 2001:db8:ac::'],
    ['11 08 80 01 0000 00001234', 'nrp 0x1234', 'nrp none'],
    ['12 06 22 0001 02 cafe', 'payload 00cafe', 'payload cafe00'],
    ['13 18 01020301 0010 0404 ffff0000 00640000 00000000 00000000', 'group 0x640001', 'group 0x650000'],
  ])('%s is certain only when its field is given', async (component, hit, miss) => {
    const rules = extended(2, component);
    expect(await answer(rules, `${SIX} ${hit}`)).toMatch(/result: discard/);
    expect(await answer(rules, `${SIX} ${miss}`)).toMatch(/result: no rule applies/);
    expect(await answer(rules, SIX)).toMatch(new RegExp(`depends on .*${hit.split(' ')[0]}`));
  });
});

describe('the cases', () => {
  const findings = async (name, flags = V2) => findingsIn((await flowspect([draft(name), ...flags, '--json'])).json);
  const packets = async (name, flags = V2) =>
    (await flowspect(['match', draft(name), ...flags, '--traffic', draft('traffic'), '--json'])).json[0].packets;

  test.each([
    ['unknown-version', 'fsv2.unsupported'],
    ['sid-in-ipv4', 'fsv2.wrong-family'],
    ['repeated-dst-route', 'validation.no-route'],
    ['wide-community', 'fsv2.ordered-actions'],
  ])('%s gives only %s', async (name, id) => expect(idsOf(await findings(name))).toEqual([id]));

  test('order 0 is reserved', async () => expect(idsOf(await findings('order-zero'))).toContain('fsv2.reserved-order'));

  test('no packet is said to hit a rule of an unknown version, or a SID in IPv4', async () => {
    expect([await packets('unknown-version'), await packets('sid-in-ipv4')]).toEqual([0, 0]);
  });

  test('the bit mask hits the UDP packet alone', async () =>
    expect(await packets('bit-mask', ['--spec', '5575bis-00'])).toBe(1));

  test('a packet outside both repeated destinations matches under neither reading', async () => {
    const { stdout } = await flowspect([
      'match',
      draft('repeated-dst'),
      ...V2,
      '--packet',
      'udp 10.0.0.1:1 > 192.0.2.77:2',
    ]);
    expect(stdout).toContain('result: no rule applies');
  });

  test('findings cite the text in use', async () => {
    for (const { ref } of await findings('no-action')) expect(ref).toContain('fsv2-more-ip-filters');
    for (const { ref } of await findings('draft-06-order', ['--spec', 'draft-06']))
      expect(ref).toContain('flow-spec-06');
  });

  test('a redirect with a colour steers into an SR Policy', async () => {
    const packet = 'udp [2001:db8:9::1]:1 > [2001:db8::2]:2';
    const { stdout } = await flowspect(['match', draft('sr-policy'), '--packet', packet]);
    expect(stdout).toMatch(/result: redirect to 2001:db8::1 .*color 100 SID 2001:db8:2:2::/);
  });
});
