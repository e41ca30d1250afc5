/* Every word of every notation, against the rule that it stands for in RFC 8955's terms. */
import { describe, expect, test } from 'vitest';
import { portNamed } from '../../../src/flowspec/notation/services.ts';
import { tcpFlagsNamed } from '../../../src/flowspec/notation/values.ts';
import { read, ruleIn } from './support.js';

const NOKIA = 'Entry : 1\nOrigin : Inserted by BGP FlowSpec\n';

/** How each notation wraps the words of one component. */
const FRAMES = {
  flowspect: (words) => `${words} => discard`,
  junos: (words) => `${words.includes('*') ? words : `*,*,${words}`}/term:1`,
  cisco: (words) => `  Flow           :${words}`,
  arista: (words) => `Flow-spec rule: ${words.includes('*') ? words : `*;*;${words}`};`,
  huawei: (words) => ` * >  ReIndex : 1\n Dissemination Rules:\n  ${words}`,
  nokia: (words) => `${NOKIA}${words}\nPrimary Action : Drop`,
  frr: (words) => `*>  ${words}      0 64496 i`,
  'frr detail': (words) => `BGP flowspec entry: (flags 0x418)\n ${words}\n received for 00:00:04`,
  bird: (words) => `flow${/::|next|label/.test(words) ? 6 : 4} { ${words}; }`,
  gobgp: (words) => `*> ${words.startsWith('[') ? words : `[${words}]`} fictitious`,
  exabgp: (words) => `flow ${words}`,
};

