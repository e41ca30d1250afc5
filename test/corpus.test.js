/* Other people's captures and bytes, which are not part of this repository. FLOWSPECT_CORPUS names their folder. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { decodeMessage, decodeNlri } from '../src/index.ts';
import { eventsOf, findingsIn, idsOf } from './support/analyse.js';
import { attribute, hex } from './support/bgp.js';
import { announce, nlri, proto } from './support/flowspec.js';

const CORPUS = process.env.FLOWSPECT_CORPUS;
const linesOf = (name) => (CORPUS ? readFileSync(join(CORPUS, name), 'utf8').trim().split('\n') : []);
const errorsIn = (findings) => [...new Set(idsOf(findings.filter(({ severity }) => severity === 'error')))];

const FAMILIES = { '1/133': 'ipv4', '2/133': 'ipv6', '1/134': 'vpnv4', '2/134': 'vpnv6', '25/134': 'l2vpn' };
const LEGACY = 'nlri.legacy-ipv6-offset';

/** Our verdicts, by RFC 8955 and RFC 8956. A source's own `valid` is no guide: OpenBGPD refuses a leading AND. */
const ERRORS = {
  'exabgp-conf-flow-07': LEGACY,
  'exabgp-issue381': 'attribute.missing',
  'gobgp-v6-dst-prefix-with-offset': LEGACY,
  'bird-pfx33': 'nlri.bad-prefix',
  'bird-dscp2': 'nlri.bad-width',
  'bird-order': 'nlri.out-of-order',
  'bird-dup': 'nlri.duplicate-component',
  'bird-type14': 'nlri.unknown-component',
  'bird-label-v4': 'nlri.unknown-component',
  'bird-pfx129': 'nlri.bad-prefix',
  'bird-offset-gt-len': 'nlri.bad-prefix',
  'bird-frag2': 'nlri.bad-width',
  'openbgpd-empty': 'nlri.empty',
  'openbgpd-offset-eq-len': 'nlri.bad-prefix',
  'ryu-ipv6': LEGACY,
  'ryu-vpn6': LEGACY,
};

/** The harder vectors' stated meanings, in our notation. */
const MEANINGS = {
  'exabgp-conf-flow-07': 'src ::1/120-128 proto udp',
  'exabgp-conf-flow-08': 'length >200&<300,>400&<500',
  'exabgp-conf-flow-13': 'proto !=tcp port !=0 dport !=443 sport !=80,!=8080',
  'exabgp-decode-2': 'tcp-flags all(rst),all(fin,psh)',
  'exabgp-decode-3': 'tcp-flags any(ack),any(cwr)&none(fin)&',
  'exabgp-issue1101': 'tcp-flags any(ns)',
  'exabgp-long-606': '1198,1199',
  'gobmp-arista-3': 'dport 3128,>8080&<8088 sport >1000&<=2000 tcp-flags all(fin,syn) dscp 42',
  'gobmp-v6-offset16': 'dst 0:db8::/16-32',
  'gobmp-v6-offset48': 'dst 0:0:0:abcd::/48-64',
  'gobgp-v6-dst-prefix-with-offset': 'dst 0:db8::/16-32',
  'bird-v6-offset61': 'dst ::1:1234:5678:9800:0/61-103 src c000::/8 proto tcp port 20-40,273 flow-label <500000',
  'bird-pad4': 'dst 5.6.120.0/21 src 5.6.127.0/24',
  'bird-pad6': 'dst 0:4012:3460::/16-43',
  'bird-first-and': 'port 137-139,8080',
  'hack3ric-offset63': 'dst ::1:1234:5678:9800:0/63-104 dport 80-443 tcp-flags all(syn,ack)',
  'odl-2-133-unreach': 'flow-label 16777222,258',
  'ryu-l2vpn':
    'ether-type >0x0800 src-mac be:ef:ca:fe:1e:af dst-mac 00:00:00:00:00:01 dsap >90 ssap <100 llc-control >200 snap <300 vlan !=2000 cos 2 inner-vlan 200 inner-cos 3',
};

