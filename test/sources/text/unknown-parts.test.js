/* What a text does not show, or shows only in part, stays unknown. */
import { describe, expect, test } from 'vitest';
import { fileOf, flowspect } from '../../support/analyse.js';

const lines = (...each) => `${each.join('\n')}\n`;
const file = (text, name = 'rules.txt') => fileOf(text, name);

/** All that the command prints. */
async function said(...words) {
  const { stdout, stderr } = await flowspect(words, { status: [0, 1, 2] });
  return stdout + stderr;
}
const shown = (text) => said('rules', file(text));
const rulesIn = async (text) => (await flowspect(['rules', file(text), '--json'], { stderr: /.*/ })).json;
const idsIn = async (...words) =>
  (await flowspect(['check', ...words, '--json'], { status: [0, 1], stderr: /.*/ })).json.map(({ id }) => id);

const SET = 'set routing-options flow route a';
const MATCH = `${SET} match destination 203.0.113.1/32`;
const DROP = lines(MATCH, `${SET} then discard`);

const xrRule = (host) => lines(`  Flow :Dest:203.0.113.${host}/32`, '    Actions :Traffic-rate: 0 bps  (bgp.1)');
const xr = (rules, router = 'edge1', version = 4) =>
  lines(`RP/0/RSP0/CPU0:${router}#show flowspec ipv${version}`, `AFI: IPv${version}`) + rules.map(xrRule).join('');

const junosRule = (term, communities = 'traffic-rate:0:0') =>
  lines(
    `203.0.113.${term},*/term:${term} (1 entry, 1 announced)`,
    '    *BGP    Preference: 170/-101',
    `        Communities: ${communities}`,
    '        Accepted',
    '        Localpref: 100',
  );
const junos = (rules, { total = 1, table = 'inetflow.0', pipe = '' } = {}) =>
  lines(`noc@edge1> show route table ${table} detail${pipe}`, `${table}: ${total} destinations`) + rules;

const FRR_RULE = lines(
  'BGP flowspec entry: (flags 0x418)',
  '  Destination Address 203.0.113.1/32',
  '  Port = 1 , = 2',
  '  FS:rate 0.000000',
  '  received for 00:00:04',
);
const FRR = `${FRR_RULE}Displayed 1 flowspec entries\n`;
const EXABGP = 'neighbor 192.0.2.2 family-allowed in-open ipv4 flow flow destination-ipv4 203.0.113.1/32';
const EVENT = 'neighbor 192.0.2.1 receive update announced flow destination-ipv4 203.0.113.7/32 origin igp';
const change = (time, state, host = '') => `Dec 21 ${time} ${host}%BGP-5-ADJCHANGE: neighbor 192.0.2.1 ${state}`;

describe('two kinds of text in one file', () => {
  test.each([
    ['a configuration and typed rules', `${DROP}dst 203.0.113.9/32 => discard\n`],
    ['two listings', junos(junosRule(1)) + xr([2])],
    ['a listing and a configuration', junos(junosRule(2)) + DROP],
    ['a log of rules and a listing', lines(EVENT, '') + xr([2])],
  ])('%s', async (_, text) => {
    expect(await idsIn(file(text))).toContain('text.unreadable');
  });

  test('a log of sessions is named as skipped, and leaves the listing whole', async () => {
    const text = await shown(lines(change('10:00:00', 'Down')) + xr([1]));
    expect(text).toMatch(/the log of sessions from line 1 on is not read.*text\.skipped/);
    expect(text).not.toContain('incomplete');
  });
});

