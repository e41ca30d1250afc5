import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { rulesAnswer } from '../src/answers/rules.ts';
import { written } from '../src/base/text-buffer.ts';
import { negotiate } from '../src/bgp/negotiation.ts';
import { Analyser } from '../src/diagnosis/analyser.ts';
import { decodeLoneMessage } from '../src/diagnosis/standalone.ts';
import { compileFilter } from '../src/filter/compile.ts';
import { Dialect } from '../src/flowspec/dialect.ts';
import { Message } from '../src/flowspec/wire/message.ts';
import { writeEventLine } from '../src/output/event-line.ts';
import { eventRecord, jsonLine, messageRecord } from '../src/output/json.ts';
import { sessionLines } from '../src/output/sessions-report.ts';
import { CaptureTimes } from '../src/output/time-format.ts';
import { writeMessage } from '../src/output/timeline-text.ts';
import { parsePastedHex } from '../src/sources/text/paste/pasted-hex.ts';
import { DEMO, feed, labCapture } from './support/analyse.js';
import { asPath, attribute, FLOW4, mpReach, mpUnreach, notification, origin, update, VPN4 } from './support/bgp.js';
import { announce, DISCARD, dport, dst, nlri, proto, rate, sport, withdraw } from './support/flowspec.js';
import { INTEROP_CASES } from './support/interop-cases.js';
import { edit, mutate, refusedOrDone, SCALE, TIMEOUT } from './support/mutation.js';
import { ethernet, ip, pcap, session, udp } from './support/packets.js';
import { finishNow } from './support/work.js';

const tunnelled = pcap(
  session()
    .a(...Object.values(INTEROP_CASES))
    .recording.frames((packet) =>
      ethernet(
        ip('2001:db8::1', '2001:db8::2', 47, [
          '0000 0800',
          ip('10.0.0.1', '10.0.0.2', 17, udp(1, 4789, ['0800000000000100', ethernet(packet)])),
        ]),
      ),
    ),
);
const CAPTURES = [
  tunnelled,
  ...[
    DEMO,
    ...['bird-to-gobgp.pcap', 'gobgp-families.pcap', 'exabgp-to-frr.pcapng', 'exabgp-frr-flap.pcap'].map(labCapture),
  ].map((path) => readFileSync(path)),
];

function expectRangesInside(message) {
  const ranges = message.findings.filter(({ offset }) => offset !== undefined);
  for (const fields = [message.fieldTree()]; fields.length > 0; ) {
    ranges.push(fields.at(-1));
    fields.push(...fields.pop().children);
  }
  const outside = ranges.filter(
    ({ offset, length }) => !(offset >= 0 && length >= 0 && offset + length <= message.bytes.length),
  );
  if (outside.length > 0) expect(outside).toEqual([]);
}

test('mutated captures: no throw, no hang, and every range inside its message', { timeout: TIMEOUT }, async () => {
  let messages = 0;
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...CAPTURES), fc.array(edit, { minLength: 1, maxLength: 12 }), (capture, edits) =>
      refusedOrDone(async () => {
        const analyser = new Analyser({}, (event) => {
          JSON.stringify(eventRecord(event));
          if (event.event === 'message' && event.findings.length > 0) expectRangesInside(event.message);
        });
        // Removing a byte ruins all later records, so only the last edit may do it.
        await feed(
          analyser,
          mutate(
            capture,
            edits.map(([at, octet, how], index) => [at, octet, index < 11 ? 'set' : how]),
            0,
          ),
        );
        finishNow(rulesAnswer(analyser));
        for (const each of analyser.network.sessions.values())
          sessionLines(each, analyser.causes.of(each), new CaptureTimes(0, 0), 80);
        messages += analyser.messages;
      }),
    ),
    { numRuns: 600 * SCALE },
  );
  expect(messages).toBeGreaterThan(600 * 10);
});

