import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, linkSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { demoCapture } from '../../fixtures/make-demo.js';
import {
  COMMAND,
  DEMO,
  eventsOf,
  fileOf,
  flowspect,
  idsOf,
  messagesIn,
  ruleTexts,
  scratchDirectory,
} from '../support/analyse.js';
import { bytes, capability, keepalive, notification, u32 } from '../support/bgp.js';
import { announce, dport, dst, nlri } from '../support/flowspec.js';
import { ethernet, ip, pcap, pcapHeader, pcapRecord, START, session, udp } from '../support/packets.js';

const RULE = announce(nlri(dst('203.0.113.0/24'), dport(53)));
const withoutFrames = (events) =>
  events.map(({ frame, findings, ...rest }) => ({ ...rest, findings: idsOf(findings) }));

test('the demo capture is what its script makes', () => {
  expect(readFileSync(DEMO).equals(demoCapture())).toBe(true);
});

describe('the timeline', () => {
  test('is one line a rule, with findings under it', async () => {
    expect((await flowspect([DEMO])).stdout).toContain(
      [
        '    44  09:26:45.119  192.0.2.1 → 192.0.2.2  + ipv4  proto udp dst 203.0.113.10/32 sport 123  ⇒ discard',
        '        error  nlri.out-of-order  destination (1) follows protocol (3) at byte 35; session reset or family disabled (RFC 8955 s4.2)',
        '               in order it would be 0c0120cb00710a03811106817b',
      ].join('\n'),
    );
  });

  test("--json is the library's events, however the source is named", async () => {
    const events = await eventsOf(DEMO);
    for (const words of [
      [DEMO, '--json'],
      ['--json', 'show', '-r', DEMO],
    ])
      expect((await flowspect(words)).json).toStrictEqual(events);
    expect((await flowspect(['-', '--json'], { input: readFileSync(DEMO) })).json).toStrictEqual(events);
  });

  test('-V goes down to the operator bits, and -x can be pasted back', async () => {
    const only = [DEMO, '-Y', 'frame.number == 19'];
    expect((await flowspect([...only, '-V'])).stdout).toMatch(
      /Operator: 0x93 \(>=\)\n +1\.\.\. \.\.\.\. = end of list\n[\s\S]*\.\.01 \.\.\.\. = value in 2 octets/,
    );
    const dump = (await flowspect([...only, '-x'])).stdout.split('\n').slice(1).join('\n');
    expect((await flowspect(['decode', '--json'], { input: dump })).json[0].rules).toEqual(
      (await flowspect([...only, '--json'])).json[0].rules,
    );
  });

  test('-c counts BGP messages, and -t chooses the time format', async () => {
    expect(messagesIn((await flowspect([DEMO, '--json', '-c', '8'])).json).at(-1)).toMatchObject({
      frame: 10,
      endOfRib: 'ipv6-unicast',
    });
    const timeIn = async (format) =>
      (await flowspect([DEMO, '-t', format, '-Y', 'frame.number == 19'], { env: { TZ: 'Asia/Tokyo' } })).stdout
        .slice(6)
        .split('192.')[0]
        .trim();
    expect(await Promise.all(['ud', 'a', 'r', 'e'].map(timeIn))).toEqual([
      '2026-03-14 09:26:10.410',
      '18:26:10.410',
      '10.410000',
      '1773480370.410000',
    ]);
  });

  test('text from the wire cannot drive a terminal, in any output', async () => {
    const hostile = Buffer.from('\x1b]0;x\x07\u009b31m\u202e\n');
    const path = fileOf(
      session({ capabilities: [capability(73, hostile.length, hostile, 0)] }).a(
        notification(6, 2, hostile.length, hostile),
      ),
    );
    for (const words of [[], ['-V', '-x'], ['--json', '-V'], ['sessions'], ['sessions', '--json']]) {
      const { stdout } = await flowspect([...words, path]);
      expect(stdout).toMatch(/\\x1b|\\u001b/);
      expect(stdout).not.toMatch(/[^\P{Cc}\n]|\p{Cf}/u);
    }
    expect(messagesIn((await flowspect([path, '--json'])).json).at(-1).shutdownMessage).toBe(hostile.toString());
  });

  test('a closed pipe ends it quietly', () => {
    const long = fileOf(session().a(...Array(3000).fill(bytes(Array(20).fill(RULE)))));
    const piped = spawnSync('bash', ['-c', 'set -o pipefail; "$@" | head -1', '-', process.execPath, COMMAND, long], {
      encoding: 'utf8',
    });
    expect(piped).toMatchObject({ status: 0, stderr: '', stdout: expect.stringContaining('connected') });
  });
});

