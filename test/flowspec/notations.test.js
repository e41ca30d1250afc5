import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fileOf, flowspect, monitored, projectPath } from '../support/analyse.js';
import { hex } from '../support/bgp.js';
import { announce, dport, dst, nlri, proto, rate, sport } from '../support/flowspec.js';
import { session } from '../support/packets.js';
import { sampleRules } from '../support/random-rules.js';

const listing = (name) => readFileSync(projectPath(`fixtures/routers/listing-${name}.txt`), 'utf8');

/** Exits 1 if there are differences and 0 if not, unless the listing is expected to be refused. */
async function differences(capture, text, { isRefused = false, flags = [] } = {}) {
  const result = await flowspect(['diff', capture, fileOf(text, 'listing.txt'), '--json', ...flags], {
    stderr: /^(flowspect: [AB]: .*\n)+$/,
  });
  expect(result.status, result.stdout).toBe(isRefused ? 2 : Math.min(1, result.json.length));
  return result;
}

const changesIn = ({ json }) => json.map(({ change }) => change);
const wrapped = (text, width) => text.replace(new RegExp(`(.{${width}})(?=.)`, 'g'), '$1\n');
const numbered = (text, margin) =>
  text.replace(/.*\n/g, (line, at) => margin(text.slice(0, at).split('\n').length) + line);

describe('recorded listings', () => {
  const AT = ['--a-at', '06:03:43.700'];
  const FORMS = {
    'as recorded': (text) => text,
    'in UTF-16 with CRLF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
    'wrapped at 80 columns': (text) => wrapped(text, 80),
    'quoted in mail': (text) => `They wrote:\n${text.replace(/^/gm, '> ')}`,
    'logged with times': (text) => text.replace(/^/gm, '[2026-12-21 06:03:43.700] '),
    'through cat -n': (text) => numbered(text, (number) => `${String(number).padStart(6)}\t`),
    'through grep -n': (text) => numbered(text, (number) => `${number}:`),
    'with a pager': (text) => text.replaceAll('\n', '\n --More-- \b\b\b\b\b\b\b\b\b\b'),
  };

  test.each(Object.keys(FORMS))(
    '%s: BIRD holds all that was sent, and GoBGP all but what its policy rejects',
    async (form) => {
      const bird = await differences(monitored('bgp-to-bird.pcap'), FORMS[form](listing('bird')), { flags: AT });
      expect([bird.json, bird.status]).toEqual([[], 0]);
      const gobgp = await differences(monitored('bgp-to-gobgp.pcap'), FORMS[form](listing('gobgp')), {
        flags: [...AT, '--a-to', '127.0.1.2'],
      });
      expect([changesIn(gobgp), gobgp.stdout]).toEqual([['removed'], expect.stringContaining('198.51.100.40/32')]);
    },
  );
});

test('addresses that rise by one are no line numbers', async () => {
  const sent = session().a(announce(nlri(dst('198.51.100.10/32'))));
  const text = [2001, 2002, 2003].map((first) => `${first}:db8::/32,*,proto=17/term:1 (1 entry, 1 announced)\n`);
  const { stdout } = await differences(fileOf(sent), text.join(''));
  for (const first of [2001, 2002, 2003]) expect(stdout).toContain(`dst ${first}:db8::/32`);
});

test('a listing whose numbers show that lines were picked out of it is refused', async () => {
  const picked = numbered(listing('gobgp'), (number) => `${number < 8 ? number : 2 * number}:`);
  expect((await differences(monitored('bgp-to-gobgp.pcap'), picked, { isRefused: true })).status).toBe(2);
});

