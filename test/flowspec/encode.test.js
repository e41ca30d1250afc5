import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeLoneMessage } from '../../src/diagnosis/standalone.ts';
import { ruleText } from '../../src/flowspec/notation/rule-text.ts';
import { decodeMessage, encodeRule, UserError } from '../../src/index.ts';
import { flowspect, idsOf } from '../support/analyse.js';
import { hex } from '../support/bgp.js';
import { FAMILIES, randomRule } from '../support/random-rules.js';

/** RFC 8955 s4.2.1.1: true and false do not depend on their value. */
const IGNORED_VALUE = /(?<="op":"(true|false)"),"value":\d+/g;

test.each([
  ['port 25 proto tcp dst 192.0.2.0/24', '0b0118c00002038106048119'],
  ['dst 192.0.2.0/24 src 203.0.113.0/24 port 137-139,8080', '120118c000020218cb0071040389458b911f90'],
  ['dst 2001:db8::/32 src ::1234:5678:9a00:0/64-104 proto tcp', '1201200020010db8026840123456789a038106'],
])('the examples of RFC 8955 s4.3 and RFC 8956 s3.8: %s', (text, nlri) => {
  expect(encodeRule(`${text} => discard`)).toMatchObject({ nlri, communities: ['8006000000000000'] });
});

test('the text of every valid rule encodes to the same rule', () => {
  fc.assert(
    fc.property(randomRule(...Object.keys(FAMILIES)), ({ family, update }) => {
      const meaning = (bytes) =>
        JSON.stringify(decodeMessage(bytes).rules.map(({ nlri, otherReadings, ...rest }) => rest)).replace(
          IGNORED_VALUE,
          '',
        );
      const text = ruleText(decodeLoneMessage(update, {}).rules[0]);
      expect(meaning(hex(encodeRule(text, { family }).update))).toEqual(meaning(update));
    }),
    { numRuns: 1500 },
  );
});

test('an error points at the word, and the other lines are still encoded', async () => {
  expect(() => encodeRule('dst 10.0.0.0/8 dprot 5')).toThrow(UserError);
  const { status, stdout, stderr } = await flowspect(['encode'], {
    input: 'dst 10.0.0.0/8 dprot 5\nproto 6 => discard\n',
  });
  expect([status, stdout, stderr]).toEqual([
    2,
    expect.stringContaining('03038106'),
    expect.stringMatching(/line 1.*dprot/s),
  ]);
});

test('lint comes with the bytes', () => {
  expect(idsOf(encodeRule('dst 10.0.0.0/8 proto icmp dport 80 => discard').findings)).toContain('rule.never-matches');
});