describe('standard input', () => {
  test('is shown as frames arrive, and -w is whole after SIGINT', async () => {
    const saved = join(scratchDirectory(), 'saved.pcapng');
    const child = spawn(process.execPath, [COMMAND, '-', '-w', saved]);
    let shown = '';
    child.stdout.on('data', (text) => {
      shown += text;
    });
    child.stdin.write(session().a(RULE).pcap());
    await vi.waitFor(() => expect(shown).toContain('dport 53'), { timeout: 20_000 });
    child.kill('SIGINT');
    expect(await once(child, 'close')).toEqual([0, null]);
    expect(ruleTexts(await eventsOf(saved))).toEqual(['dst 203.0.113.0/24 dport 53']);
  });

  test('that carries traffic is counted up to a signal', async () => {
    const rules = fileOf(session().a(RULE).pcap());
    const child = spawn(process.execPath, [COMMAND, 'match', rules, '--traffic', '-']);
    let shown = '';
    child.stdout.on('data', (text) => {
      shown += text;
    });
    // This is more than a pipe holds, so the write ends only once the command is counting.
    const traffic = session()
      .a(...Array(8000).fill(RULE))
      .pcap();
    await new Promise((resolve) => child.stdin.write(traffic, resolve));
    child.kill('SIGTERM');
    expect(await once(child, 'close')).toEqual([0, null]);
    expect(shown).toMatch(/dport 53.*caught by no rule.*\n[\d,]+ frames of traffic\n$/s);
  });

  test('an impossible length ends the run at once, though the pipe stays open', async () => {
    const child = spawn(process.execPath, [COMMAND, '-'], { stdio: ['pipe', 'ignore', 'ignore'] });
    child.stdin.write(bytes(pcapHeader(), u32(0), u32(0), 'ffffff7f ffffff7f'));
    expect(await once(child, 'close')).toEqual([2, null]);
  });
});

describe('exit codes', () => {
  const sound = session().a(RULE).pcap();

  test('check fails at the chosen severity', async () => {
    const warned = fileOf(session().a(announce(nlri(dst('10.0.0.0/8'), dport('>5', '&<3')))));
    const statuses = await Promise.all(
      [
        ['check', DEMO],
        ['check', warned],
        ['check', warned, '--fail-on', 'warning'],
        ['check', fileOf(sound), '--fail-on', 'note'],
        [DEMO],
      ].map(async (words) => (await flowspect(words)).status),
    );
    expect(statuses).toEqual([1, 0, 1, 0, 0]);
  });

  test('check groups repeats in text, and not in JSON', async () => {
    const path = fileOf(session().a(...Array(3).fill(announce('08 038106 0118c63364'))));
    expect((await flowspect(['check', path], { status: 1 })).stdout).toMatch(
      /nlri.out-of-order {2}×3 .* frames 8, 9, 10\n[\s\S]*10 frames, 7 messages with 3 rules in 1 session: 3 errors/,
    );
    expect((await flowspect(['check', path, '--json'], { status: 1 })).json).toMatchObject(
      [8, 9, 10].map((frame) => ({ frame, session: 1, id: 'nlri.out-of-order', offset: 35, length: 5 })),
    );
  });

  test.each(['show', 'check', 'rules', 'sessions'])(
    '%s: a cut file is a warning, a corrupt one is 2, and both keep what came before',
    async (command) => {
      const [cut, corrupt] = await Promise.all(
        ['0000', 'ff'.repeat(16)].map((tail) => flowspect([command, fileOf(bytes(sound, tail))])),
      );
      expect([cut.status, corrupt.status]).toEqual([0, 2]);
      expect(cut.stdout + cut.stderr).toContain('capture.truncated');
      expect(corrupt.stderr).toMatch(/^flowspect: .* is corrupt at byte [\d,]+, after 8 frames: .*\n$/);
      expect(corrupt.stdout).toMatch(/dport 53|1 rule|rules announced +1/);
    },
  );

  test.each(['show', 'check', 'rules', 'sessions'])('%s says why there is nothing', async (command) => {
    const { status, stdout, stderr } = await flowspect([
      command,
      fileOf(pcap([{ time: START, data: ethernet(ip('10.0.0.1', '10.0.0.2', 17, udp(1, 2))) }])),
    ]);
    expect([status, stdout + stderr]).toEqual([0, expect.stringContaining('no BGP in 1 frame: no TCP')]);
  });

  test.each([
    [[], /no source/],
    [['missing.pcap'], /cannot read missing.pcap: no such file/],
    [['a\x1b[31m.pcap'], /a\\x1b\[31m/],
    [['chekc', DEMO], /did you mean check\?/],
    [[DEMO, '--jsno'], /unknown option '--jsno' \(Did you mean --json\?\)/],
    [[DEMO, '--port', '70000'], /from 1 to 65535/],
    [[DEMO, '--spec', 'rfc1'], /rfc8955, rfc5575/],
    [[DEMO, '--fsv2-safi', '133'], /already assigned/],
    [[DEMO, '--fsv2-draft', 'ip-basic-06'], /need --fsv2-safi/],
    [[DEMO, '-f', 'tcp'], /to filter a file use -Y/],
    [[DEMO, '-i', 'lo'], /not both/],
    [[DEMO, '-Y', 'bgp && flowspec.dprt == 1'], /column 8: .*did you mean flowspec.dport\?.*\[bgp && ▶flowspec/],
    [['rules', DEMO, '--at', '2026-02-30T00:00:00Z'], /is not a time/],
    [['rules', DEMO, '--at', '+1', '--at-frame', '1'], /cannot be used with/],
    [['match', DEMO], /either --packet/],
    [['explain', 'nlri.out-of-ordre'], /did you mean nlri.out-of-order\?/],
  ])('%j: one line and 2', async (words, cause) => {
    const { status, stdout, stderr } = await flowspect(words);
    expect([status, stdout, stderr.split('\n').length]).toEqual([2, '', 2]);
    expect(stderr).toMatch(cause);
  });

  test('help and version are 0', async () => {
    expect(await flowspect(['--version'])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^\d+\.\d+\.\d+\n$/),
    });
    for (const words of [['--help'], ['help', 'rules'], ['rules', '--help']])
      expect(await flowspect(words)).toMatchObject({ status: 0, stdout: expect.stringContaining('Usage: flowspect') });
  });
});

