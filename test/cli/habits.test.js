import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { COMMAND, casePath, DEMO, fileOf, flowspect, lacks, monitored, ruleTexts } from '../support/analyse.js';
import { announce, dst, nlri } from '../support/flowspec.js';
import { session } from '../support/packets.js';

const OUTAGE = casePath('outage.pcap');
const shown = async (filter) => (await flowspect([OUTAGE, '-Y', filter, '--json'])).json;

describe('filters', () => {
  test.each([
    'dst 203.0.113.11/32 proto udp port 11211',
    '+ ipv4  dst 203.0.113.11/32 proto udp port 11211  ⇒ discard',
    'flowspec.text matches "PORT 112.1"',
    'flowspec.nlri contains 01:20:cb:00:71:0b',
    '203.0.113.11 && flowspec.proto == udp',
  ])('%s shows the rule come, and the nine resets that removed it', async (filter) => {
    const events = await shown(filter);
    expect(new Set(ruleTexts(events))).toEqual(new Set(['dst 203.0.113.11/32 proto udp port 11211']));
    expect(events.filter(({ state }) => state === 'ended').length).toBeGreaterThanOrEqual(9);
  });

  test('_ws.malformed and _ws.expert stand for errors and findings', async () => {
    const malformed = await shown('_ws.malformed');
    expect(malformed.length).toBeGreaterThan(0);
    expect(malformed).toEqual(await shown('severity == error'));
    expect((await shown('_ws.expert')).length).toBeGreaterThan((await shown('_ws.malformed')).length);
  });
});

test("tshark's flags work, or name ours", async () => {
  const usual = (await flowspect([DEMO])).stdout;
  expect((await flowspect(['-n', '-l', '-r', DEMO, '-a', 'duration:999'])).stdout).toBe(usual);
  expect((await flowspect([DEMO, '-T', 'json'])).stdout).toBe((await flowspect([DEMO, '--json'])).stdout);
  const odd = fileOf(session({}, {}, { bPort: 1790 }).a(announce(nlri(dst('10.0.0.0/8')))));
  expect((await flowspect([odd, '-d', 'tcp.port==1790,bgp'])).stdout).toContain('dst 10.0.0.0/8');
  expect(await flowspect([DEMO, '-z', 'conv,tcp'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('sessions'),
  });
});

const COMMANDS = [
  ...['show', 'check', 'rules', 'sessions', 'report'].map((command) => [command, OUTAGE]),
  ['match', DEMO, '--packet', 'udp 1.1.1.1:123 > 203.0.113.10:2'],
  ['diff', DEMO, monitored('bgp-to-bird.pcap')],
  ['encode', 'dst 10.0.0.0/8 => discard'],
  ['decode', '-r', casePath('paste/junos-trace.txt')],
  ['explain'],
];

test.each(COMMANDS)('%s --ascii prints only ASCII', async (...words) => {
  const { stdout, stderr } = await flowspect([...words, '--ascii'], { status: [0, 1] });
  expect(stdout + stderr).toMatch(/^[ -~\n]+$/);
});

test.each([...COMMANDS, ['--help'], ['completion', 'bash']])('%s is silent about a closed pipe', (...words) => {
  const closed = 'exec 3> >(:); wait $!; exec "$@" >&3';
  const { stderr } = spawnSync('bash', ['-c', closed, 'bash', process.execPath, COMMAND, ...words], {
    encoding: 'utf8',
  });
  expect(stderr).not.toMatch(/EPIPE|Error|pipe/);
});

for (const [shell, ask] of [
  ['bash', 'COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _flowspect; echo "$COMPREPLY"'],
  [
    'zsh',
    'words=("$@"); CURRENT=$#; compadd() { print -l -- "$@" | grep -m1 -e "^$words[-1]"; }; _files() {}; _flowspect',
  ],
])
  test.skipIf(lacks(shell))(`completion in ${shell} offers commands, flags, choices and fields`, async () => {
    const script = `compdef() { :; }\n${(await flowspect(['completion', shell])).stdout}\n${ask}`;
    const offer = (...words) =>
      spawnSync(shell, ['-c', script, shell, 'flowspect', ...words], { encoding: 'utf8' }).stdout.trim();
    expect([offer('rep'), offer('rules', '--at-'), offer('rules', '--as', 'bi'), offer('-Y', 'flowspec.dp')]).toEqual([
      'report',
      '--at-frame',
      'bird',
      'flowspec.dport',
    ]);
  });

describe('ordinary slips', () => {
  const ONE_RULE = casePath('habits/one-rule.pcap');

  test('the command may follow the file', async () => {
    expect((await flowspect([ONE_RULE, 'report'])).stdout).toBe((await flowspect(['report', ONE_RULE])).stdout);
  });

  test.each([
    [[ONE_RULE, '--at', '22:13:30'], 2, /belongs to flowspect check, diff, rules and match/],
    [['check', ONE_RULE, '--html=page'], 2, /'--html' here: it belongs to flowspect report/],
    [[ONE_RULE, '--nonsense'], 2, /unknown option '--nonsense'\n/],
    [[ONE_RULE, '-Y', 'ip.dst == 203.0.113.10'], 0, /address of a BGP peer.*flowspec.dst/],
    [['rules', '--json', ONE_RULE, '-Y', 'tcp.port == 53'], 0, /flowspec.dport/],
  ])('%j gets a pointer', async (words, status, pointer) => {
    expect(await flowspect(words)).toMatchObject({ status, stderr: expect.stringMatching(pointer) });
  });

  test.each([
    [['explain', 'doubtful'], 'the receiver may not have it'],
    [['explain', 'in-force'], 'hidden, invalid'],
    [[ONE_RULE, '-Y', 'dst 203.0.113.10'], 'dst 203.0.113.10/32 proto udp'],
    [['match', DEMO, '--packet', 'udp 198.51.100.1.123 > 203.0.113.10.9: frag none'], 'result: discard'],
    [['decode', `${'ff'.repeat(16)}0015030900`], 'Loss of LSDB Synchronization'],
    [['check', casePath('habits/bgpsec-route.pcap')], 'no findings'],
  ])('%j is understood', async (words, text) => {
    expect((await flowspect(words)).stdout.replace(/\s+/g, ' ')).toContain(text);
  });
});
