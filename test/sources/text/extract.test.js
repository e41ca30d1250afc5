import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeLoneMessage } from '../../../src/diagnosis/standalone.ts';
import { Dialect } from '../../../src/flowspec/dialect.ts';
import { UserError } from '../../../src/index.ts';
import { decodeText } from '../../../src/sources/text/encodings.ts';
import { messageIn } from '../../../src/sources/text/paste/pasted.ts';
import { decodeRecords } from '../../../src/sources/text/read-text.ts';
import { casePath, DEMO, fileOf, flowspect, idsOf, lacks, projectPath } from '../../support/analyse.js';
import { FLOW4, keepalive, mpReach, mpUnreach, notification } from '../../support/bgp.js';
import { announce, dst, nlri, proto, sport } from '../../support/flowspec.js';

const dialect = new Dialect();
const RULE = nlri(dst('198.51.100.10/32'), proto(17), sport(123));
const [UPDATE, DATA] = [announce(RULE), mpReach(FLOW4, RULE)];
const NOTIFICATION = notification(3, 9, DATA);
const found = (text, forcing = {}) =>
  [...decodeRecords(text, dialect, forcing).records].flatMap(({ content }) => content.pasted ?? []);

function messageOf(piece) {
  const { bytes, text } = messageIn(piece);
  return decodeLoneMessage(bytes, {}, dialect, text);
}

const hexOf = (text) => found(text).map(({ bytes }) => bytes.toString('hex'));

/** `lead` is given each row's offset. */
function dump(bytes, group, width, lead = () => '', tail = () => '') {
  const rows = [];
  for (let at = 0; at < bytes.length; at += width) {
    const row = bytes.subarray(at, at + width);
    rows.push(
      lead(at) +
        row
          .toString('hex')
          .match(new RegExp(`.{1,${2 * group}}`, 'g'))
          .join(' ') +
        tail(row),
    );
  }
  return rows.join('\n');
}

const ascii = (row) => `${' '.repeat(3 * (16 - row.length) + 2)}${row.toString('latin1').replace(/[^ -~]/g, '.')}`;
const offset = (at) => at.toString(16).padStart(4, '0');
const iosLines = dump(UPDATE, 2, 32).toUpperCase();

describe.each([
  [
    'Junos',
    `Dec 21 10:00:00.000001 BGP RECV 192.0.2.1+40000 -> 192.0.2.2+179\n${dump(UPDATE, 1, 20, () => 'Dec 21 10:00:00.100007  ')}`,
    UPDATE,
  ],
  ['syslog', dump(UPDATE, 1, 16, (at) => `Dec 21 10:00:01 mx1 rpd[4000]: ${offset(at)}: `), UPDATE],
  [
    'IOS, broken in mid-group',
    `%BGP-4-MSGDUMP: from 192.0.2.1: \n${iosLines.slice(0, 91)}**MSG 00004 TRUNCATED**\n*Dec 21 10:00:00: **MSG 00004 CONTINUATION #01**${iosLines.slice(91)}`,
    UPDATE,
  ],
  [
    'FRR',
    `  Message received that caused BGP to send a NOTIFICATION:\n${dump(UPDATE, 4, 16, () => '    ')}\nLocal host: 192.0.2.2, Local port: 179`,
    UPDATE,
  ],
  [
    'mail',
    `On Monday a dab hand wrote:\n${dump(UPDATE, 1, 16, (at) => `> > ${offset(at)}  `, ascii)}\n> face it`,
    UPDATE,
  ],
  ['colours', dump(UPDATE, 2, 16, () => '\x1b[32m10:00:00\x1b[0m | '), UPDATE],
  ['wrapped in mid-octet', `we got\n${UPDATE.toString('hex').replace(/.{51}/g, '$&\n')}\nthanks`, UPDATE],
  ['colons', `payload: ${dump(UPDATE, 1, 999).replaceAll(' ', ':')} (end)`, UPDATE],
  ['a decimal list', `sent [${[...UPDATE].join(', ')}]`, UPDATE],
  [
    'ExaBGP, with another peer between',
    [
      ['in-1', UPDATE.subarray(0, 19)],
      ['parser', UPDATE.subarray(19)],
      ['in-1', UPDATE.subarray(19)],
    ]
      .map(
        ([who, part]) =>
          `10:00:00 | 4000   | ${who} | ${who === 'parser' ? 'parsing UPDATE' : 'received complete TCP payload'} (  ${part.length}) ${dump(part, 2, 999)}`,
      )
      .join('\n'),
    UPDATE,
  ],
  [
    'FRR NOTIFICATION',
    `2026/12/21 10:00:00 BGP: [HZN6M-XRM1G] %NOTIFICATION: received from neighbor 192.0.2.1 3/9 (UPDATE Message Error/Optional Attribute Error) 21 bytes ${dump(DATA, 1, 99)}`,
    NOTIFICATION,
  ],
  [
    'OpenBGPD',
    `neighbor 192.0.2.1: sending notification: error in UPDATE message, optional attribute error\nneighbor 192.0.2.1: notification data\n${dump(DATA, 1, 16, (at) => `${String(at).padStart(8)}: `)}`,
    NOTIFICATION,
  ],
  [
    'GoBGP',
    `time="2026-12-21T05:57:41Z" msg="received notification" Code=3 Data="[${[...DATA].join(' ')}]" Key=192.0.2.2 Subcode=9`,
    NOTIFICATION,
  ],
])('%s', (_, text, message) => {
  test('gives the message once, in any encoding, line end and case', () => {
    const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');
    for (const variant of [
      text,
      text.toUpperCase(),
      text.toLowerCase(),
      text.replaceAll('\n', '\r\n'),
      text.replaceAll('\n', '\r'),
      decodeText(utf16),
    ])
      expect(hexOf(variant)).toEqual([message.toString('hex')]);
  });
});

