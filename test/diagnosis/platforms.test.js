import { expect, test } from 'vitest';
import { encodeText } from '../../src/diagnosis/encode.ts';
import { tcamEntries } from '../../src/diagnosis/guards/platform.ts';
import { PLATFORM_FACTS } from '../../src/diagnosis/guards/platform-table.ts';
import { PLATFORM_NAMES } from '../../src/flowspec/dialect.ts';
import { encodeRule, matchPacket, rulesAt } from '../../src/index.ts';
import { eventsOf, fileOf, findingsIn, flowspect } from '../support/analyse.js';
import { announce, dst, nlri } from '../support/flowspec.js';
import { session } from '../support/packets.js';

const V4 = 'dst 203.0.113.10/32';
const V6 = 'dst 2001:db8::1/128';
const ofPlatform = (findings) => findings.filter(({ id }) => id.startsWith('platform.'));
const textOf = (rules) => Buffer.from(`${rules.join('\n')}\n`);

/** A platform, a rule that meets one of its facts, and words of that fact. */
const CASES = [
  ['junos', `${V4} => redirect to 192.0.2.9 (next hop, 0x0800)`, 'legacy-redirect-ip-action'],
  ['junos', `${V4} => copy to 192.0.2.9`, 'copy'],
  ['junos', `${V6} => redirect to 2001:db8::9`, 'IPv6 address'],
  ['ios-xr', `${V4} => redirect to 192.0.2.9`, '0x010c'],
  ['ios-xr', `rd 64496:1 ${V4} => redirect to 192.0.2.9 (next hop, 0x0800)`, 'default VRF'],
  ['ios-xr', `${V4} => redirect to VRF 64496:1, redirect to 192.0.2.9 (next hop, 0x0800)`, 'ignores'],
  ['ios-xr', `${V4} tcp-flags ns => discard`, 'NS flag'],
  ['ncs5500', `${V4} icmp-type 0,8 => discard`, 'one ICMP type'],
  ['ios-xr', `${V6} length >1000 => discard`, 'ipv6-packet-len-enable'],
  ['ncs5500', `${V6} => discard`, 'v6-enable'],
  ['ncs5500', 'dst 239.0.0.1/32 => discard', 'multicast'],
  ['huawei-ne', `${V4} port 53 sport 1 => discard`, 'together with'],
  ['huawei-ne', `${V4} dport 80 tcp-flags syn => discard`, 'names the protocol'],
  ['huawei-ne', `${V4} proto udp icmp-type 8 => discard`, 'no packet'],
  ['huawei-ne', `${V4} length 100,70000 => discard`, 'out of range'],
  ['huawei-ne', `${V6} fragment last-fragment => discard`, 'last fragment'],
  ['huawei-ne', `${V6} fragment first-fragment => discard`, 'no effect'],
  ['huawei-ne', `${V4} proto tcp tcp-flags none(0) => discard`, 'not 0'],
  ['huawei-ne', 'dst ff3e::1/128 => discard', 'unicast'],
  ['huawei-ne', `${V4} => copy to 192.0.2.9`, 'copy'],
  ['huawei-ne', `${V4} => continue`, 'later rules'],
  ['huawei-ne', `${V4} => redirect to VRF 64496:1, redirect to 192.0.2.9`, 'wins'],
  ['huawei-ne', `${V4} => redirect to 192.0.2.9`, 'redirect ip'],
  ['huawei-ne', `${V4} => rate 20 GB/s`, '12,500,000'],
  ['huawei-ne', `${V4} fragment is-fragment => discard`, 'ipv4-fragment-rule'],
  ['sros', `${V4} => copy to 192.0.2.9`, 'copy'],
  ['sros', `${V4} => redirect to 192.0.2.9, redirect to 192.0.2.10`, 'several'],
  ['slx', `${V6} => discard`, 'only IPv4'],
  ['slx', `${V4} tcp-flags ece => discard`, 'ECE'],
  ['slx', `${V4} fragment first-fragment => discard`, 'only is-fragment'],
  ['slx', `${V4} => copy to 192.0.2.9 (next hop, 0x0800)`, 'copy'],
  ['slx', `${V4} => redirect to 192.0.2.9`, '0x080c'],
  ['slx', `${V4} => rate 21 kbit/s`, '22 kbit/s'],
];

const messagesFor = (platform, rule) =>
  ofPlatform(encodeRule(rule, { platform }).findings).map(({ message }) => message);

test.each(CASES)('%s: %s', (platform, rule, words) => {
  expect(messagesFor(platform, rule).join()).toContain(words);
  expect(messagesFor(undefined, rule)).toEqual([]);
});

