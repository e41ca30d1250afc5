/* What terminals, mail programs and accidents do to a listing. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { matchText } from '../../../src/flowspec/notation/rule-text.ts';
import { listingIn } from '../../../src/sources/text/read-text.ts';
import { edit, mutate, SCALE, TIMEOUT } from '../../support/mutation.js';
import { actionsOf, dialect, fixture } from './support.js';

const SAMPLES = [
  ...['junos-hidden', 'junos-accept', 'xe-invalid', 'arista-redirect', 'arista-table-redirect'],
  ...['bird3-two', 'bird3-lost', 'frr-two', 'frr-rt', 'exabgp5-names', 'exabgp5-redirect6'],
]
  .map((name) => `cases/routers/${name}.txt`)
  .concat(['xr-listing', 'huawei-table', 'nokia-filter', 'shadow-rules'].map((name) => `cases/text/${name}.txt`))
  .concat('routers/listing-gobgp.txt', 'routers/listing-bird.txt', 'current/frr-10.7.0/received-v6-plain.txt')
  .map((path) => [path, fixture(path)]);

function summary(text) {
  const { rules = [], problems } = listingIn(text, dialect) ?? {};
  const lines = rules.map(
    ({ rule }) => `${rule.family.name} ${matchText(rule)} => ${actionsOf(rule)} ${rule.written.routerSays}`,
  );
  return { lines, problems };
}

const wrapped = (width) => (text) => text.replace(new RegExp(`(.{${width}})(?=.)`, 'g'), '$1\n');
const wordWrapped = (width) => (text) => text.replace(new RegExp(`(?=.{${width + 1}})(.{1,${width}}) +`, 'g'), '$1\n');

const FORMS = {
  'wrapped at 80 columns': wrapped(80),
  'wrapped at 100 columns': wrapped(100),
  'wrapped between words': wordWrapped(76),
  'without indentation': (text) => text.replace(/^[ \t]+/gm, ''),
  indented: (text) => text.replace(/^/gm, '    '),
  'with single spaces': (text) => text.replace(/[ \t]+/g, ' '),
  'with an empty line after each': (text) => text.replaceAll('\n', '\n\n'),
  'in a mail': (text) => `Hello,\nthe router has this for 203.0.113.0/24:\n\n${text.trimEnd()}\n\nThanks\nthe NOC\n`,
  'in a code block': (text) => `\`\`\`\n${text.trimEnd()}\n\`\`\`\n`,
  twice: (text) => `${text}\n${text}`,
};

/** FRR's table sets its columns off by spaces alone. */
const LOSES_COLUMNS = ['wrapped between words', 'with single spaces'];

describe.each(Object.entries(FORMS))('%s', (form, change) => {
  test('every listing reads the same', () => {
    for (const [path, text] of SAMPLES) {
      const [changed, original] = [summary(change(text)), summary(text)];
      if (path.endsWith('plain.txt') && LOSES_COLUMNS.includes(form)) {
        expect(original.lines).toEqual(expect.arrayContaining(changed.lines));
        expect(changed.lines.length + changed.problems.length).toBe(original.lines.length);
      } else {
        expect.soft(changed, `${path} ${form}`).toEqual(original);
      }
    }
  });
});

test('a listing that is cut after any line never turns an action into "accept"', () => {
  // Nothing marks the end of a rule in BIRD 2, and the filter in junos-accept does accept.
  for (const [path, text] of SAMPLES.filter(([path]) => !/listing-bird|junos-accept/.test(path))) {
    const whole = summary(text).lines;
    const lines = text.split('\n');
    for (let length = 1; length < lines.length; length++) {
      const accepted = summary(lines.slice(0, length).join('\n')).lines.filter((line) => line.includes('no action'));
      expect.soft(whole, `${path}:${length}`).toEqual(expect.arrayContaining(accepted));
    }
  }
});

test('mutated listings are read or refused, and never throw', { timeout: TIMEOUT }, () => {
  const texts = [
    ...SAMPLES.map(([, text]) => text),
    fixture('current/frr-10.7.0/received-v4-detail.json').slice(0, 500),
  ];
  let read = 0;
  const property = fc.property(
    fc.nat(texts.length - 1),
    fc.array(edit, { minLength: 1, maxLength: 8 }),
    (at, edits) => {
      if (summary(mutate(Buffer.from(texts[at]), edits, 0).toString()).lines.length > 0) read++;
    },
  );
  fc.assert(property, { numRuns: 400 * SCALE, seed: 30 });
  expect(read).toBeGreaterThan(200);
});

test.each([
  (list) => `dst 10.0.0.0/8 dport ${list} => discard`,
  (list) => `10.0.0.1,*,dstport=${list}/term:1`,
  (list) => `flow4 { dport ${list}; }`,
])('a rule that is too long for BGP is reported: %#', (frame) => {
  expect(summary(frame(Array(5000).fill(1000).join())).problems).toMatchObject([
    { line: 1, message: expect.stringContaining('4,095') },
  ]);
});