test('base64, as a message and as data', () => {
  expect(hexOf(`raw=${UPDATE.toString('base64')}`)).toEqual([UPDATE.toString('hex')]);
  expect(
    hexOf(JSON.stringify({ Code: 3, Data: DATA.toString('base64'), Subcode: 9, msg: 'received notification' })),
  ).toEqual([NOTIFICATION.toString('hex')]);
});

test.each([
  ['junos-trace', 'message', 'dst 203.0.113.10/32 proto udp dport'],
  ['exabgp4-log', 'message,message', 'dst 203.0.113.11/32'],
  ['cisco-msgdump', 'message', 'nlri.out-of-order'],
  ['gobgp-log-data', 'notification', 'nlri.out-of-order'],
  ['frr-notification', 'notification', 'length 4,116'],
  ['xr-nlri-line', 'nlri-value', '"dst 203.0.113.10/32"'],
  ['xr-nlri-no-length', 'nlri-value', '"dst 203.0.113.10/32"'],
  ['notification-data', 'attributes', 'nlri.out-of-order'],
  ['mp-reach-value', 'mp-reach', '"dst 203.0.113.10/32 proto tcp"'],
  ['ext-community', 'communities', 'action.suspicious-rate'],
  ['open-body', 'open', '"as":64497'],
])('%s is read as %s', async (name, readings, words) => {
  const { json, stdout } = await flowspect(['decode', '-r', casePath(`paste/${name}.txt`), '--json']);
  expect([json.map(({ reading }) => reading).join(), stdout]).toEqual([readings, expect.stringContaining(words)]);
});

test('where two readings fit both are shown, and --as forces one', () => {
  // Length 6 and "dst 1.2.129.4/32"; or source ports 32, 2 and 4 without the length, the last with the end bit.
  const readings = (forcing) => found('06 01 20 01 02 81 04', forcing).map(({ reading }) => reading);
  expect([readings(), readings({ as: 'nlri-value' })]).toEqual([['nlri', 'nlri-value'], ['nlri-value']]);
  expect(found(mpUnreach(FLOW4, RULE).subarray(3).toString('hex'))[0].reading).toBe('mp-unreach');
});

test("wherever a log cuts a message, that is called the log's doing and is no error", async () => {
  for (let kept = 19; kept < UPDATE.length; kept++) {
    const [piece] = found(`10:00:00 dump: ${dump(UPDATE.subarray(0, kept), 1, 99)} ...`);
    const { findings, verdict } = messageOf(piece);
    expect([kept, idsOf(findings), verdict]).toEqual([kept, ['paste.cut'], 'accept']);
  }
  for (const line of [
    `<RMT> peer1: Received: Optional attribute error: ${DATA.toString('hex', 0, 16)}`,
    `%BGP-3-NOTIFICATION: sent to neighbor 192.0.2.1 3/1 (update malformed) 21 bytes ${dump(DATA.subarray(0, 17), 4, 99)}`,
  ]) {
    const [{ findings, quoted }] = (await flowspect(['decode', '--json', line])).json;
    expect([idsOf(findings), quoted.findings]).toEqual([['paste.cut'], []]);
  }
});

