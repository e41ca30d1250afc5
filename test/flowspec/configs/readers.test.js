import { describe, expect, test } from 'vitest';
import { foreignConfig } from '../../../src/flowspec/notation/config/foreign.ts';
import { linesOf, listingOf, read } from './read.js';

/* The expected values for ExaBGP, GoBGP and BIRD are what 4.2.21, 3.10 and 2.0.12 sent or answered. */

const problem = (line, words) => expect.stringMatching(new RegExp(`^line ${line}: .*${words}`));
const DST = 'dst 192.0.2.0/24';
const ACCEPT = 'accept (no action)';

describe('ExaBGP', () => {
  const route = (match, then = 'discard;') => `route r { match { ${match} } then { ${then} } }`;
  const flow = (...routes) => `flow {\n${routes.join('\n')}\n}`;
  const D = 'destination 192.0.2.0/24;';

  test.each([
    ['port 80 443;', 'port 80'],
    ['port 80; port 443;', 'port 80,443'],
    ['source-port [ domain NTP ];', 'sport 53,123'],
    ['protocol ipip;', 'proto 94'],
    ['icmp-code ip-header-bad;', 'icmp-code 2'],
    ['tcp-flags [ syn+syn ];', 'tcp-flags any(rst)'],
    ['traffic-class 46;', 'dscp 46'],
    ['destination 192.0.3.0/24;', 'dst 192.0.3.0/24'],
  ])('%s is sent as %s', (match, text) => {
    expect(read(flow(route(`${D} ${match}`)))).toEqual([`${DST} ${text} => discard`]);
  });

  test.each([
    ['port ==80;', 'discard;', '"=80"'],
    ['port 80-90;', 'discard;', '"80-90"'],
    ['port [ 80, 443 ];', 'discard;', '","'],
    ['protocol icmpv6;', 'discard;', 'icmpv6'],
    ['packet-length 0x50;', 'discard;', '0x50'],
    ['dscp 64;', 'discard;', '0 to 63'],
    ['source 198.51.100.1;', 'discard;', 'with its length'],
    ['flow-label 5;', 'discard;', 'as IPv4'],
    ['discard;', 'accept;', 'then block'],
    ['', 'drop;', '"drop"'],
    ['', 'discard', 'skips "discard"'],
    ['', 'rate-limit 1000.5;', '1000.5'],
    ['', 'mark 64;', '0 to 63'],
    ['', 'action log;', '"log"'],
    ['', 'redirect 192.0.2.1:5;', 'IPV4:NUMBER'],
    ['', 'extended-community [ 0x80 ];', '0x80'],
  ])('%s %s is a problem, and the next rule is read', (match, then, words) => {
    expect(read(flow(route(`${D} ${match}`, then), route('port 1;')), 'exabgp')).toEqual([
      problem(2, words),
      'port 1 => discard',
    ]);
  });

  test('a missing semicolon or brace is reported with its line', () => {
    expect(read(flow(route(`${D}\nprotocol udp\nport 53;`)))).toEqual([problem(3, '";" is missing')]);
    expect(read(`flow {\nroute r {\nmatch { ${D} }`)).toEqual([problem(2, 'no closing brace')]);
  });

  test('what versions send differently is uncertain', () => {
    expect(read(flow(route(`${D} source 2001:db8::/32;`)))).toEqual([`${DST} => discard ?`]);
    expect(read(flow(route(D, 'rate-limit 100 packets;')))).toEqual([`${DST} => rate 100 packets/s ?`]);
    expect(read('announce flow route port 1 discard mark 5')).toEqual(['port 1 => discard, mark dscp 5 ?']);
  });

  test('static routes, families and comments are not rules', () => {
    const text = `process p { run /bin/cat; }
      neighbor 192.0.2.2 { family { ipv4 flow; ipv6 flow-vpn; }
        static { route 198.51.100.0/24 { next-hop self; } route 203.0.113.0/24 next-hop self; }
        flow {
          # ${route('port 1;')}
          ${route('port 2;')}
        }
        announce { ipv6 { flow port 3 discard; } }
      }`;
    expect(listingOf(text).rules.map(({ rule }) => [rule.family.name, rule.written.line])).toEqual([
      ['ipv4', 6],
      ['ipv6', 8],
    ]);
  });

  test('each neighbour has its own rules, and those of the templates that it inherits', () => {
    const text = `template { neighbor base { ${flow(route('port 1;'))} } neighbor edge { inherit base; }
        neighbor unused { ${flow(route('port 2;'))} } }
      neighbor 192.0.2.2 { inherit edge; }
      neighbor 192.0.2.3 { ${flow(route('port 3;'))} }
      announce flow route port 4 discard
      neighbor 192.0.2.3 withdraw flow route port 4`;
    const held = listingOf(text).rules.map(({ rule, receiver }) => `${receiver} ${rule.hex}`);
    expect(held.sort()).toEqual(['192.0.2.2 03048101', '192.0.2.2 03048104', '192.0.2.3 03048103']);
  });

  test.each([
    'announce flow route { match { port =53; } then { discard; } }',
    'announce flow route {\\n match {\\n port =53;\\n }\\n then {\\n discard;\\n }\\n }\\n',
    'announce flow route {\n match {\n port =53;\n }\n then {\n discard;\n }\n}',
    'neighbor 192.0.2.2 announce flow route port [ =53 ] discard',
    'announce ipv4 flow port =53 extended-community [rate-limit:0]',
    "$ exabgpcli 'announce flow route port 53 discard' && echo done",
    'sys.stdout.write("announce flow route port 53 discard\\n")',
  ])('%s', (command) => {
    expect(read(command)).toEqual(['port 53 => discard']);
  });

  test('commands apply in order, and may leave an empty table', () => {
    const commands = ['announce 1 discard', 'announce 2 discard', 'withdraw 1', 'announce 2 mark 5', 'withdraw 3'];
    const text = (count) => commands.slice(0, count).map((each) => each.replace(' ', ' flow route port '));
    expect(read(text(5).join('\n'))).toEqual(['port 2 => mark dscp 5']);
    expect(read([text(1), 'withdraw flow route port 1'].join('\n'))).toEqual([]);
  });
});

