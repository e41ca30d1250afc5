import { expect, test } from 'vitest';
import { actionsText } from '../../src/flowspec/notation/action-text.ts';
import { decodeMessage } from '../../src/index.ts';
import { idsOf } from '../support/analyse.js';
import { address, attribute } from '../support/bgp.js';
import { announce, DISCARD, dst, mark, nlri, packetRate, rate, redirect, redirectToIp } from '../support/flowspec.js';

const RULE = nlri(dst('203.0.113.0/24'));
const decode = (actions, options, decodeOptions) => decodeMessage(announce(RULE, actions, options), decodeOptions);
const inAttribute25 = (code, last) => ({ more: [attribute(0xc0, 25, code, address('2001:db8::1'), last)] });

test.each([
  [['8006 fbf0 47f42400'], {}, { type: 'rate-bytes', rate: 125_000 }, 'rate 125 kB/s (1 Mbit/s)', []],
  [['8006 0000 00000000'], {}, { type: 'rate-bytes', rate: 0 }, 'discard', []],
  [['8006 0000 80000000'], {}, { type: 'rate-bytes', rate: 0 }, 'discard', []],
  [['8006 0000 c47a0000'], {}, { type: 'rate-bytes', rate: 0 }, 'discard', ['action.negative-rate']],
  [['800c 0000 447a0000'], {}, { type: 'rate-packets', rate: 1000 }, 'rate 1000 packets/s', []],
  [['8007 000000000001'], {}, { type: 'traffic-action', sample: false, terminal: true }, 'continue to later rules', []],
  [['8007 000000000002'], {}, { type: 'traffic-action', sample: true, terminal: false }, 'sample', []],
  [['8008 fbf0 00010000'], {}, { type: 'redirect-vrf', target: '64496:65536' }, 'redirect to VRF 64496:65536', []],
  [['8108 c0000209 0007'], {}, { type: 'redirect-vrf', target: '192.0.2.9:7' }, 'redirect to VRF 192.0.2.9:7', []],
  [['8208 fa56ea01 0009'], {}, { type: 'redirect-vrf', target: '4200000001:9' }, 'redirect to VRF 4200000001:9', []],
  [['8009 00000000002e'], {}, { type: 'mark', dscp: 46 }, 'mark dscp 46', []],
  [['010c c0000242 0001'], {}, { type: 'redirect-ip', address: '192.0.2.66', copy: true }, 'copy to 192.0.2.66', []],
  [
    ['0800 000000000000'],
    { hop: 'c0000242' },
    { type: 'redirect-ip', address: '192.0.2.66', copy: false },
    'redirect to 192.0.2.66',
    [],
  ],
  [
    ['0800 000000000001'],
    {},
    { type: 'redirect-ip', address: null, copy: true },
    'copy to next hop (none given)',
    ['action.missing-next-hop'],
  ],
  [
    ['4702 0000fbf0 4005'],
    {},
    { type: 'interface-set', as: 64496, group: 5, inbound: true, outbound: false },
    'on interface-set 64496:5 (in)',
    [],
  ],
  [
    [],
    inAttribute25('000d', '0064'),
    { type: 'redirect-vrf', target: '[2001:db8::1]:100' },
    'redirect to VRF [2001:db8::1]:100',
    [],
  ],
  [
    [],
    inAttribute25('800b', '0064'),
    { type: 'redirect-vrf', target: '[2001:db8::1]:100' },
    'redirect to VRF [2001:db8::1]:100',
    ['action.legacy-code-point'],
  ],
  [
    [],
    inAttribute25('800d', '0064'),
    { type: 'redirect-vrf', target: '[2001:db8::1]:100' },
    'redirect to VRF [2001:db8::1]:100',
    ['action.legacy-code-point'],
  ],
  [
    [],
    inAttribute25('000c', '0000'),
    { type: 'redirect-ip', address: '2001:db8::1', copy: false },
    'redirect to 2001:db8::1',
    ['action.redirect-family'],
  ],
])('action %#: %j', (communities, options, action, text, ids) => {
  const { rules, findings } = decode(communities, options);
  expect([rules[0].actions, actionsText(rules[0].actions), idsOf(findings)]).toEqual([[action], text, ids]);
});

test('an unknown community is hex, and a plain route target is no redirect', () => {
  const { rules, attributes, findings } = decode(['4321 010203040506'], inAttribute25('0002', '0064'));
  expect([rules[0].actions, attributes.extendedCommunities]).toEqual([
    [],
    ['0x4321010203040506', 'target:[2001:db8::1]:100'],
  ]);
  expect(findings).toMatchObject([
    { id: 'action.none', severity: 'note', message: expect.stringContaining('a route target, not a redirect') },
  ]);
});

test.each([
  ['7fc00000', 'NaN', /NaN/],
  ['7f800000', 'Infinity', /Infinity/],
  ['0001e848', 125000 * 2 ** -149, /125000 bytes\/s, 125 kB\/s \(1 Mbit\/s\) was meant/],
  ['07735940', expect.closeTo(0), /125 MB\/s \(1 Gbit\/s\) was meant/],
])('the rate %s is suspicious', (bits, value, message) => {
  const { rules, findings } = decode([`8006 0000 ${bits}`]);
  expect(rules[0].actions[0].rate).toEqual(value);
  expect(findings).toMatchObject([{ id: 'action.suspicious-rate', message: expect.stringMatching(message) }]);
});

test.each([
  ['two rates', [rate(1000), rate(2000)], true],
  ['bytes and packets', [rate(1000), packetRate(10)], true],
  ['two VRFs', [redirect(1, 1), redirect(1, 2)], true],
  ['two markings', [mark(1), mark(2)], true],
  ['discard and redirect', [DISCARD, redirect(1, 1)], true],
  ['one rate twice', [rate(1000), rate(1000)], false],
  ['a rate, a redirect and a marking', [rate(1000), redirect(1, 1), mark(1)], false],
  ['load sharing between addresses', [redirectToIp('192.0.2.8'), redirectToIp('192.0.2.9')], false],
  ['a copy of what is discarded', [DISCARD, redirectToIp('192.0.2.8', 1)], false],
])('conflict: %s', (_, actions, conflicts) => {
  expect(idsOf(decode(actions).findings)).toEqual(conflicts ? ['action.conflict'] : []);
});