test.each([
  ['bird', ['NOTIFICATION']],
  ['frr', ['NOTIFICATION']],
  ['gobgp-json', ['NOTIFICATION']],
  ['gobgp-plain', ['NOTIFICATION']],
  ['exabgp', ['OPEN', 'OPEN', 'KEEPALIVE', 'KEEPALIVE', ...Array(5).fill('UPDATE')]],
])('a whole log of %s gives each message once', async (name, types) => {
  const { json, stdout } = await flowspect(['decode', '-r', projectPath(`fixtures/logs/${name}.log`), '--json']);
  expect(json.map(({ type }) => type)).toEqual(types);
  expect(stdout).toContain('dst 203.0.113.10/32');
});

test.skipIf(lacks('tshark') || lacks('tcpdump')).each([
  ['tshark', '-x'],
  ['tcpdump', '-nX'],
  ['tcpdump', '-nXX'],
])('the output of %s %s has the messages of the capture', async (program, flag) => {
  const input = spawnSync(program, [flag, '-r', DEMO]).stdout;
  const summary = ({ json }) =>
    json.filter(({ type }) => type).map(({ type, length, rules }) => [type, length, rules.map((rule) => rule.nlri)]);
  expect(summary(await flowspect(['decode', '--json'], { input }))).toEqual(summary(await flowspect([DEMO, '--json'])));
});

test.each([
  'A NOTIFICATION message with the Error Code Cease closes the session.',
  'value=bytearray([0,1,2,3,4,5,6]))',
])('there is no BGP in: %s', (text) => expect(() => found(text)).toThrow(UserError));

test('each result names its line, and prose exits 2 with a hint', async () => {
  const log = `start\n10:00:00 tx ${dump(keepalive(), 1, 99)}\nidle\n10:00:30 tx ${dump(keepalive(), 1, 99)}\n`;
  expect((await flowspect(['decode', '-r', fileOf(log, 'log'), '--json'])).json.map(({ line }) => line)).toEqual([
    2, 4,
  ]);
  expect(await flowspect(['decode', 'a bad decade faded at 10:00:00'])).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('no BGP was found'),
  });
});

test('fuzz: a mangled log is decoded or refused, and nothing else', () => {
  const logs = [
    'junos-trace',
    'exabgp4-log',
    'cisco-msgdump',
    'gobgp-log-data',
    'frr-notification',
    'mp-reach-value',
    'open-body',
  ].map((name) => readFileSync(casePath(`paste/${name}.txt`), 'utf8'));
  const edit = fc.tuple(
    fc.nat(600),
    fc.nat(30),
    fc.constantFrom('', ' ', '\n', 'f', '00', 'ff ff', '0x', ':', '[', '"', '**MSG 1 TRUNCATED**\n', '255 ', '0010  '),
  );
  fc.assert(
    fc.property(fc.constantFrom(...logs), fc.array(edit, { maxLength: 6 }), (log, edits) => {
      const text = edits.reduce(
        (sofar, [at, length, put]) =>
          sofar.slice(0, at % (sofar.length + 1)) + put + sofar.slice((at % (sofar.length + 1)) + length),
        log,
      );
      try {
        for (const piece of found(text))
          if (!piece.family && piece.reading !== 'communities')
            expect(messageOf(piece).bytes.length).toBeGreaterThan(18);
      } catch (error) {
        expect(error).toBeInstanceOf(UserError);
      }
    }),
    { numRuns: 1500 * Number(process.env.FUZZ_SCALE ?? 1) },
  );
});

test('IOS XR names a hold timer in its own words', () => {
  const line = 'Jan  2 10:00:00 bgp[1058]: neighbor 192.0.2.1 Down - BGP Notification sent, hold time expired';
  expect(hexOf(line)).toEqual([notification(4, 0).toString('hex')]);
});