/** The NLRI after its length, and that rule in each notation. The bytes are written from RFC 8955 s4.2 and RFC 8956 s3. */
const COMPONENTS = {
  '0118cb0071': {
    flowspect: 'dst 203.0.113.0/24',
    junos: '203.0.113/24,*',
    cisco: ['Dest:203.0.113.0/24', 'Dest:203.0.113.0/24/40'],
    arista: '203.0.113.0/24;*',
    huawei: 'Destination IP : 203.0.113.0/24',
    nokia: 'Src. IP : 0.0.0.0/0\nDest. IP : 203.0.113.0/24',
    frr: 'to 203.0.113.0/24',
    'frr detail': 'Destination Address 203.0.113.0/24',
    bird: 'dst 203.0.113.0/24',
    gobgp: 'destination: 203.0.113.0/24',
    exabgp: ['destination-ipv4 203.0.113.0/24', 'destination 203.0.113.0/24'],
  },
  '0220c0000201': {
    flowspect: ['src 192.0.2.1/32', 'SRC 192.0.2.1'],
    junos: '*,192.0.2.1',
    cisco: 'Source:192.0.2.1/32',
    arista: '*;192.0.2.1/32',
    huawei: 'Source IP : 192.0.2.1/32',
    nokia: 'Src. IP : 192.0.2.1/32',
    frr: 'from 192.0.2.1/32',
    'frr detail': 'Source Address 192.0.2.1/32',
    bird: 'src 192.0.2.1/32',
    gobgp: 'source: 192.0.2.1/32',
    exabgp: ['source-ipv4 192.0.2.1/32', 'source 192.0.2.1/32'],
  },
  '01200020010db8': {
    flowspect: 'dst 2001:db8::/32',
    junos: '2001:db8::/32,*',
    cisco: 'Dest:2001:DB8::/0-32',
    arista: '2001:db8::/32;*',
    huawei: 'Destination IPv6 : 2001:DB8::/32',
    nokia: 'Src. IP : ::/0\nDest. IP : 2001:db8::/32',
    frr: 'to 2001:db8::/32/off 0',
    bird: 'dst 2001:db8::/32',
    gobgp: 'destination: 2001:db8::/32/0',
    exabgp: 'destination-ipv6 2001:db8::/32/0',
  },
  '026840123456789a': {
    flowspect: 'src ::1234:5678:9a00:0/64-104',
    cisco: 'Source:::1234:5678:9A00:0/64-104',
    huawei: 'Source IPv6 : ::1234:5678:9A00:0/64-104',
    frr: 'from ::1234:5678:9a00:0/104/off 64',
    bird: 'src ::1234:5678:9a00:0/104 offset 64',
    gobgp: 'source: ::1234:5678:9a00:0/104/64',
    exabgp: 'source-ipv6 ::1234:5678:9a00:0/104/64',
  },
  '038111': {
    flowspect: ['proto udp', 'proto 17', 'proto =0x11'],
    junos: 'proto=17',
    cisco: ['Proto:=17', 'NH:=17', 'Proto:=17/24'],
    arista: ['IP:=17', 'NH:=17'],
    huawei: ['Protocol : eq 17', 'Next Header : eq 17'],
    nokia: ['Protocol : 17', 'Next Header : 17'],
    frr: 'proto = 17',
    'frr detail': 'IP Protocol = 17',
    bird: ['proto 17', 'next header 17'],
    gobgp: 'protocol: ==udp',
    exabgp: ['protocol =udp', 'protocol &=udp', 'next-header =udp'],
  },
  '03815e': { gobgp: 'protocol: ==ipip', exabgp: 'protocol =ipip' },
  '048150': {
    flowspect: 'port 80',
    junos: 'port=80',
    cisco: 'Port:=80',
    arista: ['NP:=80', 'P:=80'],
    huawei: 'Port : eq 80',
    nokia: 'Port : eq 80',
    frr: 'port = 80',
    'frr detail': 'Port = 80',
    bird: 'port 80',
    gobgp: 'port: ==80',
    exabgp: ['port =80', 'port =http'],
  },
  '050135817b': {
    flowspect: 'dport 53,123',
    junos: 'dstport=53,=123',
    cisco: 'DPort:=53|=123',
    arista: 'DP:=53,=123',
    huawei: 'Dest. Port : eq 53 or eq 123',
    frr: 'dstp = 53 , = 123',
    'frr detail': 'Destination Port = 53 , = 123',
    bird: ['dport 53,123', 'dport = 53 || = 123'],
    gobgp: 'destination-port: ==53 ==123',
    exabgp: 'destination-port [ =domain =ntp ]',
  },
  '058250': { nokia: 'Dest. Port : gt 80', huawei: 'Dest. Port : gt 80', flowspect: 'dport >80', frr: 'dstp > 80' },
  '068450': { nokia: 'Src. Port : lt 80', huawei: 'Src. Port : lt 80', flowspect: 'sport <80', cisco: 'SPort:<80' },
  '068635': {
    flowspect: 'sport !=53',
    junos: 'srcport!=53',
    cisco: 'SPort:!=53',
    arista: 'SP:!=53',
    huawei: 'Src. Port : less or greater 53',
    frr: 'srcp <> 53',
    'frr detail': 'Source Port <> 53',
    bird: 'sport != 53',
    gobgp: 'source-port: !=53',
    exabgp: 'source-port !=domain',
  },
  '068700': { flowspect: 'sport true', frr: 'srcp <>= 0', bird: 'sport true 0', gobgp: 'source-port: false' },
  '068000': {
    flowspect: 'sport false',
    'frr detail': 'Source Port 0',
    bird: 'sport false 0',
    gobgp: 'source-port: true',
  },
  '078108': {
    flowspect: ['icmp-type 8', 'icmp-type echo-request'],
    junos: 'icmp-type=8',
    cisco: 'ICMPType:=8',
    arista: ['ICMP-T:=8', 'ICT:=8'],
    huawei: 'ICMP Type : eq 8',
    nokia: 'ICMP Type : 8          ICMP Code      : Undefined',
    frr: 'type = 8',
    'frr detail': 'ICMP Type = 8',
    bird: 'icmp type 8',
    gobgp: 'icmp-type: ==8',
    exabgp: 'icmp-type =echo-request',
  },
  '088103': {
    flowspect: 'icmp-code 3',
    junos: 'icmp-code=3',
    cisco: 'ICMPCode:=3',
    arista: ['ICMP-C:=3', 'ICC:=3'],
    huawei: 'ICMP Code : eq 3',
    nokia: 'ICMP Type : Undefined          ICMP Code      : 3',
    frr: 'code = 3',
    'frr detail': 'ICMP Code = 3',
    bird: 'icmp code 3',
    gobgp: 'icmp-code: ==3',
    exabgp: 'icmp-code =port-unreachable',
  },
  '098012': {
    flowspect: ['tcp-flags any(syn,ack)', 'tcp-flags syn+ack'],
    junos: 'tcp-flag:12',
    cisco: 'TCPFlags:~0x12',
    arista: 'TCP:18',
    huawei: 'TCP-flags : any-match 18',
    frr: 'tcp ∋ 18',
    'frr detail': 'TCP Flags ∋ 18',
    bird: 'tcp flags !0x0/0x12',
    gobgp: 'tcp-flags: SA',
    exabgp: 'tcp-flags syn+ack',
  },
  '090102c210': {
    flowspect: 'tcp-flags all(syn)&none(ack)',
    junos: 'tcp-flag=02&!:10',
    cisco: 'TCPFlags:=0x02&!~0x10',
    arista: 'TCP:=2&!16',
    huawei: ['TCP-flags : match 2 and not any-match 16', 'TCP-flags : match 2 and notany-match 16'],
    frr: 'tcp = 2,&∋ ! 16',
    bird: ['tcp flags 0x2/0x2 && 0x0/0x10', 'tcp flags 0x2/0x12'],
    gobgp: 'tcp-flags: =S&!A',
    exabgp: 'tcp-flags [ =syn&!ack ]',
  },
  '098312': {
    flowspect: 'tcp-flags not-all(syn,ack)',
    junos: 'tcp-flag!=12',
    cisco: 'TCPFlags:!=0x12',
    huawei: 'TCP-flags : not match 18',
    frr: 'tcp = ! 18',
    bird: 'tcp flags !0x12/0x12',
    gobgp: 'tcp-flags: !=SA',
    exabgp: 'tcp-flags !=syn+ack',
  },
  '0a0328c536': {
    flowspect: ['length 40-54', 'length >=40&<=54', 'length 40..54'],
    junos: 'len>=40&<=54',
    cisco: 'Length:>=40&<=54',
    arista: 'LEN:>=40&<=54',
    huawei: 'Packet-Length : greater or equal 40 and less or equal 54',
    nokia: ['Packet Length : 40..54', 'Packet Length : range 40 54'],
    frr: 'pktlen >= 40 , <= 54',
    'frr detail': 'Packet Length >= 40 , <= 54',
    bird: 'length 40..54',
    gobgp: 'packet-length: >=40&<=54',
    exabgp: 'packet-length [ >=40&<=54 ]',
  },
  '0b812e': {
    flowspect: ['dscp 46', 'dscp ef'],
    junos: 'dscp=46',
    cisco: 'DSCP:=46',
    arista: 'DSCP:=46',
    huawei: 'DSCP : eq 46',
    nokia: 'Dscp : ef',
    frr: 'dscp = 46',
    'frr detail': 'DSCP field = 46',
    bird: 'dscp 46',
    gobgp: 'dscp: ==46',
    exabgp: ['dscp =46', 'traffic-class =46'],
  },
  '0c8002': {
    junos: 'frag:02',
    cisco: 'Frag:~IsF',
    arista: 'FRAG:2',
    nokia: 'Fragment : non-first-only',
    frr: 'pktfrag ∋ 2',
    'frr detail': 'Packet Fragment ∋ 2',
    bird: 'fragment !!is_fragment',
  },
  '0c8004': { nokia: 'Fragment : first-only' },
  '0c8006': { nokia: 'Fragment : True', huawei: 'FragmentType : any-match(Is a fragment, First fragment)' },
  '0c8206': { nokia: 'Fragment : False' },
  '0c8000': { gobgp: 'fragment: not-a-fragment', exabgp: 'fragment not-a-fragment' },
  '0da1000003e8': {
    flowspect: 'flow-label 1000',
    nokia: 'Flow-label : 1000',
    frr: 'flwlbl = 1000',
    'frr detail': 'Packet Flow Label = 1000',
    bird: 'label 1000',
    gobgp: 'label: ==1000',
    exabgp: 'flow-label =1000',
  },
  '0000fde90000000a038106': {
    flowspect: 'rd 65001:10 proto tcp',
    cisco: '65001:10:Proto:=6',
    gobgp: '[rd: 65001:10][protocol: ==tcp]',
    exabgp: 'protocol =tcp rd 65001:10',
  },
};