describe('GoBGP', () => {
  const add = (words, family = 'ipv4-flowspec') => `gobgp global rib -a ${family} add ${words}`;

  test.each([
    ['port 1000-2000', 'port 1000'],
    ['port 0x50', 'port 0'],
    ['port 80 port 90', 'port 90'],
    ["port '>=1000 <=2000'", 'port >=1000,<=2000'],
    ["port '>= 1000 && <= 2000'", 'port 1000-2000'],
    ["port '!80' '=>83'", 'port !=80,>83'],
    ['protocol icmpv6', 'proto icmp'],
    ['destination 192.0.2.1', 'dst 192.0.2.1/32'],
  ])('%s is sent as %s', (match, text) => {
    expect(read(add(`match ${match}`))).toEqual([`${text} => ${ACCEPT}`]);
  });

  test.each([
    ['redirect 65536:100', 'redirect to VRF 65535:100'],
    ['redirect 192.0.2.7:70000', 'redirect to VRF 192.0.2.7:4464'],
    ['mark 200', 'mark dscp 8'],
    ['discard community 64496:1 local-pref 200 >/dev/null 2>&1', 'discard'],
  ])('%s is sent as %s', (then, text) => {
    expect(read(add(`match port 1 then ${then}`))).toEqual([`port 1 => ${text}`]);
  });

  test.each([
    ['match port http', 'http'],
    ['match protocol TCP', 'TCP'],
    ['match protocol esp', 'esp'],
    ['match tcp-flags syn', 'syn'],
    ['match fragment fragment', 'needs a value'],
    ['match dscp 64', '0 to 63'],
    ['match port true 80', 'last term'],
    ['match foo port 1', '"foo"'],
    ['match destination 192.0.2.0/24 5', 'one prefix'],
    ['match label 5', 'flow-label'],
    ['match port 80 then drop', '"drop"'],
    ['match port 80 then rate-limit 1e6', '1e6'],
    ['match port 80 then discard rt 1:1', 'VPN family'],
    ['match port >=1024 then discard', 'single quotes'],
    ['match destination $VICTIM then discard', 'VICTIM'],
    ["match port '80 then discard", 'not closed'],
  ])('%s is a problem', (words, message) => {
    expect(read(`#!/bin/sh\n${add(words)}\n${add('match port 1')}`)).toEqual([
      problem(2, message),
      `port 1 => ${ACCEPT}`,
    ]);
  });

  test('a script applies in order, and its other commands are skipped', () => {
    const script = `
      gobgp global rib add 198.51.100.0/24 -a ipv4
      # ${add('match port 9')}
      root@lab:~# ${add('match port 1')}; ${add('match port 2', 'flow6')}
      sudo /usr/bin/gobgp -u 127.0.0.1 global rib del all -a ipv6-flowspec
      docker exec gobgp gobgp global rib --address-family=flow4 \\
        add match port 3 then discard
      gobgp global rib del -a ipv4-flow match port 1
      gobgp vrf add red rd 64496:1 rt both 64496:2
      gobgp vrf red rib add -a ipv4-flowspec match port 4 then discard
      gobgp vrf blue rib add -a ipv4-flowspec match port 5
      gobgp global rib add match port 6`;
    expect(read(script)).toEqual([
      problem(11, 'VRF blue'),
      problem(12, '-a ipv4-flowspec'),
      'port 3 => discard',
      'rd 64496:1 port 4 => discard',
    ]);
  });

  test('VPN and layer 2 rules', () => {
    expect(read(add('rd 4200000001:5 match port 80 then discard rt 1:1', 'ipv4-l3vpn-flowspec'))).toEqual([
      'rd 65535:5 port 80 => discard',
    ]);
    const { rules } = listingOf(
      add("rd 1:1 match ether-type ipv4 source-mac 01:02:03:04:05:06 vid '>5'", 'l2vpn-flowspec'),
    );
    expect(rules[0].rule.hex).toBe('1700000001000000010e9108000f06010203040506158205');
  });

  test('-j gives the best path, with communities that GoBGP has no name for', () => {
    const path = (best, peer, communities) => ({
      nlri: {
        value: [
          {
            type: 4,
            value: [
              { op: 19, value: 1000 },
              { op: 213, value: 2000 },
            ],
          },
        ],
      },
      best,
      attrs: [
        { type: 16, value: communities },
        { type: 14, afi: 2, safi: 133 },
      ],
      'neighbor-ip': peer,
    });
    const paths = [
      path(true, '192.0.2.1', [
        { type: 128, subtype: 12, value: 'DAAAQsgAAA==' },
        { type: 1, subtype: 12, value: '192.0.2.1:1' },
        { type: 3, subtype: 11, color: 5 },
      ]),
      path(false, '192.0.2.3', [{ type: 128, subtype: 6, as: 0, rate: 0 }]),
    ];
    for (const indent of [0, 2]) {
      const text = JSON.stringify({ '[port: >=1000&<=2000]': paths }, null, indent);
      expect(read(text)).toEqual(['port 1000-2000 => rate 100 packets/s, copy to 192.0.2.1']);
      expect(listingOf(text).rules[0]).toMatchObject({ peer: '192.0.2.1', rule: { family: { name: 'ipv6' } } });
    }
  });
});