describe('actions that are not known are not "accept"', () => {
  test.each([
    ['an undefined community', lines(MATCH, `${SET} then community DROP`)],
    ['a community beside a known action', `${DROP}${SET} then community OTHER\n`],
    ['a group', lines(MATCH.replace('set', 'set groups g'), 'set apply-groups g')],
    [
      'a route that a group adds to',
      lines(MATCH, `${SET.replace('set', 'set groups g')} match port 1`, 'set apply-groups g'),
    ],
    [
      'a change to a route',
      lines(
        '[edit routing-options flow route a match]',
        '+  destination 203.0.113.1/32;',
        '[edit routing-options flow]',
        '+  route b { match { destination 203.0.113.2/32; } then { mark 1; } }',
      ),
    ],
    ['a filtered configuration', lines('noc@edge1> show configuration | display set | match 203.0', MATCH)],
    ['a file through grep', lines('noc@host:~$ grep 203 bird.conf', 'route flow4 { dst 203.0.113.1/32; };')],
    ['a filtered listing', junos(junosRule(1).replace(/.*Communities.*\n/, ''), { pipe: ' | except Comm' })],
    ['one match with two outcomes', lines('dst 203.0.113.1/32 => discard', 'dst 203.0.113.1/32 => accept')],
  ])('%s', async (_, text) => {
    expect((await rulesIn(text))[0]).toMatchObject({ actionsUnknown: true });
    expect(await idsIn(file(text), '--protect', '203.0.113.1')).toContain('rule.hits-protected');
    expect(await said('rules', file(text), '--as', 'gobgp')).not.toContain('destination 203.0.113.1/32');
  });

  test('communities may go on in the next line', async () => {
    const continued = (more) => shown(junos(junosRule(1, `no-export\n        ${more}`)));
    expect(await continued('traffic-rate:0:0')).toContain('⇒ discard');
    expect(await continued('other:1:2')).toContain('⇒ unknown ("other:1:2")');
  });
});

describe('filtered output', () => {
  test.each(['$ gobgp global rib -a ipv4-flowspec > out', 'noc@edge1> show route table inetflow.0 | save x'])(
    '%s is no empty table',
    async (command) => expect(await shown(lines(command, 'noc@edge1>'))).toContain('is unknown'),
  );

  test('it makes a configuration incomplete, and rules over several lines doubtful', async () => {
    expect(await shown(`noc@edge1> show configuration | display set | match a\n${DROP}`)).toMatch(
      /doubtful.*incomplete/s,
    );
    expect(await shown(`r1# show bgp ipv4 flowspec detail | exclude Proto\n${FRR}`)).toContain('more components');
  });

  test.each([
    `noc@edge1> show configuration | display set | match flow | no-more\n${DROP}`,
    `noc@edge1> show interfaces | match ge\nge-0/0/0 up\nnoc@edge1> show configuration | display set\n${DROP}`,
    junosRule(1).replace(/^/, 'noc@edge1> show route table inetflow.0 detail | no-more\n'),
  ])('a pipe that keeps the rules changes nothing: %#', async (text) => {
    expect(await shown(text)).not.toMatch(/doubtful|incomplete/);
  });
});

describe('a listing that is cut', () => {
  test.each([
    ['FRR without its count', FRR_RULE],
    ['Junos from its second term', junosRule(2)],
    ['Cisco before the actions', `${xr([1])}  Flow :Dest:203.0.113.2/32\n`],
    ['Cisco at the pager', `${xr([1])} --More-- \nRP/0/RSP0/CPU0:edge1#\n`],
    ['Arista before the status', lines('r1#show flow-spec ipv4', 'Flow-spec rule: 203.0.113.1/32;*;')],
  ])('%s is incomplete', async (_, text) => {
    expect(await shown(text)).toContain('incomplete');
    expect(await said('check', file(text))).toMatch(/in the part that was read\n.*incomplete/);
    expect(await said('check', file(text), '--json')).toContain('incomplete');
  });

  test.each([
    `${xr([])}  Flow :Dest:203.0.113.2/32,SPort:=5`,
    '*> [destination: 203.0.113.1/32][protocol: ==udp]',
    EXABGP,
    `neighbor 192.0.2.1 receive update start\n${EVENT}`,
  ])('a rule that ends in mid-line is doubtful: %#', async (text) => {
    expect(await rulesIn(text)).toMatchObject([{ status: 'doubtful', actionsUnknown: true }]);
    expect(await said('check', file(text))).toContain('is doubtful');
  });

  test('half a rate is not read', async () => {
    const text = junos(junosRule(1, 'traffic-rate:0:125000')).replace(/000\n.*/s, '');
    expect(await rulesIn(text)).toMatchObject([{ actions: [], actionsUnknown: true }]);
  });

  test.each([xr([1]), junos(junosRule(1)), junosRule(1), DROP, `${EXABGP} extended-community rate-limit:0`])(
    'a whole one needs no last line end: %#',
    async (text) => {
      expect(await shown(text.trimEnd())).toMatch(/active .*⇒ discard\s*$/);
      expect(await said('check', file(text.trimEnd()))).toBe('1 rule: no findings\n');
    },
  );
});