const add = (hex, words) => Object.assign(COMPONENTS, { [hex]: { ...COMPONENTS[hex], ...words } });
const octet = (value) => value.toString(16).padStart(2, '0');

for (const [bit, name, cisco, huawei] of [
  [1, 'dont-fragment', 'DF', "Don't fragment"],
  [2, 'is-fragment', 'IsF', 'Is a fragment'],
  [4, 'first-fragment', 'FF', 'First fragment'],
  [8, 'last-fragment', 'LF', 'Last fragment'],
])
  add(`0c81${octet(bit)}`, {
    flowspect: `fragment all(${name})`,
    cisco: `Frag:=${cisco}`,
    huawei: `FragmentType : match(${huawei})`,
    bird: `fragment ${name.replace('-', '_')}`,
    gobgp: `fragment: =${name}`,
    exabgp: `fragment =${name}`,
  });

for (const [bit, names] of 'fin F,syn S,rst R,psh P push,ack A,urg U urgent,ece E,cwr C'.split(',').entries()) {
  const [name, letter, other = name] = names.split(' ');
  add(`0981${octet(1 << bit)}`, {
    flowspect: `tcp-flags all(${name})`,
    gobgp: `tcp-flags: =${letter}`,
    exabgp: [`tcp-flags =${name}`, `tcp-flags =${other}`],
  });
}