describe('-w', () => {
  test('keeps just the BGP frames, which give the same events, also from mixed link types', async () => {
    const raw = session({}, {}, { a: '192.0.2.7' })
      .a(RULE)
      .recording.frames((packet) => packet);
    const sources = [
      DEMO,
      fileOf(
        pcap(
          raw.map(({ time, data }) => ({ time: time + 100e6, data })),
          { linkType: 101 },
        ),
      ),
    ];
    const saved = join(scratchDirectory(), 'ticket.pcapng');
    const original = (await flowspect([...sources, '--json', '-w', saved])).json;
    expect(withoutFrames(await eventsOf(saved))).toEqual(withoutFrames(original));
    // The demo has 28 frames of attack traffic.
    expect(original.at(-1).frame - (await eventsOf(saved)).at(-1).frame).toBe(28);
  });

  test('never overwrites an input, under any name', async () => {
    const path = fileOf(readFileSync(DEMO));
    linkSync(path, `${path}.link`);
    const attempts = [
      await flowspect([path, '-w', `${path}.link`]),
      await flowspect(['-', '-w', path], { stdio: [openSync(path, 'r')] }),
      await flowspect(['match', DEMO, '--traffic', path, '-w', path]),
    ];
    expect(attempts).toMatchObject(
      Array(3).fill({ status: 2, stderr: expect.stringContaining('would overwrite the input') }),
    );
    expect(readFileSync(path).equals(readFileSync(DEMO))).toBe(true);
  });

  test.skipIf(!existsSync('/dev/full'))('a full disk is an error, for the capture and for the output', async () => {
    const attempts = [
      await flowspect([DEMO, '-w', '/dev/full']),
      await flowspect([DEMO], { stdio: ['ignore', openSync('/dev/full', 'w')] }),
    ];
    for (const { status, stderr } of attempts)
      expect([status, stderr]).toEqual([
        2,
        expect.stringMatching(/^flowspect: cannot write .*no space left on device\n$/),
      ]);
  });
});

describe('decode', () => {
  const typesOf = async (pasted) =>
    (await flowspect(['decode', '--json', pasted.toString('hex')])).json.map(
      ({ type, rules }) => rules[0]?.text ?? type,
    );
  const TEXT = 'dst 203.0.113.0/24 dport 53';

  test('several messages, and an UPDATE without its marker or its header', async () => {
    expect(await typesOf(bytes(keepalive(), RULE))).toEqual(['KEEPALIVE', TEXT]);
    expect(await Promise.all([16, 18, 19].map((cut) => typesOf(RULE.subarray(cut))))).toEqual([[TEXT], [TEXT], [TEXT]]);
  });

  test('a message that is cut short keeps those before it', async () => {
    expect(await flowspect(['decode', bytes(RULE, RULE.subarray(0, 30)).toString('hex')])).toMatchObject({
      status: 2,
      stdout: expect.stringContaining(TEXT),
      stderr: expect.stringContaining('cut short'),
    });
  });

  test('bare NLRI: each rule with its own findings', async () => {
    const { json } = await flowspect(['decode', '--json', '--nlri', 'ipv4'], {
      input: Buffer.from('\ufeff03 03 81 06\r\n08 03 81 06 01 18 c0 00 02', 'utf16le'),
    });
    expect(json).toMatchObject([
      { text: 'proto tcp', findings: [] },
      { verdict: 'reset-or-disable', findings: [{ id: 'nlri.out-of-order', offset: 8 }] },
    ]);
  });
});

