/* What `rules` and `encode` print reads back. */
import { expect, test } from 'vitest';
import { fileOf, flowspect, projectPath } from '../../support/analyse.js';
import { session } from '../../support/packets.js';
import { sampleRules } from '../../support/random-rules.js';
import { read, ruleIn, rulesIn } from './support.js';

const printed = async (...words) => (await flowspect(words, { status: [0, 1] })).stdout;
const withoutLines = (text) => text.replace(/\b(?:line|frame) \d+ +|^\S.*? listing/gm, '');

test.each([
  'cases/routers/junos-hidden.txt',
  'cases/routers/junos-accept.txt',
  'cases/routers/junos-vrf.txt',
  'cases/routers/arista-redirect.txt',
  'cases/text/nokia-filter.txt',
  'cases/text/huawei-table.txt',
  'current/frr-10.7.0/received-v4-detail.txt',
  'current/exabgp-5.0.13/sent-listing.txt',
  'routers/listing-gobgp.txt',
])('the rules of %s, with all that is said about them', async (path) => {
  const first = await printed('rules', projectPath(`fixtures/${path}`));
  expect(first).toContain('⇒');
  expect(withoutLines(await printed('rules', fileOf(first, 'rules.txt')))).toBe(withoutLines(first));
});

test('rules of every family, also in ASCII and with reasons', async () => {
  const capture = fileOf(session().a(...sampleRules(60, 'ipv4', 'ipv6', 'vpnv4', 'vpnv6', 'l2vpn')));
  const text = await printed('rules', capture, '-V', '--ascii');
  expect(rulesIn(text).length).toBe(text.match(/=>/g).length);
  expect(
    (await flowspect(['diff', capture, fileOf(text, 'rules.txt'), '--json'], { stderr: /doubtful/ })).json,
  ).toEqual([]);
});

test.each([
  ['ipv6 proto udp', 'discard'],
  ['ipv4 dst 10.0.0.0/8 proto icmp dport 1', 'rate 1 MB/s (8 Mbit/s), mark dscp 3'],
  ['vpnv4 rd 1:2 dst 10.0.0.0/8', 'redirect to 192.0.2.1 by SR Policy color 7'],
  ['ipv6 dst 2001:db8::/32', 'copy to 2001:db8::b by SR Policy color 7'],
])('the output of encode for %s => %s', async (rule, actions) => {
  const [family, ...match] = rule.split(' ');
  expect(ruleIn(await printed('encode', `${rule} => ${actions}`))).toMatchObject({
    family,
    match: match.join(' '),
    actions,
  });
});

test.each([
  ['dst 10.0.0.0/8 <undecoded 638101>', 'discard'],
  ['dst 10.0.0.0/8', 'unknown (not shown)'],
  ['dst 2001:db8::/32', 'redirect to 2001:db8::1 by SR Policy color 7 SID 2001:db8::5'],
])('%s => %s', (match, actions) => expect(ruleIn(`${match}  ⇒ ${actions}`)).toMatchObject({ match, actions }));

test('a file of typed rules', () => {
  const text = '# NTP\ndst 10.0.0.0/8 proto udp\n  sport 123 => discard  # for now\n\nDST 10.1.0.0/16\nproto tcp\n';
  expect(rulesIn(text).map(({ line, match, actions }) => [line, match, actions])).toEqual([
    [2, 'dst 10.0.0.0/8 proto udp sport 123', 'discard'],
    [5, 'dst 10.1.0.0/16', 'unknown (not shown)'],
    [6, 'proto tcp', 'unknown (not shown)'],
  ]);
  expect(ruleIn('port 1 => discard\nport 1 => accept').doubt).toContain('line 1');
});

test('"no rules are held" is an empty table of every family', () => {
  expect(read('no rules are held at the end of the capture\n').shownTables).toHaveLength(5);
});