/** Types 14 to 24, as GoBGP sends them. */
for (const [at, words] of [
  'ether-type ether-type',
  'src-mac source-mac',
  'dst-mac destination-mac',
  'dsap llc-dsap',
  'ssap llc-ssap',
  'llc-control llc-control',
  'snap snap',
  'vlan vid',
  'cos cos',
  'inner-vlan inner-vid',
  'inner-cos inner-cos',
].entries()) {
  const [own, gobgp] = words.split(' ');
  const [value, hex] = own.endsWith('mac') ? ['02:00:00:00:00:01', '06020000000001'] : ['5', '8105'];
  add(`0000000100000002${octet(14 + at)}${hex}`, {
    flowspect: `rd 1:2 ${own} ${value}`,
    gobgp: `[rd: 1:2][${gobgp}: ${own.endsWith('mac') ? '' : '=='}${value}]`,
  });
}

const nlriOf = (text) => {
  const listing = read(text);
  return listing?.rules[0]?.rule.hex.slice(2) ?? listing?.problems[0].message;
};

describe.each(Object.entries(FRAMES))('%s', (notation, frame) => {
  test('each word for a component gives that component, and no other', () => {
    const cases = Object.entries(COMPONENTS).flatMap(([hex, words]) =>
      [words[notation] ?? []].flat().map((each) => [each, hex]),
    );
    expect(cases.length).toBeGreaterThan(11);
    expect(cases.map(([words]) => [words, nlriOf(frame(words))])).toEqual(cases);
  });

  test('a word that it does not have is reported, and gives no rule', () => {
    const known = [COMPONENTS['0a0328c536'][notation]].flat()[0];
    const { rules, problems } = read(frame(known.replace('54', 'many')));
    expect([rules, problems.map(({ line }) => line)]).toEqual([[], [1]]);
  });
});