const ACTIONS = {
  'odl-ec-1': { type: 'rate-bytes', rate: 0x010203 * 2 ** -149 },
  'odl-ec-2': { type: 'traffic-action', sample: true, terminal: true },
  'odl-ec-3': { type: 'redirect-vrf', target: `35:${0x04020807}` },
  'odl-ec-4': { type: 'mark', dscp: 63 },
  'odl-ec-5': { type: 'redirect-vrf', target: '6548:126', fourOctetAs: true },
  'odl-ec-6': { type: 'redirect-vrf', target: '127.0.0.1:126' },
  'odl-ec-7': { type: 'redirect-vrf', target: '[102:304:506:708:90a:b0c:d0e:f10]:258' },
  // OpenDaylight puts an address into 0x0800 itself. Other speakers take the target from the next hop alone.
  'odl-ec-8': { type: 'redirect-ip', address: null, copy: true },
  'odl-ec-9': { type: 'redirect-ip', address: null, copy: false },
  'yabgp-ec-1': { type: 'redirect-vrf', target: '4837:100' },
  'yabgp-ec-2': { type: 'redirect-ip', address: null, copy: false },
  'yabgp-ec-3': { type: 'rate-bytes', rate: 6_250_000 },
};

describe.skipIf(!CORPUS)('the corpus (skipped without FLOWSPECT_CORPUS)', () => {
  test('has all its parts', () => {
    const ids = linesOf('vectors.jsonl').map((line) => JSON.parse(line).id);
    expect(ids).toEqual(expect.arrayContaining([...Object.keys(ERRORS), ...Object.keys(MEANINGS)]));
    expect(linesOf('captures/public/SOURCES.tsv').length).toBeGreaterThan(40);
  });

  test.each(linesOf('vectors.jsonl').map((line) => JSON.parse(line)))(
    '$id',
    ({ id, kind, afi, safi, hex: text, meaning, addpath, count = 1 }) => {
      const family = FAMILIES[`${afi}/${safi}`];
      const { rules, findings, endOfRib } =
        kind === 'message' ? decodeMessage(hex(text)) : decodeNlri(hex(text), family, { addPath: addpath });
      expect(errorsIn(findings)).toEqual(ERRORS[id] ? [ERRORS[id]] : []);
      if (meaning.startsWith('End-of-RIB')) return expect(endOfRib).toMatch(/flowspec/);
      if (kind === 'nlri') expect(rules).toHaveLength(count);
      expect(rules[0]).toMatchObject({ family, op: meaning.startsWith('Withdraw') ? 'withdraw' : 'announce' });
      const shown = rules.map((rule) => rule.text).join('; ');
      const stated = meaning.match(/\b(dst|src) [\d.]+\/\d+|\bRD [\d.]+:\d+/g) ?? [];
      for (const part of [...stated.map((each) => each.toLowerCase()), MEANINGS[id] ?? ''])
        expect(shown).toContain(part);
    },
  );

  test.each(linesOf('action-vectors.jsonl').map((line) => JSON.parse(line)))('$id', ({ id, hex: text }) => {
    const { rules, verdict } = decodeMessage(
      announce(nlri(proto(6)), [], { more: [attribute(0xc0, text.length === 16 ? 16 : 25, text)] }),
    );
    expect([rules[0].actions, verdict]).toEqual([[ACTIONS[id]], 'accept']);
  });

  // The counts are tshark's. No file is known on which they are wrong.
  test.each(
    linesOf('captures/public/SOURCES.tsv')
      .slice(1)
      .map((line) => line.split('\t')),
  )('%s', async (name, ...columns) => {
    const events = await eventsOf(join(CORPUS, 'captures/public', name));
    const counts = ['OPEN', 'UPDATE', 'NOTIFICATION', 'KEEPALIVE', 'ROUTE-REFRESH'].map(
      (type) => events.filter((event) => event.type === type).length,
    );
    expect(counts).toEqual(columns.slice(5).map(Number));
    expect(errorsIn(findingsIn(events))).toEqual(/ryu.*(ipv6|vpn6)/.test(name) ? [LEGACY] : []);
    if (counts.every((each) => each === 0)) expect(idsOf(findingsIn(events))).toContain('capture.no-bgp');
  });
});
