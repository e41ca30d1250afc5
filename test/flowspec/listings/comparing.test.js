import { expect, test } from 'vitest';
import { compareActions, twinFinder } from '../../../src/flowspec/notation/compare-written.ts';
import { matchText } from '../../../src/flowspec/notation/rule-text.ts';
import { read } from './support.js';

const listed = (text) => read(text).rules[0].rule;
/** A rule as a capture gives it. */
const sent = (text) => Object.assign(listed(text), { written: undefined });

const frr = (words) => `BGP flowspec entry: (flags 0x418)\n IP Protocol = 6\n ${words}\n received for 00:00:04`;
const arista = (words) => `Flow-spec rule: *;*;IP:=6;\n Actions:\n  ${words}\n Status:`;
const exabgp = (words) => `flow protocol =6 extended-community ${words}`;
const gobgp = (words) => `*> [protocol: ==6] fictitious [{Origin: i} {Extcomms: [${words}]}]`;
const xe = (words) =>
  `entry for Proto:=6\n Paths: 1\n 1\n :: from 192.0.2.1 (192.0.2.1)\n Extended Community: FLOWSPEC ${words}`;

test.each([
  ['rate 1.4 Mbit/s', arista('Police: 1 Mbps'), 'same'],
  ['rate 2 Mbit/s', arista('Police: 1 Mbps'), 'different'],
  ['discard', arista('Police: 1 Mbps'), 'different'],
  ['rate 1 kbit/s', arista('Drop'), 'different'],
  ['rate 0.5 B/s', exabgp('rate-limit:0'), 'same'],
  ['rate 1 B/s', exabgp('rate-limit:0'), 'different'],
  ['rate 1000 B/s', exabgp('rate-limit:1000:packets'), 'different'],
  ['redirect to VRF 1:2', arista('Redirect: VRF SCRUB'), 'not-shown'],
  ['discard', arista('Redirect: VRF SCRUB'), 'different'],
  ['accept', arista('Redirect: VRF SCRUB'), 'different'],
  ['discard', arista('Quarantine'), 'unknown'],
  ['accept', arista('Quarantine'), 'unknown'],
  ['mark dscp 1', arista('Drop Quarantine'), 'different'],
  ['discard, sample', arista('Drop'), 'not-shown'],
  ['rate 5 packets/s', frr('UNK:128, 12'), 'not-shown'],
  ['accept', frr('UNK:128, 12'), 'different'],
  ['rate 5 packets/s', frr(''), 'different'],
  ['redirect to 2001:db8::1', frr(''), 'not-shown'],
  ['redirect to VRF 192.0.2.66:100', frr('FS:redirect VRF RT:192.0.2.66:1'), 'not-shown'],
  ['redirect to VRF 192.0.2.67:100', frr('FS:redirect VRF RT:192.0.2.66:1'), 'different'],
  ['redirect to 192.0.2.66', gobgp('192.0.2.66:0'), 'not-shown'],
  ['redirect to 192.0.2.67', gobgp('192.0.2.66:0'), 'different'],
  ['rate 125 kB/s', xe('Traffic-rate:1,125000'), 'not-shown'],
  ['discard', xe('Traffic-rate:1,125000'), 'different'],
  ['discard', '10.0.0.1,*/term:1', 'not-shown'],
  ['discard', '1000K_10.0.0.1,*     5     6', 'different'],
  ['rate 1 Mbit/s, mark dscp 1', '1000K_10.0.0.1,*     5     6', 'not-shown'],
])('%s against %j is %s', (actions, listing, result) => {
  const [a, b] = [sent(`proto 6 => ${actions}`), listed(listing)];
  expect([compareActions(a, b), compareActions(b, a)]).toEqual([result, result]);
});

test.each([
  ['*>  to 10.0.0.0/8 dstp >= 9 , <= 20      0 1 i', 'dst 10.0.0.0/8 dport >=9,<=20', 'dst 10.0.0.0/8 dport >=9,<=21'],
  ['*> [tcp-flags: =S] fictitious', 'tcp-flags all(syn,ns)', 'tcp-flags all(syn,ack)'],
  ['*,*,proto=17/term:1', 'ipv6 proto udp', 'ipv6 proto tcp'],
  ['flow protocol =6 port =http-alt', 'proto tcp port 8008', 'proto tcp port 8009'],
  [
    'A.inetflow.0: 1 destinations\n10.0.0.1,*,port>=2&<=65535/term:1',
    'rd 1:2 dst 10.0.0.1/32 port >1',
    'rd 1:2 dst 10.0.0.1/32 port >2',
  ],
])('%j can stand for %s, and not for %s', (listing, twin, other) => {
  const [rule, fitting, unfitting] = [listed(listing), sent(`${twin} => discard`), sent(`${other} => discard`)];
  const found = twinFinder(() => [unfitting, fitting])(rule);
  expect([found.family, matchText(found), found.written]).toEqual([fitting.family, matchText(fitting), rule.written]);
  expect(twinFinder(() => [unfitting])(rule)).toBe(rule);
});

test('the global table does not stand for a VPN rule', () => {
  const rule = listed('inetflow.0: 1 destinations\n10.0.0.1,*/term:1');
  expect(twinFinder(() => [sent('rd 1:2 dst 10.0.0.1/32 => discard')])(rule)).toBe(rule);
});