test.each([
  [
    'proto',
    '03',
    'icmp 1,igmp 2,ipip 4,tcp 6,egp 8,igp 9,udp 17,ipv6 41,rsvp 46,gre 47,esp 50,ah 51,icmpv6 58,ipv6-icmp 58,icmp6 58,ospf 89,pim 103,vrrp 112,sctp 132,unknown 0',
  ],
  [
    'icmp-type',
    '07',
    'echo-reply 0,unreachable 3,source-quench 4,redirect 5,echo-request 8,router-advertisement 9,router-solicit 10,time-exceeded 11,parameter-problem 12,timestamp 13,timestamp-reply 14,info-request 15,info-reply 16,mask-request 17,mask-reply 18,traceroute 30,experimental-mobility 41,extended-echo-request 42,extended-echo-reply 43,experimental-one 253,experimental-two 254',
  ],
  [
    'icmp-code',
    '08',
    'network-unreachable 0,host-unreachable 1,protocol-unreachable 2,port-unreachable 3,fragmentation-needed 4,source-route-failed 5,destination-network-unknown 6,destination-host-unknown 7,source-host-isolated 8,destination-network-prohibited 9,destination-host-prohibited 10,network-unreachable-for-tos 11,host-unreachable-for-tos 12,communication-prohibited-by-filtering 13,host-precedence-violation 14,precedence-cutoff-in-effect 15',
  ],
  ['dscp', '0b', 'default 0,cs1 8,cs7 56,af11 10,af23 22,af43 38,ef 46'],
])('the names for %s', (key, type, names) => {
  for (const [name, value] of names.split(',').map((each) => each.split(' ')))
    expect([name, nlriOf(`${key} ${name} => discard`)]).toEqual([name, `${type}81${octet(Number(value))}`]);
  expect(nlriOf(`${key} http => discard`)).toContain('"http" is not a value');
});

test('the names of EtherTypes', () => {
  const names =
    'ipv4 0800,arp 0806,rarp 8035,apple-talk 809b,aarp 80f3,ipx 8137,snmp 814c,ipv6 86dd,pppoe-discovery 8863,pppoe-session 8864,loopback 9000';
  for (const [name, hex] of names.split(',').map((each) => each.split(' ')))
    expect(nlriOf(`rd 1:2 ether-type ${name} => discard`)).toBe(`00000001000000020e91${hex}`);
});

test('TCP flags are read by one parser', () => {
  const words = ['syn', 'SYN|ack', 'push+urgent', 'fin,ns', '0x12', 'sin', '', '0x10000'];
  expect(words.map(tcpFlagsNamed)).toEqual([2, 0x12, 0x28, 0x101, 0x12, undefined, undefined, undefined]);
});

test("service names do not depend on the machine's", () => {
  const names = [
    'echo',
    'discard',
    'domain',
    'whois++',
    'z39.50',
    'dls-monitor',
    'nfsd',
    'ssdp',
    'http-alt',
    'constructor',
  ];
  expect(names.map(portNamed)).toEqual([7, 9, 53, 63, 210, 2048, 2049, 1900, 8080, undefined]);
  expect(ruleIn('flow source-port [ =discard =3com-tsmux >=1024&<=community ]').match).toBe('sport 9,106,1024-2459');
});

const ACTION_FRAMES = {
  flowspect: (words) => `proto 6 => ${words}`,
  junos: (words) => `10.0.0.1,*/term:1\n    Communities: ${words}`,
  'junos filter': (words) => `10.0.0.1,*/term:1\nAction(s): ${words}`,
  cisco: (words) => `  Flow  :Proto:=6\n    Actions  :${words}  (bgp.1)`,
  'cisco bgp': (words) =>
    `entry for Proto:=6\n Paths: (1 available, best #1)\n 1\n  :: from 192.0.2.1 (192.0.2.1)\n   Extended Community: ${words}`,
  arista: (words) => `Flow-spec rule: *;*;IP:=6;\n Actions:\n  ${words}\n Status:`,
  huawei: (words) => `ReIndex : 1\nDissemination Rules :\n Port : eq 1\nMatch action :\n apply ${words}`,
  nokia: (words) => `${NOKIA}Protocol : 6\nPrimary Action : ${words}`,
  frr: (words) => FRAMES['frr detail'](`Port = 1\n ${words}\n`),
  bird: (words) => `flow4 { proto 6; } [p 10:00:00] * (100)\n BGP.ext_community: ${words}`,
  gobgp: (words) => `*> [protocol: ==6] fictitious [{Origin: i} {Extcomms: [${words}]}]`,
  exabgp: (words) => `flow protocol =6 extended-community ${words}`,
};