describe("vendors' listings", () => {
  const sent = session().a(announce(nlri(dst('198.51.100.10/32'), proto(17), sport(123)), [rate(125_000)]));
  const TEXTS = {
    Junos:
      '198.51.100.10,*,proto=17,srcport=123/term:1 (1 entry, 1 announced)\n        Communities: traffic-rate:0:125000\n',
    'IOS XR':
      'RP/0/RP0/CPU0:r1#show flowspec ipv4\nAFI: IPv4\n  Flow           :Dest:198.51.100.10/32,Proto:=17,SPort:=123\n    Actions      :Traffic-rate: 1000000 bps  (bgp.1)\n',
    Arista:
      'Flow-spec rule: 198.51.100.10/32;*;IP:=17;SP:=123;\n  Actions:\n    Police: 1.0 Mbps\n  Status:\n    Installed: yes\n',
    ExaBGP: 'flow destination-ipv4 198.51.100.10/32 protocol =udp source-port =123 rate-limit 125000\n',
    FRR: 'BGP flowspec entry: (flags 0x418)\n\tDestination Address 198.51.100.10/32\n\tIP Protocol = 17 \n\tSource Port = 123 \n\tFS:rate 125000.000000\n\treceived for 00:00:09\n',
  };

  test.each(Object.entries(TEXTS))('%s: the same, another port, another rate', async (_, text) => {
    const changes = async (edited) => changesIn(await differences(fileOf(sent), edited));
    expect(await changes(text)).toEqual([]);
    const withNumbers = await differences(
      fileOf(sent),
      numbered(`\n\n${text}`, (number) => `  ${number}\t`),
    );
    expect([withNumbers.json, withNumbers.status]).toEqual([[], 0]);
    expect(await changes(text.replace('123', '124'))).not.toEqual([]);
    expect(await changes(text.replace(/125000|1000000|1\.0 /, '7$&'))).toEqual(['actions']);
  });

  test('actions that a listing does not show are no difference', async () => {
    expect((await differences(fileOf(sent), '198.51.100.10,*,proto=17,srcport=123/term:1\n')).status).toBe(0);
  });

  test.each([
    '* 198.51.100.10,*,proto=17,srcport=123/term:1 (1 entry, 1 announced)',
    'BGP routing table entry for Dest:198.51.100.10/32,Proto:=17,SPort:=123, version 2',
    'AFI: IPv4\n  NLRI (hex)     :0x0120C633640A03811106817B\n    Actions      :Traffic-rate: 1000000 bps  (bgp.1)',
    ' M 198.51.100.10/32;*;IP:=17;SP:=123;      Police:1Mbps',
    'ipv4  dst 198.51.100.10/32 proto udp sport 123  ⇒ rate 1 Mbit/s',
    `r1#show bgp ipv4 flowspec Dest:10.0.0.0/8\n${TEXTS['IOS XR']}`,
  ])('the rule is found in: %s', async (text) => {
    expect(await differences(fileOf(sent), text)).toMatchObject({ json: [], status: 0 });
  });

  test.each([
    ['inetflow.0: 0 destinations, 0 routes (0 active, 0 holddown, 0 hidden)\n', true],
    ['inetflow.0: 1 destinations, 1 routes (0 active, 0 holddown, 1 hidden)\n', false],
    ['AFI: IPv4\n', true],
    ['AFI: IPv4\n --More-- ', false],
  ])('whether a missing rule is surely missing from %j: %s', async (text, certain) => {
    expect((await differences(fileOf(sent), text)).json).toMatchObject([{ change: 'removed', certain }]);
  });

  test('a listing in an unknown notation is refused, and not taken for an empty table', async () => {
    const text = 'show ipv4 flowspec\n  Destination IP : 198.51.100.10/32\n  Protocol : eq 17\n';
    expect(await differences(fileOf(sent), text, { isRefused: true })).toMatchObject({ json: [], status: 2 });
  });

  test('a line that cannot be read is reported, and what it may hide is uncertain', async () => {
    const { json, stderr } = await differences(fileOf(sent), TEXTS['IOS XR'].replace('SPort', 'Colour'), {
      isRefused: true,
    });
    expect([json.map(({ certain }) => certain), stderr]).toEqual([[false], expect.stringContaining('line 3')]);
  });

  test.each(['NH:192.0.2.9:1', 'FS:redirect IP 0x1\n\tNLRI NH 192.0.2.9'])("FRR's %j is compared", async (action) => {
    const text = `BGP flowspec entry: (flags 0x418)\n\tDestination Address 10.0.0.0/8\n\t${action}\n`;
    const changes = async (hop) =>
      changesIn(await differences(fileOf(`dst 10.0.0.0/8 => copy to ${hop}\n`, 'rules.txt'), text));
    expect([await changes('192.0.2.9'), await changes('192.0.2.8')]).toEqual([[], ['actions']]);
  });

  test("FRR's AND and OR are uncertain, unless the other side has a rule that it would list so", async () => {
    const changes = async (...terms) => {
      const capture = fileOf(session().a(announce(nlri(dst('10.0.0.0/8'), dport(...terms)))));
      const { json } = await differences(capture, '*>  to 10.0.0.0/8 dstp >= 1000 , <= 1500\n');
      return json.map(({ change, certain }) => [change, certain]);
    };
    expect(await changes('>=1000', '&<=1500')).toEqual([]);
    expect(await changes('>=1000', '<=1500')).toEqual([]);
    expect(await changes('>=1000', '&<=1501')).toEqual([['match', false]]);
  });
});

