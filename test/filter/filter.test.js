import { beforeAll, describe, expect, test } from 'vitest';
import { Analyser } from '../../src/diagnosis/analyser.ts';
import { compileFilter } from '../../src/filter/compile.ts';
import { complete } from '../../src/filter/complete.ts';
import { visibleRules } from '../../src/filter/subject.ts';
import { DEMO, feed, flowspect } from '../support/analyse.js';
import { FLOW6, notification, routes, VPN_FLOW4 } from '../support/bgp.js';
import {
  announce,
  DISCARD,
  dport,
  dst,
  fragment,
  nlri,
  proto,
  rate,
  redirect,
  src,
  tcpFlags,
  withdraw,
} from '../support/flowspec.js';
import { START, session } from '../support/packets.js';

const web = nlri(dst('203.0.113.0/25'), proto(6), dport('>=1024', '&<=2048'), tcpFlags('all 2'));
const peers = session()
  .a(announce([web, nlri(dst('198.51.100.1/32'), proto(17), dport(53))], [rate(1000)]))
  .a(announce(nlri(dst('2001:db8::/32'), src('2001:db8:1::/48')), [DISCARD], { family: FLOW6 }))
  .a(
    announce(nlri('0000fbf000000001', dst('203.0.0.0/16'), fragment('any 2')), [redirect(64496, 7)], {
      family: VPN_FLOW4,
    }),
  )
  .a(withdraw(web), announce(nlri(proto(1), dst('10.0.0.0/8'))), routes(['172.16.0.0/12']))
  .b(notification(6, 2));
const NAMES = {
  '8.0': 'web',
  8.1: 'dns',
  '9.0': 'v6',
  '10.0': 'vrf',
  '11.0': 'gone',
  '12.0': 'bad',
  13: 'route',
  14: 'cease',
};

const events = [];
beforeAll(() =>
  feed(new Analyser({}, (event) => event.event === 'message' && event.frame >= 8 && events.push(event)), peers),
);

function shown(source) {
  const filter = compileFilter(source);
  return events
    .flatMap((event) => {
      const rules = visibleRules(event, filter, START);
      return !rules ? [] : rules.length > 0 ? rules.map((rule) => NAMES[`${event.frame}.${rule}`]) : NAMES[event.frame];
    })
    .join(' ');
}

test.each([
  ['flowspec.dport == 1500', 'web gone'],
  ['flowspec.dport != 1500', 'dns'],
  ['!(flowspec.dport == 1500) && flowspec', 'dns v6 vrf bad'],
  ['flowspec.dport < 1024', 'dns'],
  ['flowspec.dport in {53, 80 443}', 'dns'],
  ['flowspec.dport in {2000..3000}', 'web gone'],
  ['flowspec.dport not in {53}', 'web gone'],
  ['flowspec.dst == 203.0.113.0/24', 'web gone'],
  ['flowspec.dst contains 203.0.113.5', 'web vrf gone'],
  ['flowspec.dst in {10.0.0.0/8 2001:db8::/16}', 'v6 bad'],
  ['flowspec.src', 'v6'],
  ['flowspec.proto == tcp && flowspec.dport == 53', ''],
  ['flowspec.proto eq UDP or flowspec.proto == 1', 'dns bad'],
  ['flowspec.withdraw or flowspec.announce and flowspec.src', 'v6 gone'],
  ['(flowspec.withdraw || flowspec.announce) && not flowspec.proto', 'v6 vrf'],
  ['flowspec.tcp_flags == syn+ack && flowspec.tcp-flags != ack', 'web gone'],
  ['flowspec.fragment == is-fragment', 'vrf'],
  ['flowspec.family == vpnv4 && flowspec.rd == 64496:1', 'vrf'],
  ['flowspec.action == discard', 'v6 bad'],
  ['flowspec.action == redirect && flowspec.redirect == "64496:7"', 'vrf'],
  ['flowspec.rate > 0', 'web dns'],
  ['flowspec.text contains "udp dport"', 'dns'],
  ['frame.number >= 13', 'route cease'],
  ['frame.time > "2026-03-14 09:26:00.011" && frame.time_relative < 0.013', 'route'],
  ['ip.src == 192.0.2.2', 'cease'],
  ['ip.dst != 192.0.2.1 && ip.addr == 192.0.2.0/30 && session == 1 && !flowspec', 'route'],
  ['bgp.type == NOTIFICATION', 'cease'],
  ['bgp.type == 2 && bgp.prefix == 172.0.0.0/8', 'route'],
  ['verdict > treat-as-withdraw', 'bad'],
  ['finding == nlri.out-of-order && finding contains "nlri." && severity >= error', 'bad'],
])('%s', (source, expected) => {
  expect(shown(source)).toBe(expected);
});