describe('BIRD', () => {
  const DROP = 'bgp_ext_community.add((generic, 0x80060000, 0));';
  const protocol = (...routes) => `protocol static {\n${routes.join('\n')}\n}`;

  test.each([
    ['port 1; port 2;', 'port 1,2'],
    ['port 1; dscp 5; port 2;', 'port 1 dscp 5'],
    [`${DST}; dst 192.0.3.0/24;`, DST],
    ['port 010, 0x10, (2 * 3 + 1);', 'port 10,16,7'],
    ['port 1; tcp flags 0/0;', 'port 1'],
    ['tcp flags 0x2/0x12, 1/1 || !0/0xc;', 'tcp-flags all(syn)&none(ack)&all(fin),any(rst,psh)'],
    ['fragment is_fragment, !last_fragment;', 'fragment all(is-fragment)&none(last-fragment)'],
  ])('%s is sent as %s', (match, text) => {
    expect(read(`route flow4 { ${match} };`)).toEqual([`${text} => ${ACCEPT}`]);
  });

  test.each([
    ['flow4 { dst 192.0.2.1/24; }', 'write 192.0.2.0/24'],
    ['flow4 { dst 192.0.2.1; }', 'with its length'],
    ['flow4 { port 5 }', '";"'],
    ['flow4 { PORT 5; }', 'PORT'],
    ['flow4 { port > 5 && 7; }', 'operator'],
    ['flow4 { port > 5, 7; }', '";"'],
    ['flow4 { proto udp; }', '"udp"'],
    ['flow4 { dscp 64; }', '0 to 63'],
    ['flow4 { label 5; }', 'flow-label'],
    ['flow6 { fragment dont_fragment; }', 'IPv6'],
    ['flow4 { fragment not_a-fragment; }', 'not_a'],
    ['flow4 { tcp flags !0x2/0x12; }', 'equal to the mask'],
    ['flow4 { tcp flags 0x3/0x2; }', 'outside its mask'],
    ['flow4 { port 1; } drop', '"drop"'],
  ])('%s is a problem', (route, words) => {
    expect(read(protocol(`route ${route} { ${DROP} };`, `route flow4 { port 9; } { ${DROP} };`))).toEqual([
      problem(2, words),
      'port 9 => discard',
    ]);
  });

  test('constants and functions are followed, and the first of two routes wins', () => {
    const text = `define NET = 192.0.2.0/24; define SET = [ 1, 2 ];
      function limit(int bits) { bgp_ext_community.add((generic, 0x80060000, bits)); }
      /* route flow4 { port 1; };
      */ ${protocol('route flow4 { dst NET; } { limit(0x47f42400); };', `route flow4 { dst NET; } { ${DROP} };`)}
      protocol static { route flow4 { port 2; }; disabled; }
      protocol static { disabled no; route 198.51.100.0/24 blackhole; route flow4 { port 3; }; }`;
    expect(read(text)).toEqual([`${DST} => rate 125 kB/s (1 Mbit/s)`, `port 3 => ${ACCEPT}`]);
  });

  test('actions that a filter or a condition decides are not guessed', () => {
    const plain = protocol('route flow4 { port 1; };');
    const unknown = [expect.stringMatching(/^port 1( => (?!accept).*)? \?$/)];
    expect(read(`filter f { ${DROP} accept; }\n${plain}`)).toEqual(unknown);
    expect(read(`function d() { ${DROP} } filter f { d(); accept; }\n${plain}`)).toEqual(unknown);
    expect(read(protocol(`route flow4 { port 1; } { if true then ${DROP} };`))).toEqual(unknown);
    expect(read(`filter f { bgp_ext_community.add((rt, 1, 2)); accept; }\n${plain}`)).toEqual([`port 1 => ${ACCEPT}`]);
  });

  test('an included file may have more rules', () => {
    expect(listingOf(`include "more.conf";\nroute flow4 { port 1; };`).gap).toMatch(/line 1 includes/);
  });
});