test('mutated messages, in every dialect: likewise, the text stays ASCII where it must, and both ways to JSON agree', {
  timeout: TIMEOUT,
}, async () => {
  const seeds = new Map();
  const v2 = (rule) => announce(rule, [DISCARD], { family: [2, 241] });
  const extended =
    '0001 0e028140 100b201000 0120010db8c900ab 11088001000000001234 1206120008 02cafe 1318010203010010 0404ffff000000640000000000ff00000009';
  const more = [
    v2(['0051 00000001 00000007 0002 0045', extended]),
    v2('001c 00000009 0000000a 0100 0010 000a 0006 200020010db8 001e 0002 8106'),
    announce('08 0d06 0010 00a0 beef', ['0702 0000fbf0 4001', '010c c0000242 0001']),
    update([
      origin(),
      asPath(1, 2),
      attribute(0xc0, 128, '0000fbf0 400101 00'),
      attribute(0xc0, 17, '0201 0000fbf0'),
      mpReach(VPN4, '70 000641 0000fbf000000001 cb0071', '0000000000000000c0000201'),
    ]),
    notification(6, 2, '03 616263'),
  ];
  for (const capture of CAPTURES)
    await feed(
      new Analyser({}, ({ message }) => message && seeds.set(message.bytes.toString('hex'), message.bytes)),
      capture,
    );
  const direction = { session: 1, from: { text: '192.0.2.1' }, to: { text: '192.0.2.2' } };
  const dialects = [
    {},
    { spec: '5575bis-00', addPath: true },
    { spec: '5575bis-00', pedantic: true },
    { fsv2Safi: [241] },
    { fsv2Safi: [240, 241] },
    { fsv2Safi: [241], fsv2Draft: 'ip-basic-06' },
  ];
  fc.assert(
    fc.property(
      fc.oneof(fc.constantFrom(...seeds.values()), fc.constantFrom(...more)),
      fc.array(edit, { maxLength: 3 }),
      fc.constantFrom(...dialects),
      (seed, edits, options) => {
        const mutated = mutate(seed, edits, 19);
        mutated.writeUInt16BE(mutated.length, 16);
        const message = decodeLoneMessage(mutated, options);
        expectRangesInside(message);
        const record = messageRecord(message);
        const text = written((out) => writeMessage(out, message, undefined, { palette: 'none', tree: true }));
        const isSound =
          !/[^\P{Cc}\n]|undefined/u.test(text) && record.rules.every((rule) => /^[ -~]+$/.test(rule.text));
        if (!isSound) expect.fail(text);
        const event = { event: 'message', frame: 1, time: 0, direction, message, findings: message.findings };
        const line = written((out) => writeEventLine(out, event, undefined));
        if (line !== jsonLine(eventRecord(event))) expect.fail(line);
      },
    ),
    { numRuns: 8000 * SCALE },
  );
});

test('what is remembered of earlier messages never changes the reading of a similar one', {
  timeout: TIMEOUT,
}, () => {
  const rule = nlri(dst('203.0.113.1/32'), proto(17), dport('>=1024', '&<=2048'), sport(53, 123, 11211));
  const seeds = [
    announce(rule),
    announce(rule, [rate(125_000), '0002 fbf0 00000001']),
    withdraw(rule),
    update([origin(), asPath(64496), mpReach(FLOW4, rule)]),
    update([origin(), asPath(64496), mpReach(FLOW4, rule), attribute(0x40, 6, '')]),
    update([origin(), asPath(64496), mpUnreach(FLOW4, rule)]),
  ];
  const peerings = [{ peering: 'ebgp', asSize: 4, addPath: false }, { peering: 'ibgp' }, { asSize: 2 }].map((known) =>
    negotiate(undefined, undefined, known),
  );
  const warm = new Dialect();
  let shared = 0;
  fc.assert(
    fc.property(
      fc.constantFrom(...seeds),
      fc.array(edit, { maxLength: 2 }),
      fc.constantFrom(...peerings),
      (seed, edits, peering) => {
        const cached = new Set([1, 2, 3].map(() => new Message(seed, peerings[0], warm).bgp.update));
        const mutated = mutate(seed, edits, 19);
        mutated.writeUInt16BE(mutated.length, 16);
        const [remembering, fresh] = [warm, new Dialect()].map((dialect) => new Message(mutated, peering, dialect));
        if (remembering.bgp.update && cached.has(remembering.bgp.update) && !mutated.equals(seed)) shared++;
        const [got, expected] = [remembering, fresh].map((message) => JSON.stringify(messageRecord(message)));
        if (got !== expected) expect(got).toBe(expected);
      },
    ),
    { numRuns: 4000 * SCALE },
  );
  expect(shared).toBeGreaterThan(50);
});

test('random filters and pastes are taken or refused, never a crash', { timeout: TIMEOUT }, async () => {
  const joined = (...words) =>
    fc
      .array(fc.oneof({ arbitrary: fc.constantFrom(...words), weight: 8 }, fc.string({ maxLength: 3 })))
      .map((parts) => parts.join(' '));
  const filters = joined(
    'flowspec.dport',
    'ip.src',
    'frame.time',
    'verdict',
    'bgp',
    '==',
    '!',
    'in',
    '{',
    '}',
    '..',
    '(',
    ')',
    '&&',
    '1',
    '::1',
    '"',
    'contains',
    '9999-99-99',
    '1e999',
  );
  await fc.assert(
    fc.asyncProperty(filters, (source) => refusedOrDone(() => compileFilter(source))),
    { numRuns: 1000 * SCALE },
  );
  await fc.assert(
    fc.asyncProperty(joined('0000', '0010:', 'ff', 'ffff', '0x', '\n', '*', '|..|', ''), (text) =>
      refusedOrDone(() => parsePastedHex(text)),
    ),
    { numRuns: 1000 * SCALE },
  );
});