// The listings are as FRR 8.4.4, GoBGP 3.10, BIRD 2.0.12 and ExaBGP 4.2.21 print such rules.
test.each([
  ['proto udp sport 123 => discard', `*>  to 10.0.0.0/8 proto = 17  srcp = 123${' '.repeat(41)}0 64496 i`],
  ['tcp-flags not-all(syn)&none(ack),any(rst)', `*>  to 10.0.0.0/8 tcp = ! 2,&∋ ! 16,|∋ 4${' '.repeat(40)}0 64496 i`],
  [
    '=> redirect to VRF 13967:1279184074, rate 5 packets/s',
    'BGP flowspec entry: (flags 0x418)\n\tDestination Address 10.0.0.0/8\n\tUNK:128, 12 FS:redirect VRF RT:13967:127918\n',
  ],
  [
    'proto 94 length <=39816,true',
    '*> [destination: 10.0.0.0/8][protocol: ==ipip][packet-length: <=39816 false] fictitious',
  ],
  ['fragment any(0)', '*> [destination: 10.0.0.0/8][fragment: ] fictitious'],
  ['rd 65001:1 ether-type 0x86dd', '*> [rd: 65001:1][destination: 10.0.0.0/8][ether-type: ==ipv6] fictitious'],
  ['tcp-flags all(syn,ns)', '*> [destination: 10.0.0.0/8][tcp-flags: =S] fictitious'],
  [
    'dport 7137&true => redirect to VRF [2001:db8::66]:0',
    'flow4 { dst 10.0.0.0/8; dport 7137 && true 7865; }\n\tType: BGP univ',
  ],
  [
    'proto 98 icmp-type 4,5,193 => mark dscp 13, rate 0 packets/s',
    'flow destination-ipv4 10.0.0.0/8 protocol =unknown protocol type 98 icmp-type [ =source-quench =redirect =unknown icmp type type 193 ] extended-community [ mark 13 0x800C000000000000 ]',
  ],
])('a daemon lists %s in its own way', async (rule, text) => {
  const sent = session().a(hex((await flowspect(['encode', '--json', `dst 10.0.0.0/8 ${rule}`])).json[0].update));
  expect(await differences(fileOf(sent), text)).toMatchObject({ json: [], status: 0 });
});

test.each([['bird'], ['junos'], ['cisco'], []])(
  'what is written as %s reads back as the same rules',
  async (notation) => {
    const capture = fileOf(session().a(...sampleRules(300, 'ipv4', 'ipv6')));
    const { stdout } = await flowspect(['rules', capture, ...(notation ? ['--as', notation] : [])], {
      stderr: /not exported|left out/,
    });
    const refused = stdout.match(/^# not exported/gm)?.length ?? 0;
    expect(refused).toBeLessThan(150);
    for (const text of [stdout, wrapped(stdout, 80)])
      expect(changesIn(await differences(capture, text))).toEqual(Array(refused).fill('removed'));
  },
);