describe('Junos', () => {
  const set = (...lines) => lines.map((line) => line.replace(/^(\w+) /, '$1 routing-options flow route ')).join('\n');

  test.each([
    ['source-port [ dhcp cmd 400-500 ]', 'sport 67,514,400-500'],
    ['destination-port ftp-data', 'dport 20'],
    ['protocol ipip', 'proto ipip'],
    ['icmp-code ip-header-bad', 'icmp-code 0'],
    ['icmp-type echo-request', 'icmp-type 8'],
    ['tcp-flags syn', 'tcp-flags any(syn)'],
    ['fragment [ is-fragment first-fragment ]', 'fragment any(is-fragment),any(first-fragment)'],
    ['destination 10.1/16 protocol udp', 'dst 10.1.0.0/16 proto udp'],
  ])('match %s', (match, text) => {
    expect(read(set(`set r match ${match}`, 'set r then discard'))).toEqual([`${text} => discard`]);
  });

  test.each([
    [['rate-limit 1m'], 'rate 125 kB/s (1 Mbit/s)'],
    [['discard', 'rate-limit 8000'], 'rate 1 kB/s (8 kbit/s)'],
    [['discard', 'accept'], ACCEPT],
    [['next-term', 'sample'], 'sample, continue to later rules'],
    [['routing-instance target:64496:100', 'mark 10'], 'redirect to VRF 64496:100, mark dscp 10'],
    [['redirect 192.0.2.66'], 'redirect to 192.0.2.66'],
  ])('then %s', (actions, text) => {
    expect(read(set('set r match port 1', ...actions.map((each) => `set r then ${each}`)))).toEqual([
      `port 1 => ${text}`,
    ]);
  });

  test.each([
    'match tcp-flags [ syn ack ]',
    'match tcp-flags 0x12',
    'match fragment not-a-fragment',
    'then community c',
  ])('%s is uncertain', (words) => {
    expect(read(set('set r match port 1', `set r ${words}`))).toEqual([expect.stringMatching(/ \?$/)]);
  });

  test.each([
    ['match port www', 'www'],
    ['match port 70000', '0 to 65535'],
    ['match ttl 5', '"ttl"'],
    ['match destination [ 192.0.2.0/24 192.0.3.0/24 ]', 'one value'],
    ['match destination', 'needs a value'],
    ['then reject', '"reject"'],
    ['then rate-limit fast', '"fast"'],
    ['from port 1', '"from"'],
  ])('%s is a problem', (words, message) => {
    expect(read(set('set r match protocol 6', `set r ${words}`, 'set s match port 2'))).toEqual([
      problem(2, message),
      `port 2 => ${ACCEPT}`,
    ]);
  });

  test('commands apply in order', () => {
    const text = set(
      ...['a', 'b', 'c', 'd'].flatMap((name, at) => [`set ${name} match port ${at}`, `set ${name} then discard`]),
      'set a match port [ 7 8 ]',
      'delete a match port 7',
      'set a match source 192.0.2.0/25',
      'set a match source 192.0.2.0/24',
      'delete b',
      'deactivate c',
      'deactivate d',
      'activate d',
      'deactivate d then',
    );
    expect(read(text)).toEqual(['src 192.0.2.0/24 port 0,8 => discard', `port 3 => ${ACCEPT}`]);
    for (const last of ['delete routing-options flow', 'deactivate routing-options'])
      expect(read(`${text}\n${last}`)).toEqual([]);
    expect(read(`${text}\ndelete routing-options static`)).toHaveLength(2);
  });

  test('a whole configuration in braces', () => {
    const text = `user@mx1> show configuration
      ## Last commit: 2026-12-21 10:00:00 UTC by user
      groups { unused { routing-options { flow { route g { match { port 9; } } } } } }
      security { flow { tcp-mss { all-tcp { mss 1350; } } } }
      routing-options {
        rib inet6.0 { flow { route six { match { icmp6-type echo-request; source { prefix 2001:db8::/64; prefix-offset 16; } } then discard; } } }
        static { route 198.51.100.0/24 { discard; } }
        flow {
          /* route old { match { port 1; } } */
          inactive: route off { match { port 2; } }
          route on { match { port 3; inactive: protocol udp; } then { community tag; rate-limit 1000000; } }
          term-order standard;
        }
      }
      policy-options { community tag members [ 64496:1 target:64496:2 ]; }
      routing-instances { red { routing-options { flow { route on { match { port 4; } then discard; } } } } }`;
    expect(read(text)).toEqual([
      'src 0:db8::/16-64 icmp-type 128 => discard',
      'port 3 => rate 125 kB/s (1 Mbit/s)',
      'port 4 => discard',
    ]);
    expect(listingOf(text).rules.map(({ rule }) => [rule.family.name, rule.written.instance])).toEqual([
      ['ipv6', undefined],
      ['ipv4', undefined],
      ['ipv4', 'red'],
    ]);
  });

  const ROUTE = 'route r {\n  match { port 1; }\n  then { rate-limit 8000; }\n}';
  test.each([
    `user@mx1> show configuration routing-options flow\n${ROUTE}`,
    `[edit routing-options]\nuser@mx1# show\nflow {\n${ROUTE}\n}`,
    `Here's what we have:\nrouting-options {\nflow {\nreplace: ${ROUTE}\n}\n}`,
    `[edit routing-options flow]\n${ROUTE.replace(/^/gm, '+  ')}`,
    '[edit]\nuser@mx1# edit routing-options flow route r\nuser@mx1# set match port 1\nuser@mx1# set then rate-limit 8k',
    'user@mx1> show configuration routing-options | display set\nset routing-options flow route r match port 1\nset routing-options flow route r then rate-limit 8k',
  ])('a part of one has its rate in bits: %j', (text) => {
    expect(read(text)).toEqual(['port 1 => rate 1 kB/s (8 kbit/s)']);
  });

  test("the same braces without a mark of Junos are ExaBGP's, unless the notation is named", () => {
    expect(read(`flow {\n${ROUTE}\n}`)).toEqual(['port 1 => rate 8 kB/s (64 kbit/s)']);
    expect(read(`flow {\n${ROUTE}\n}`, 'junos')).toEqual(['port 1 => rate 1 kB/s (8 kbit/s)']);
  });

  test('talk of Junos around an ExaBGP neighbour does not make its rates bits', () => {
    const mail = `I load this and then it fails;\nset routing-options flow term-order standard\nneighbor 192.0.2.2 {\nflow {\n${ROUTE}\n}\n}`;
    expect(read(mail)).toEqual(['port 1 => rate 8 kB/s (64 kbit/s)']);
    expect(read(`${mail}\nrouting-options {\nflow {\n${ROUTE}\n}\n}`)).toEqual([
      problem(13, 'for Junos'),
      'port 1 => rate 8 kB/s (64 kbit/s)',
    ]);
  });

  test('a route that is cut off is a problem', () => {
    expect(read('routing-options {\nflow {\nroute r {\nmatch { port 1; }')).toEqual([problem(3, 'no closing brace')]);
  });
});