test.each([
  ['flowspec.dprot == 1', /column 1: unknown field "flowspec.dprot"; did you mean flowspec\.(dport|proto)\?/],
  ['bgp && dport == 1', /column 8: .*did you mean flowspec.dport\?/],
  ['flowspec.dport = 1', /column 16: write == to compare/],
  ['flowspec.dport == 1024-2048', /column 19: .*in \{1024\.\.2048\}/],
  ['flowspec.dst == 300.1.1.1', /column 17: "300.1.1.1" is not an address/],
  ['flowspec.action == discrad', /did you mean discard\?/],
  ['finding == nlri.out-of-ordre', /did you mean nlri.out-of-order\?/],
  ['(bgp', /column 5: expected "\)"/],
  ['bgp &&', /column 7: expected a field/],
  ['session in {1', /expected "\}"/],
  ['flowspec.text contains "x', /column 24: the string is not closed/],
  ['constructor == 1', /unknown field/],
  ['process.exit(1)', /unknown field/],
  [`${'('.repeat(5000)}bgp`, /nested more than 64 deep/],
  [`${'!'.repeat(5000)}bgp`, /nested more than 64 deep/],
])('a wrong filter says where and why: %#', (source, message) => {
  expect(() => compileFilter(source)).toThrow(message);
});

test('a long flat filter is no deep one', () => {
  expect(shown(Array.from({ length: 20_000 }, (_, at) => `frame.number == ${14 + at}`).join(' || '))).toBe('cease');
});

test('completion offers fields, and after an operator the values', () => {
  expect(
    ['bgp && flowspec.dp', 'dpo', 'verdict == tr', 'flowspec.family in {ipv4 vpn'].map(
      (typed) => complete(typed).candidates,
    ),
  ).toEqual([['flowspec.dport'], ['flowspec.dport'], ['treat-as-withdraw'], ['vpnv4', 'vpnv6']]);
});

describe('-Y changes what is shown, never what is analysed', () => {
  test('the timeline still knows what a shown rule replaced', async () => {
    expect((await flowspect([DEMO, '--json', '-Y', 'frame.number == 31'])).json).toMatchObject([
      { rules: [{ replaces: [{ rate: 1_250_000 }] }] },
    ]);
  });

  test('a hidden withdrawal still withdraws', async () => {
    const texts = async (frame) =>
      (
        await flowspect(
          [
            'rules',
            DEMO,
            '--json',
            '--at-frame',
            frame,
            '-Y',
            'flowspec.announce && flowspec.sport == 53 && flowspec.family == ipv4',
          ],
          { stderr: /filter hides/ },
        )
      ).json.length;
    expect([await texts('42'), await texts('43')]).toEqual([1, 0]);
  });

  test('check, rules and sessions go by the findings of what they show', async () => {
    expect(await flowspect(['check', DEMO, '--json', '-Y', 'flowspec.dst == 203.0.113.20'])).toMatchObject({
      status: 0,
      json: [{ id: 'rule.always-true' }],
    });
    expect(
      (
        await flowspect(
          ['rules', DEMO, '--json', '--at-frame', '44', '-Y', 'severity == warning || flowspec.status == doubtful'],
          { stderr: /malformed/ },
        )
      ).json.map(({ frame }) => frame),
    ).toEqual([44, 42]);
    expect((await flowspect(['sessions', DEMO, '--json', '-Y', 'severity == error'])).json).toMatchObject([
      { session: 1 },
    ]);
  });

  test('an empty result says why', async () => {
    expect(await flowspect([DEMO, '-Y', 'session == 9'])).toMatchObject({
      status: 0,
      stdout: '',
      stderr: expect.stringContaining('the filter hides all'),
    });
  });
});
