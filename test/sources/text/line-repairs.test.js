import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Dialect } from '../../../src/flowspec/dialect.ts';
import { decodeRecords } from '../../../src/sources/text/read-text.ts';
import { FLOW4, mpReach, notification } from '../../support/bgp.js';
import { announce, dst, nlri, proto, sport } from '../../support/flowspec.js';

const dialect = new Dialect();
const hexOf = (text) =>
  decodeRecords(text, dialect, {}).records.map(({ content }) => content.pasted.bytes.toString('hex'));

const ruleOf = ([host, ports]) => nlri(dst(`198.51.100.${host}/32`), proto(17), sport(...ports));
const rules = fc
  .tuple(fc.integer({ min: 1, max: 254 }), fc.array(fc.noBias(fc.nat(65535)), { minLength: 1, maxLength: 12 }))
  .map(ruleOf);
const updates = rules.map((rule) => announce(rule));

const pieces = (text, size) => text.match(new RegExp(`.{1,${size}}`, 'g'));
const rowsOf = (bytes, group = 1) => pieces(bytes.toString('hex'), 32).map((row) => pieces(row, 2 * group).join(' '));
const SYSLOG = 'Jan 12 10:00:01 mx1 rpd[4000]:';

const LOGS = {
  'bare rows': (bytes) => ['received:', ...rowsOf(bytes)],
  offsets: (bytes) => [
    'received:',
    ...rowsOf(bytes).map((row, at) => `${(16 * at).toString(16).padStart(4, '0')}  ${row}`),
  ],
  syslog: (bytes) => rowsOf(bytes).map((row) => `${SYSLOG} ${row}`),
  'syslog with other lines between': (bytes) => rowsOf(bytes).flatMap((row) => [`${SYSLOG} ${row}`, `${SYSLOG} idle`]),
  'fields after the octets': (bytes) =>
    rowsOf(bytes, 2).map((row) => `time=10:00:01 pid=4000 raw="${row}" level=debug`),
  'one line': (bytes) => [`${SYSLOG} data ${rowsOf(bytes, 2).join(' ')}`],
  'a decimal list': (bytes) => [`${SYSLOG} sent [${[...bytes].join(' ')}]`],
};
const AFTERWARDS = [`${SYSLOG} closed`, '12 Jan 2026 10:00:02 closed', '2026-01-12 10:00:02 closed', 'mx1# '];

const CHANGES = {
  unchanged: (lines) => lines,
  'numbered by cat': (lines) => lines.map((line, at) => `${String(at + 8).padStart(6)}\t${line}`),
  'numbered by grep': (lines) => lines.map((line, at) => `${at + 98}:${line}`),
  paged: (lines) => lines.toSpliced(2, 0, '---(more 45%)---'),
  'in a JSON string': (lines) => [JSON.stringify({ log: lines.join('\n') })],
  'in one syslog line': (lines) => [lines.join('#012')],
  'in HTML': (lines) => lines.map((line) => `${line.replaceAll(' ', '&nbsp;')}<br>`),
  'wrapped by a terminal': (lines, width) => lines.flatMap((line) => pieces(line, width)).map((line) => line.trimEnd()),
};
const widths = fc.integer({ min: 72, max: 132 });
const RUNS = { numRuns: 40 * Number(process.env.FUZZ_SCALE ?? 1) };

describe.each(Object.keys(LOGS))('%s', (log) => {
  const pasted = (bytes, change, width, last) => CHANGES[change](['log', ...LOGS[log](bytes), last], width).join('\n');

  test.each(Object.keys(CHANGES))('%s gives the message', (change) => {
    fc.assert(
      fc.property(updates, widths, fc.constantFrom(...AFTERWARDS), (update, width, last) => {
        expect(hexOf(pasted(update, change, width, last))).toEqual([update.toString('hex')]);
      }),
      RUNS,
    );
  });

  test('a cut message gains no octet from the text around it', () => {
    const lost = fc.integer({ min: 1, max: 12 });
    fc.assert(
      fc.property(updates, lost, fc.constantFrom(...AFTERWARDS), (update, octets, last) => {
        const kept = update.subarray(0, -octets);
        expect(hexOf(pasted(kept, 'unchanged', 0, last))).toEqual([kept.toString('hex')]);
      }),
      RUNS,
    );
  });
});

test("a NOTIFICATION's decimal data is whole wherever the terminal wraps it", () => {
  fc.assert(
    fc.property(rules, widths, (rule, width) => {
      const data = mpReach(FLOW4, rule);
      const line = `time="2026-12-21T05:57:41Z" msg="received notification" Code=3 Data="[${[...data].join(' ')}]" Key=192.0.2.2 Subcode=9`;
      expect(hexOf(pieces(line, width).join('\n'))).toEqual([notification(3, 9, data).toString('hex')]);
    }),
    RUNS,
  );
});

const UPDATE = announce(ruleOf([39, [123, 10]]));
const escaped = (octet) => `\\${octet.toString(8).padStart(3, '0')}`;

test.each([
  ['hex without leading zeros', `raw [${[...UPDATE].map((octet) => octet.toString(16)).join(', ')}]`],
  ['one number a line', `raw: [\n${[...UPDATE].map((octet) => `    ${octet},\n`).join('')}]`],
  ['an Erlang binary', `recv <<${[...UPDATE].join(',').replace(/(?:\d+,){20}/g, '$&\n  ')}>>`],
  ['octal escapes', `recvfrom(7, "${[...UPDATE].map(escaped).join('')}", 4096, 0, NULL, NULL) = 72`],
  ['base64 with escaped slashes', `{"raw":"${UPDATE.toString('base64').replaceAll('/', '\\/')}"}`],
  [
    'a header and a body on one line',
    JSON.stringify({ header: `0x${UPDATE.toString('hex', 0, 19)}`, body: `0x${UPDATE.toString('hex', 19)}` }),
  ],
  [
    'od',
    rowsOf(UPDATE)
      .map((row, at) => `${(16 * at).toString(8).padStart(7, '0')} ${row}`)
      .join('\n'),
  ],
])('%s', (_, text) => expect(hexOf(text)).toEqual([UPDATE.toString('hex')]));