test('explain gives the meaning, the section and what to do', async () => {
  expect((await flowspect(['explain', 'nlri.out-of-order'])).stdout).toMatch(
    /Meaning[\s\S]*session reset or family disabled[\s\S]*RFC 8955 s4.2\nWhat to do/,
  );
  expect(idsOf((await flowspect(['explain', '--json'])).json)).toEqual(
    expect.arrayContaining(['rule.shadowed', 'tcp.gap', 'session.flapping']),
  );
});

test('a named pipe is read like a file', () => {
  const fifo = join(scratchDirectory(), 'fifo');
  execFileSync('mkfifo', [fifo]);
  spawn('sh', ['-c', 'cat > "$0"', fifo]).stdin.end(
    bytes(
      pcapHeader(),
      session()
        .a(RULE)
        .recording.frames()
        .map((frame) => pcapRecord(frame)),
    ),
  );
  return once(spawn(process.execPath, [COMMAND, 'rules', '--json', fifo]).stdout, 'data').then(([line]) =>
    expect(JSON.parse(line).text).toBe('dst 203.0.113.0/24 dport 53'),
  );
});

describe('when the reader of the output', () => {
  const noisy = () => session().a(...Array.from({ length: 3000 }, (_, at) => announce(nlri(dport(at)))));
  const shell = (line, variables) =>
    spawnSync('bash', ['-c', line], {
      encoding: 'utf8',
      env: { PATH: process.env.PATH, NODE: process.execPath, COMMAND, ...variables },
    }).stdout;

  test('is slow, it gets the same text', async () => {
    const IN = fileOf(noisy());
    expect(shell('"$NODE" "$COMMAND" "$IN" | { sleep 1; cat; }', { IN })).toBe((await flowspect([IN])).stdout);
  });

  test('leaves, check still judges the whole file, and -w still saves all of it', async () => {
    const IN = fileOf(noisy().a(announce(nlri(dport(1), dst('203.0.113.0/24')))));
    const OUT = join(scratchDirectory(), 'saved.pcapng');
    expect(shell('set -o pipefail; "$NODE" "$COMMAND" check --json "$IN" | true; echo $?', { IN })).toBe('1\n');
    shell('"$NODE" "$COMMAND" "$IN" -w "$OUT" | true', { IN, OUT });
    expect((await flowspect(['rules', '--json', OUT], { stderr: /malformed/ })).json).toHaveLength(3001);
  });
});

test('a named pipe is a stream, which --duration ends without an error', () => {
  const line = '"$NODE" "$COMMAND" rules --duration 0.5 <(cat "$DEMO"; sleep 2) >/dev/null; echo $?';
  const env = { PATH: process.env.PATH, NODE: process.execPath, COMMAND, DEMO };
  expect(execFileSync('bash', ['-c', line], { env, encoding: 'utf8' })).toBe('0\n');
});

test('a moment outside the capture is said to be so', async () => {
  const packet = ['--packet', 'udp 198.51.100.1:53 > 203.0.113.10:999'];
  for (const command of [['rules'], ['match', ...packet], ['diff', DEMO]]) {
    const at = async (...moment) => (await flowspect([...command, DEMO, ...moment])).stdout;
    expect(await at('--at', '08:00:00')).toMatch(/before the capture begins at 2026-03-14T09:26:00.*unknown/);
    expect(await at('--at', '08:00:00')).not.toMatch(/rules are held/);
    expect(await at('--at', '14:05:00')).toMatch(/after the capture ends at 2026-03-14T09:27:02/);
    expect(await at('--at-frame', '9999')).toMatch(/has only 66 frames/);
    expect((await at('--at', '09:26:30')) + (await at('--at-frame', '66'))).not.toMatch(
      /the capture (begins|ends|has only)/,
    );
  }
});

test('match says when a filter hides rules, and when only an earlier session had any', async () => {
  const match = async (packet, ...more) => (await flowspect(['match', DEMO, '--packet', packet, ...more])).stdout;
  expect(await match('udp 198.51.100.1:123 > 203.0.113.10:9', '-Y', 'flowspec.sport == 53')).toMatch(
    /hides 2 of 2 rules/,
  );
  expect(await match('udp [2001:db8::1]:53 > [2001:db8:10::10]:9')).toMatch(/last held at frame 44/);
});

test('two swapped letters in a field get the right suggestion', async () => {
  expect((await flowspect([DEMO, '-Y', 'flowspec.sprot == 53'], { status: 2 })).stderr).toMatch(
    /did you mean flowspec\.sport\?/,
  );
});