describe('FastNetMon', () => {
  const rule = (more) => JSON.stringify({ destination_prefix: '192.0.2.0/24', action_type: 'discard', ...more });

  test.each([
    [{ protocols: ['udp', '6'], source_ports: [53, 123], vlans: [5] }, 'proto udp,tcp sport 53,123 => discard'],
    [{ destination_ports: [80], packet_lengths: [1500] }, 'dport 80 length 1500 => discard'],
    [{ tcp_flags: ['syn|ack', 'rst'] }, 'tcp-flags any(syn,ack),any(rst) => discard'],
    [{ fragmentation_flags: ['is-fragment'] }, 'fragment any(is-fragment) => discard'],
    [{ action_type: 'rate-limit', action: { rate: 125000 } }, '=> rate 125 kB/s (1 Mbit/s)'],
    [{ action_type: 'rate-limit' }, '=> discard'],
    [
      { action_type: 'redirect', action: { redirect_target_as: 1, redirect_target_value: 2 } },
      '=> redirect to VRF 1:2',
    ],
    [{ action_type: 'accept', ipv4_nexthops: ['192.0.2.66', '192.0.2.67'] }, '=> redirect to 192.0.2.66'],
    [{ ipv4_nexthops: ['192.0.2.66'] }, '=> discard'],
  ])('%j', (more, text) => {
    expect(read(rule(more))).toEqual([`${DST} ${text}`]);
  });

  test.each([
    [{ source_ports: ['1-5'] }, '1-5'],
    [{ source_ports: 53 }, 'list'],
    [{ protocols: ['quic'] }, 'quic'],
    [{ tcp_flags: ['syn+ack'] }, 'syn.ack'],
    [{ action_type: 'drop' }, 'action_type'],
  ])('%j is a problem', (more, words) => {
    expect(read(rule(more))).toEqual([problem(1, words)]);
  });

  test('rules are found in any text, and a cut one does not hide the next', () => {
    const [first, second, third] = [1, 2, 3].map((port) => rule({ ports: [port] }));
    const text = [`fcli set flowspec '${first}'`, second.slice(0, 45), `{"values":[{"uuid":"}","announce":${third}}]}`];
    expect(read(text.join('\n'))).toEqual([
      problem(2, 'cut short'),
      `${DST} port 1 => discard`,
      `${DST} port 3 => discard`,
    ]);
    expect(read(first.replace(/.{9}/g, '$&\n'), 'fastnetmon')).toEqual([`${DST} port 1 => discard`]);
  });
});