describe('tables stay apart', () => {
  const tables = async (...texts) =>
    (await said('rules', ...texts.map((text, at) => file(text, `${at}.txt`)))).match(/^\S.*(?= {2}ipv4 )/gm);

  test("BIRD's tables", async () => {
    const route = (rate) =>
      `route flow4 { dst 203.0.113.1/32; } { bgp_ext_community.add((generic, 0x80060000, ${rate})); };`;
    const row = (rate) =>
      `flow4 { dst 203.0.113.1/32; } [s 10:00:00] * (200)\n  BGP.ext_community: (generic, 0x80060000, ${rate})`;
    const config = lines(
      'flow4 table fa; flow4 table fb; template static t { flow4 { table fb; }; }',
      `protocol static a { flow4; ${route('0x0')} }`,
      `protocol static b from t { ${route('0x47f42400')} }`,
    );
    const listing = lines('Table fa:', row('0x0'), 'Table fb:', row('0x47f42400'));
    expect(await tables(config)).toEqual(['BIRD configuration (instance fa)', 'BIRD configuration (instance fb)']);
    expect(await tables(listing)).toEqual(['BIRD listing (instance fa)', 'BIRD listing (instance fb)']);
    expect(await said('diff', file(config), file(listing))).toContain('no differences');
  });

  test('routers, by their prompts', async () => {
    const both = xr([1]) + xr([2], 'edge2');
    expect(await tables(both)).toEqual(['edge1', 'edge2']);
    expect(await said('diff', file(both), file(xr([1, 2])))).toContain('tables of edge1, edge2');
    const other = file(xr([1]) + xr([], 'edge2', 6));
    expect(await said('check', other, '--rule', 'dst 2001:db8::/32 => discard')).toMatch(/edge1 its rank is unknown/);
  });

  test('logical systems', async () => {
    expect(await tables(DROP + DROP.replaceAll('set ', 'set logical-systems LS1 '))).toEqual([
      'Junos configuration',
      'Junos configuration (instance LS1)',
    ]);
    expect(await tables(junos(junosRule(1)) + junos(junosRule(1), { pipe: ' logical-system LS1' }))).toEqual([
      'edge1',
      'edge1:LS1',
    ]);
  });

  test('the later output of one command is the table', async () => {
    expect(await rulesIn(xr([1, 2]) + xr([2]))).toMatchObject([{ line: 9 }]);
  });

  test('files, each with its own name and line numbers', async () => {
    const paths = [file(DROP, 'a.txt'), file(lines('dst 203.0.113.9/24 => discard', 'dst 1.2 => discard'), 'b.txt')];
    expect(await said('rules', ...paths)).toMatch(/b\.txt {2}ipv4 {2}1 rule\n {2}1 {2}line 1 /);
    const report = await said('check', ...paths);
    expect(report).toMatch(/rule\.host-bits .*b\.txt {2}line 1\n/);
    expect(report).toMatch(/text\.unreadable\n +line 2 of .*b\.txt/);
    expect(report).toContain('rules in different files were not compared');
  });
});

test('a Junos route with no-install is not in force', async () => {
  const text = `${DROP}${SET} no-install\n`;
  expect(await rulesIn(text)).toMatchObject([{ inForce: false }]);
  for (const verb of ['delete', 'deactivate'])
    expect(await shown(`${text}${SET.replace('set', verb)} no-install\n`)).not.toContain('not in force');
});

test.each([
  ['instance BLUE', junos(junosRule(1), { table: 'BLUE.inetflow.0' })],
  ['not in force', `${DROP}${SET} no-install\n`],
  ['AND and OR', FRR],
])('an export says what it cannot keep: %s', async (words, text) => {
  const { stdout, stderr } = await flowspect(['rules', file(text), '--as', 'gobgp']);
  expect(stdout).toMatch(new RegExp(`^# .*${words}.*\ngobgp `));
  expect(stderr).toContain(words);
});