const ACTIONS = {
  'accept (no action)': {
    flowspect: ['accept', 'accept (no action)', 'accept [target:1:2 origin:1:2]'],
    junos: '64496:1 no-export target:1:2 large:1:2:3',
    'junos filter': 'accept,count',
    cisco: 'transmit',
    'cisco bgp': 'RT:1:2',
    nokia: 'Forward',
    frr: ['64496:1', 'RT:64496:1', 'UNK:3, 12'],
    bird: ['(rt, 1, 2)', ''],
    gobgp: '64496:1',
    exabgp: '[ target:1:2 origin:1:2 ]',
  },
  discard: {
    flowspect: ['discard', 'DROP', 'rate 0 B/s'],
    junos: 'traffic-rate:64496:0',
    'junos filter': 'discard,count',
    cisco: 'Traffic-rate: 0 bps',
    'cisco bgp': 'FLOWSPEC Traffic-rate:64496,0',
    arista: 'Drop',
    huawei: 'deny',
    nokia: 'Drop',
    frr: '64496:1 FS:rate 0.000000',
    bird: '(generic, 0x80060000, 0x0)',
    gobgp: ['discard', 'discard(as: 64496)'],
    exabgp: ['rate-limit:0', 'discard'],
  },
  'rate 125 kB/s (1 Mbit/s)': {
    flowspect: ['rate 125 kB/s', 'rate 1 Mbit/s', 'rate 0.001 Gbps', 'rate 1e-6 Tbit/s'],
    junos: 'traffic-rate:0:125000',
    'junos filter': 'rate-limit 1000kbps,count',
    cisco: 'Traffic-rate: 1000000 bps',
    arista: ['Police: 1.0 Mbps', 'Police: 1 Mbps (125 KBps)', 'Police: 0.001 Gbps'],
    huawei: 'traffic-rate 125 KBps',
    nokia: 'Rate-limit 1000 kbps',
    frr: 'FS:rate 125000.000000',
    bird: '(generic, 0x80060000, 0x47f42400)',
    gobgp: 'rate: 125000.000000',
    exabgp: ['rate-limit:125000', 'rate-limit 125000'],
  },
  'rate 1000 packets/s': {
    flowspect: ['rate 1000 packets/s', 'rate 1 kpps'],
    bird: '(generic, 0x800c0000, 0x447a0000)',
    exabgp: ['rate-limit:1000:packets', '0x800C0000447A0000'],
  },
  'discard (0 packets/s)': { flowspect: 'discard (0 packets/s)' },
  'redirect to VRF 64496:666': {
    flowspect: 'redirect to VRF 64496:666',
    junos: 'redirect:64496:666',
    cisco: ['Route-target: ASN2-64496:666', 'Redirect: VRF red Route-target: ASN2-64496:666'],
    'cisco bgp': 'FLOWSPEC Redirect-RT:64496:666',
    arista: 'Redirect-VRF:64496:666 (SCRUB)',
    huawei: 'redirect vpn-target 64496:666',
    frr: 'FS:redirect VRF RT:64496:666',
    gobgp: 'redirect: 64496:666',
    exabgp: 'redirect:64496:666',
  },
  'redirect to VRF 1:2 (four-octet AS)': {
    flowspect: 'redirect to VRF 1:2 (four-octet AS)',
    junos: 'redirect:1L:2',
    cisco: 'Route-target: ASN4-1:2',
    gobgp: 'redirect: 0.1:2',
  },
  'redirect to VRF [2001:db8::1]:100': {
    flowspect: 'redirect to VRF [2001:db8::1]:100',
    gobgp: 'redirect: 2001:db8::1:100',
    exabgp: ['0x000D20010DB80000000000000000000000010064', 'redirect 2001:db8::1:100'],
  },
  'redirect to 192.0.2.66': {
    flowspect: 'redirect to 192.0.2.66',
    junos: 'redirect-to-ip:192.0.2.66:0',
    cisco: 'Nexthop: 192.0.2.66',
    arista: 'Redirect: VRF default\n    Route via next hop 192.0.2.66',
    huawei: 'redirect ip 192.0.2.66:0',
    frr: 'NH:192.0.2.66:0',
    bird: '(unknown 0x10c, 192.0.2.66, 0)',
    exabgp: 'redirect-to-nexthop-ietf 192.0.2.66',
  },
  'copy to 192.0.2.66': {
    flowspect: 'copy to 192.0.2.66',
    junos: 'redirect-to-ip:192.0.2.66:1',
    huawei: 'redirect ip 192.0.2.66:1',
    frr: 'NH:192.0.2.66:1',
    bird: '(unknown 0x10c, 192.0.2.66, 1)',
    exabgp: 'copy-to-nexthop-ietf 192.0.2.66 (with copy)',
  },
  'copy to 192.0.2.66 (next hop, 0x0800)': {
    flowspect: 'copy to 192.0.2.66 (next hop, 0x0800)',
    frr: 'FS:redirect IP 0x1\n NLRI NH 192.0.2.66',
    exabgp: 'copy-to-nexthop next-hop 192.0.2.66',
  },
  'redirect to next hop (none given)': {
    flowspect: 'redirect to next hop (none given)',
    exabgp: 'redirect-to-nexthop',
  },
  'mark dscp 46': {
    flowspect: ['mark dscp 46', 'mark ef'],
    junos: 'traffic-marking:46',
    cisco: 'DSCP: ef',
    arista: 'Mark DSCP: 46',
    huawei: 'remark-dscp 46',
    nokia: 'Remark dscp ef',
    frr: 'FS:marking 46 64496:1',
    gobgp: 'remark: 46',
    exabgp: 'mark 46',
  },
  sample: { flowspect: 'sample', gobgp: 'action: sample', exabgp: 'action sample' },
  'stop here': { flowspect: 'stop here', gobgp: 'action: ', exabgp: 'action' },
  'continue to later rules': { flowspect: 'continue', gobgp: 'action: terminal', exabgp: 'action terminal' },
  'sample, continue to later rules': {
    flowspect: 'sample, continue to later rules',
    gobgp: 'action: terminal-sample',
    exabgp: 'action sample-terminal',
  },
  ...Object.fromEntries(
    Object.entries({ in: 'input', out: 'output', 'in and out': 'input-output', 'no direction': '0' }).map(
      ([way, word]) => [
        `on interface-set 64496:7 (${way})`,
        { flowspect: `on interface-set 64496:7 (${way})`, exabgp: `interface-set:${word}:64496:7` },
      ],
    ),
  ),
};

describe.each(Object.entries(ACTION_FRAMES))('actions of %s', (notation, frame) => {
  test('each word gives its action', () => {
    const cases = Object.entries(ACTIONS).flatMap(([ours, words]) =>
      [words[notation] ?? []].flat().map((each) => [each, ours]),
    );
    expect(cases.length).toBeGreaterThan(2);
    expect(cases.map(([words]) => [words, ruleIn(frame(words)).actions])).toEqual(cases);
  });

  test('an unknown word never means accept', () => {
    const { rules, problems } = read(frame('FS:quarantine'));
    if (notation === 'flowspect') expect([rules, problems.length]).toEqual([[], 1]);
    else expect(ruleIn(frame('FS:quarantine')).actions).toMatch(/^<.*FS:quarantine>$/);
  });
});
