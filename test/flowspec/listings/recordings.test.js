/* The listings of current daemons and of routers, against captures of what was sent to them. */
import { expect, test } from 'vitest';
import { flowspect, projectPath } from '../../support/analyse.js';
import { fixture, read, rulesIn } from './support.js';

async function changes(folder, capture, listing, ...flags) {
  const [a, b] = [capture, listing].map((name) => projectPath(`fixtures/${folder}/${name}`));
  const result = await flowspect(['diff', a, b, '--json', ...flags], { stderr: /^(flowspect: [AB]: .*\n)+$/ });
  expect(result.status).toBe(result.json.length > 0 ? 1 : 0);
  return result.json.map(
    ({ change, certain, a, b }) => `${change}${certain ? '' : '?'} ${(a ?? b).text.split(' ')[1]}`,
  );
}

test.each([
  ['bird-2.19.2', 'received.pcap', 'received-listing.txt', 33, []],
  ['bird-3.3.2', 'received.pcap', 'received-listing.txt', 33, []],
  ['bird-3.3.2', 'sent.pcap', 'sent-listing.txt', 13, []],
  ['bird-3.3.2', 'filtered.pcap', 'filtered-listing.txt', 2, ['actions 203.0.113.2/32']],
  ['bird-3.3.2', 'filtered.pcap', 'two-paths-listing.txt', 2, ['actions 203.0.113.2/32']],
  ['exabgp-5.0.13', 'received.pcap', 'received-listing.txt', 33, []],
  ['exabgp-5.0.13', 'sent.pcap', 'sent-listing.txt', 20, []],
  ['frr-10.7.0', 'received.pcap', 'received-v4-plain.txt', 24, []],
  ['frr-10.7.0', 'received.pcap', 'received-v4-detail.txt', 24, []],
  ['frr-10.7.0', 'received.pcap', 'received-v4.json', 24, []],
  ['frr-10.7.0', 'received.pcap', 'received-v4-detail.json', 24, []],
  ['frr-10.7.0', 'received.pcap', 'received-v6-plain.txt', 9, []],
  ['frr-10.7.0', 'received.pcap', 'received-v6-detail.txt', 9, []],
  ['frr-10.7.0', 'two-paths.pcap', 'two-paths-detail.txt', 2, []],
  ['frr-10.7.0', 'two-paths.pcap', 'two-paths-detail-8.4.4.txt', 2, []],
])('%s: %s against %s', async (folder, capture, listing, rules, expected) => {
  const text = fixture(`current/${folder}/${listing}`);
  expect([rulesIn(text).length, read(text).gap]).toEqual([rules, undefined]);
  const direction = capture === 'sent.pcap' ? '--a-from' : '--a-to';
  expect(await changes(`current/${folder}`, capture, listing, direction, '192.0.2.2')).toEqual(expected);
});

test('BIRD 3 cuts long rules short, and lists values of 8 octets as 0', () => {
  const { rules, problems } = read(fixture('current/bird-3.3.2/awkward-listing.txt'));
  expect([rules.length, problems.map(({ line }) => line)]).toEqual([19, [8, 10]]);
  expect(rules.filter(({ rule }) => rule.written.doubt).map(({ rule }) => rule.written.line)).toEqual([9]);
});

test.each([
  ['routers', 'two-rules', 'junos-hidden', ['not-in-force 203.0.113.20/32']],
  ['routers', 'one-discard', 'xe-invalid', ['not-in-force 203.0.113.20/32']],
  ['routers', 'one-discard', 'arista-redirect', ['actions 203.0.113.20/32']],
  ['routers', 'one-discard', 'arista-table-redirect', ['actions 203.0.113.20/32']],
  ['routers', 'two-redirects', 'junos-accept', ['not-in-force 203.0.113.20/32']],
  ['routers', 'vpn-rule', 'junos-vrf', []],
  ['routers', 'packet-rate', 'exabgp-packet-rate', []],
  ['routers', 'bird3-lost', 'bird3-lost', ['actions 203.0.113.2/32']],
  ['routers', 'one-dns-rule', 'bird3-two', []],
  ['routers', 'both-families', 'frr-ipv6-no-prefix', []],
  ['routers', 'exabgp5-names', 'exabgp5-names', []],
  ['routers', 'exabgp5-redirect6', 'exabgp5-redirect6', []],
  ['routers', 'frr-rt', 'frr-rt', []],
  ['routers', 'one-dns-rule', 'frr-two', []],
  ['text', 'two-rules', 'nokia-filter', ['removed 203.0.113.20/32']],
  ['text', 'two-rules', 'huawei-table', ['removed 203.0.113.20/32']],
])('%s: %s.pcap against %s.txt', async (folder, capture, listing, expected) => {
  expect(await changes(`cases/${folder}`, `${capture}.pcap`, `${listing}.txt`)).toEqual(expected);
});