describe('logs', () => {
  const MX1 = [change('10:00:00', 'Down', 'mx1 7: '), change('10:09:00', 'Up', 'mx1 8: ')];
  const MX2 = change('10:00:30', 'Up', 'mx2 3: ');

  test('each host has its own sessions', async () => {
    const outage = '192.0.2.1 ⇄ mx1 was down from 10:00:00 to 10:09:00';
    expect(await said('report', file(lines(MX1[0], MX2, MX1[1])))).toContain(outage);
    expect(await said('report', file(lines(...MX1)), file(lines(MX2)))).toContain(outage);
  });

  test('one that runs backwards is refused, and one whose clock was set back is not', async () => {
    const { stderr } = await flowspect(['report', file(lines(...MX1.toReversed()))], { status: 2 });
    expect(stderr).toContain('run backwards, first in line 2');
    const text = lines(change('10:00:00', 'Up'), change('10:05:00', 'Down'), change('10:04:00', 'Up'));
    expect(await said('report', file(text))).not.toContain('backwards');
  });

  test("a session's ports and address are not guessed", async () => {
    const announce = (match) =>
      file(lines(`neighbor 192.0.2.1 receive update announced flow ${match} extended-community rate-limit:0`));
    expect(await idsIn(announce('protocol =tcp source-port =0'))).not.toContain('rule.blocks-own-session');
    expect(await said('check', announce('protocol =tcp'))).toContain('own packets from 192.0.2.1 (');
  });
});

describe('a proposed rule', () => {
  test('has no session of its own, alone or in a listing', async () => {
    for (const source of [[], [file(xr([1]))]])
      expect(await idsIn(...source, '--rule', 'ipv4 length 40-100 => discard')).toEqual(['rule.blocks-control-plane']);
  });

  test('without a prefix is IPv6 for ICMPv6, and otherwise said to be IPv4', async () => {
    expect(await idsIn('--rule', 'proto 58 icmp-type 135 => discard')).toEqual(['rule.blocks-control-plane']);
    expect(await idsIn('--rule', 'proto udp sport 123 => discard')).toEqual(['rule.family-assumed']);
    expect(await idsIn('--rule', 'ipv4 proto udp sport 123 => discard')).toEqual([]);
  });

  test('has a rank only in a whole table', async () => {
    const tried = (text, prefix) => said('check', file(text), '--rule', `dst ${prefix} => discard`);
    expect(await tried(xr([1]), '203.0.113.9/24')).toMatch(/listing {2}proposed rule 1\n.*would be ipv4 rule 2 of 2/s);
    expect(await tried(xr([1]), '2001:db8::/32')).toContain('its rank is unknown');
    expect(await tried(lines(EVENT), '203.0.113.0/24')).toMatch(/rank is unknown.*among the known rules/);
  });
});

describe('one router stays one, and two stay two', () => {
  const frr = (time, host, state, peer = '192.0.2.1') =>
    `Dec 21 ${time} ${host} bgpd[9]: %ADJCHANGE: neighbor ${peer} in vrf default ${state}`;

  test.each([
    ['daemon.warn', 'daemon.info'],
    ['WARNING', 'INFO'],
    ['edge1-re0', 'edge1-re1'],
    ['edge1', 'edge1.example.net'],
  ])('a log with %s and %s', async (first, second) => {
    const text = lines(
      frr('10:00:00', second, 'Up'),
      frr('10:05:00', first, 'Down Peer closed'),
      frr('10:06:00', second, 'Up'),
    );
    expect(await said('report', file(text))).toContain('down from 10:05:00 to 10:06:00');
  });

  test("two peers' lines may be a little out of order", async () => {
    const text = lines(
      frr('10:05:05', 'r', 'Down x'),
      frr('10:05:03', 'r', 'Down x', '192.0.2.3'),
      frr('10:05:35', 'r', 'Up'),
      frr('10:05:33', 'r', 'Up', '192.0.2.3'),
    );
    expect(await said('report', file(text))).toContain('down from 10:05:03 to 10:05:33');
  });

  test('a prompt without a name belongs to the shell around it', async () => {
    const bird = (host) =>
      lines(
        `noc@rs${host}:~$ sudo birdc`,
        'bird> show route table flowtab',
        'Table flowtab:',
        `flow4 { dst 203.0.113.${host}/32; }  [static1 10:00:00] * (200)`,
        'bird> quit',
      );
    expect(await shown(bird(1) + bird(2))).toMatch(/^rs1 .*203\.0\.113\.1\/.*^rs2 .*203\.0\.113\.2\//ms);
  });

  test('a listing under a short and a full name can be compared', async () => {
    const text = file(xr([1]) + xr([], 'edge1.example.net', 6));
    expect(await said('diff', text, file(xr([1])))).toContain('no differences');
  });

  test.each(['show configuration | display set | no-more | match flow', 'grep "routing-options flow" edge1.conf'])(
    '%s keeps whole routes',
    async (command) => {
      expect(await rulesIn(`noc@edge1> ${command}\n${DROP}`)).toMatchObject([{ status: 'active' }]);
    },
  );
});