test.each([
  'announce flow route destination 192.0.2.1/24 discard',
  'gobgp global rib -a flow4 add match destination 192.0.2.1/24',
  'set routing-options flow route r match destination 192.0.2.1/24',
  '{"destination_prefix":"192.0.2.1/24","action_type":"accept"}',
])('host bits are recorded: %s', (text) => {
  expect(listingOf(text).rules[0].rule.written.hostBits).toEqual(['192.0.2.1/24']);
});

test.each([
  [
    'IOS XR',
    'class-map type traffic match-all A\n match destination-address ipv4 192.0.2.1 255.255.255.255\n end-class-map',
  ],
  ['Huawei', 'flow-route amp\n if-match destination 198.51.100.10 32\n apply deny\n#'],
  ['OpenBGPD', 'flowspec inet proto udp to 203.0.113.1/32 set ext-community flow-rate 64497:0'],
  ['Junos XML', '<flow><route><name>amp</name><match><protocol>udp</protocol></match></route></flow>'],
])('a configuration of %s is named, and not read', (name, text) => {
  expect(foreignConfig(linesOf(text))).toContain(name);
  expect(listingOf(text)).toBeUndefined();
});

test.each([
  'neighbor 192.0.2.2 {\n family { ipv4 flow; }\n static { route 198.51.100.0/24 next-hop self; }\n}',
  'set protocols bgp group a family inet flow\nset routing-options flow term-order standard',
  'protocol static { route 198.51.100.0/24 blackhole; }\n# route flow4 { port 1; };',
  'gobgp global rib add 198.51.100.0/24',
  '{"action_type":"login"}',
])('text without a rule is no table: %j', (text) => {
  expect([listingOf(text), foreignConfig(linesOf(text))]).toEqual([undefined, undefined]);
});