test('every fact about single rules has a case', () => {
  const said = CASES.flatMap(([platform, rule]) => messagesFor(platform, rule));
  const facts = PLATFORM_FACTS.filter(({ id }) => id).map(({ release, says }) => `${release}: ${says}`);
  expect(facts.filter((text) => !said.includes(text))).toEqual([]);
});

test.each(PLATFORM_NAMES)('%s has nothing known against an ordinary mitigation', async (platform) => {
  const rules = [`${V4} proto udp sport 123 => discard`, `${V4} proto tcp dport 80 tcp-flags syn => rate 22 kbit/s`];
  const { stdout } = await flowspect(['check', '--platform', platform, ...rules.flatMap((rule) => ['--rule', rule])]);
  expect(stdout).toContain(`${platform}: nothing known against these rules\n`);
  expect(stdout).toContain('no findings');
});

// Cisco's figures, from "BGP FlowSpec on NCS5500" on xrdocs.io.
test.each([
  ['proto udp sport 123', 1],
  ['proto udp sport 19,123', 2],
  ['fragment is-fragment', 2],
  ['length >=768', 7],
  ['length >=400', 10],
])('"%s" takes %i TCAM entries', (match, entries) => {
  expect(tcamEntries(encodeText(`${V4} ${match} => discard`, {}).rule)).toBe(entries);
});

test.each([
  ['sros', 513, ''],
  ['ios-xr', 3001, ''],
  ['ncs5500', 410, ' length >=400'],
])('%s is full with %i rules%s, and that is said once', async (platform, amount, more) => {
  const rules = Array.from({ length: amount + 2 }, (_, at) => `dst 10.0.${at >> 8}.${at & 255}/32${more} => discard`);
  const events = await eventsOf(textOf(rules), { platform });
  const full = events.filter(({ findings }) => findings.some(({ id }) => id === 'platform.capacity'));
  expect(full.map(({ line }) => line)).toEqual([amount]);
});

test('a rule that two peers send is installed once', async () => {
  const rules = Array.from({ length: 300 }, (_, at) => announce(nlri(dst(`10.0.${at >> 8}.${at & 255}/32`))));
  const capture = session().a(...rules);
  capture.recording
    .conversation({ a: '192.0.2.3' })
    .establish()
    .a(...rules);
  expect(ofPlatform(findingsIn(await eventsOf(capture, { platform: 'sros' })))).toEqual([]);
});

test('Huawei may spare its own sessions, and the finding says so', () => {
  const [{ message }] = encodeRule('proto tcp port 179 => discard', { platform: 'huawei-ne' }).findings;
  expect(message).toContain('protocol-protect');
});

test('Junos evaluates the less specific rule first', async () => {
  const source = textOf([`${V4} => accept`, 'dst 203.0.113.0/24 => discard']);
  const lines = ({ items }) => items.map(({ line }) => line);
  const packet = 'udp 198.51.100.1:1 > 203.0.113.10:1';
  expect([lines(await rulesAt(source)), lines(await matchPacket(source, packet))]).toEqual([[1, 2], [1]]);
  const junos = { platform: 'junos' };
  expect([lines(await rulesAt(source, junos)), lines(await matchPacket(source, packet, junos))]).toEqual([[2, 1], [2]]);
});

test.each([
  [1, `${V4} => accept`, 'dst 203.0.113.0/24 proto udp => discard'],
  [1, 'dst 203.0.113.0/24 proto udp => discard', `${V4} => accept`],
  [1, `${V4} => discard`, `${V4} proto udp => accept`],
  [1, 'src 198.51.100.0/24 => discard', 'src 198.51.100.1/32 => accept'],
  [0, `${V4} => discard`, 'dst 203.0.113.0/24 => discard'],
  [0, `${V4} proto tcp => accept`, 'dst 203.0.113.0/24 proto udp => discard'],
  [0, `${V4} proto udp => accept`, `${V4} sport 53 => discard`],
])('the term order changes %i results of %s and %s', async (amount, ...rules) => {
  const source = textOf(rules);
  const findings = ofPlatform(findingsIn(await eventsOf(source, { platform: 'junos' })));
  expect(findings).toHaveLength(amount);
  for (const { packet } of findings) {
    const [junos, rfc] = [await matchPacket(source, packet, { platform: 'junos' }), await matchPacket(source, packet)];
    expect(junos.items[0].actions).not.toEqual(rfc.items[0].actions);
  }
});

test('Junos is not cleared when the term orders could not be compared', async () => {
  const rules = Array.from({ length: 2001 }, (_, port) => `${V4} dport ${port} => discard`);
  const { stdout } = await flowspect([
    'check',
    '--platform',
    'junos',
    fileOf(textOf([...rules, `${V4} dport 9999 => mark 10`])),
  ]);
  expect(stdout).toContain('platform.order-unknown');
  expect(stdout).not.toContain('nothing known against');
});
