import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as library from '../../src/index.ts';
import { fileOf, flowspect, lacks } from '../support/analyse.js';
import { address, bytes, hex, u16, u32 } from '../support/bgp.js';
import { announce, DISCARD } from '../support/flowspec.js';
import { ethernet, ip, pcap, START, session, tcp, udp } from '../support/packets.js';
import { ALL_PACKETS, encodeRule, ruleMatches, smallRule } from '../support/small-rules.js';

const sample = (arbitrary, numRuns) => fc.sample(fc.noBias(arbitrary), { numRuns, seed: 1 });
const trafficOf = (frames) => pcap(frames.map((data, at) => ({ time: START + 1e6 * at, data })));

/** The places of the packets that tcpdump takes with the capture's exported filter. */
async function takenBy(capture, traffic) {
  const filter = /^ip.*/m.exec(
    (await flowspect(['rules', capture, '--as', 'tcpdump'], { stderr: /not exported|extension headers/ })).stdout,
  )?.[0];
  if (!filter) return [];
  const { stdout } = spawnSync('tcpdump', ['-nq', '-tt', '-r', '-', filter], { input: traffic, encoding: 'utf8' });
  return (stdout.match(/^\d+/gm) ?? []).map((seconds) => seconds - START / 1e6);
}

const oneOf = fc.constantFrom;
const host = oneOf('2001:db8::1', '2001:db8:1::1', '2001:db9::2');
const port = oneOf(53, 80, 1000).map(u16);
const ipv6Frame = fc
  .record({
    first: fc.tuple(oneOf(0, 10, 46), fc.nat(3), oneOf(0, 5, 70000)),
    next: oneOf(6, 17, 47, 58, 132),
    hosts: fc.tuple(host, host),
    transport: fc.tuple(port, port, oneOf(0x5002, 0x5012, 0x5110), oneOf(0, 40, 100)),
    icmp: fc.tuple(oneOf(1, 128), fc.nat(2)),
  })
  .map(({ first: [dscp, ecn, label], next, hosts, transport: [from, to, flags, more], icmp }) => {
    const body = bytes(next === 58 ? [icmp, u16(0)] : [from, to], Buffer.alloc(8), u16(flags), Buffer.alloc(6 + more));
    const first = u32(6 * 2 ** 28 + (4 * dscp + ecn) * 2 ** 20 + label);
    return bytes(Buffer.alloc(12), '86dd', first, u16(body.length), next, 64, hosts.map(address), body);
  });

describe.skipIf(lacks('tcpdump'))('tcpdump takes the packets that a rule matches', { timeout: 60_000 }, () => {
  test('on IPv4, by the reference matcher', async () => {
    const packets = sample(oneOf(...ALL_PACKETS), 600);
    const traffic = trafficOf(
      packets.map((each) => {
        const header = {
          6: tcp(each),
          17: udp(each.sport ?? 0, each.dport ?? 0),
          1: bytes(each.icmpType ?? 0, 0, u16(0), '00000000'),
        };
        const fragment = (each.df ? 0x4000 : 0) | (each.more ? 0x2000 : 0) | each.offset;
        return ethernet(ip(each.src, each.dst, each.protocol, header[each.protocol] ?? [], { fragment }));
      }),
    );
    for (const rule of fc.sample(smallRule, { numRuns: 40, seed: 2 }))
      expect(
        await takenBy(fileOf(session().a(announce(encodeRule(rule), [DISCARD]))), traffic),
        JSON.stringify(rule),
      ).toEqual(packets.flatMap((each, at) => (ruleMatches(rule, each) ? at : [])));
  });

  const traffic = trafficOf(sample(ipv6Frame, 600));

  test.each([
    'dst 2001:db8:1::/48 proto !=6',
    'src ::2/64-128',
    'dst ::1/120-128 port !=80',
    'dport 53-80 sport <1000',
    'icmp-type 128 icmp-code >0',
    'tcp-flags all(syn,ack),any(ns)',
    'length 60,160 dscp <11',
    'flow-label >5 dscp 46',
  ])('on IPv6, by our own: %s', async (rule) => {
    const capture = fileOf(session().a(hex(library.encodeRule(`ipv6 ${rule} => discard`).update)));
    const [{ packets }] = (await flowspect(['match', capture, '--traffic', fileOf(traffic), '--json'])).json;
    expect(packets).toBeGreaterThan(0);
    expect(await takenBy(capture, traffic)).toHaveLength(packets);
  });
});
