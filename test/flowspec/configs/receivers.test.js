import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MEASUREMENTS, RECEIVERS } from '../../../src/diagnosis/lint/interop.ts';
import { decodeMessage } from '../../../src/index.ts';
import { casePath, eventsOf, flowspect, projectPath } from '../../support/analyse.js';
import { INTEROP_CASES, LONG_RULES } from '../../support/interop-cases.js';

const noteIn = (update, id) => decodeMessage(update).findings.find((finding) => finding.id === id).message;

test('the note on an offset names every version that does not take it', async () => {
  const { json } = await flowspect(['decode', '--json', '--nlri', 'ipv6', '0f01200020010db8026840123456789a']);
  expect(json[0].findings[0].message).toContain(
    'FRR 8.4.4 and 10.7.0 reset the session with 3/9; GoBGP 3.10 and 4.8.0 hold a different rule; ExaBGP 4.2.21 and 5.0.13 silently lose the rule',
  );
});

test('a note says which versions have been fixed', () => {
  expect(noteIn(INTEROP_CASES['interop.wide-port'], 'interop.wide-port')).toMatch(
    /but BIRD 2.0.12 resets the session with 3\/1 \(2.19.2 and 3.3.2 accept it\)$/,
  );
});

test('ExaBGP is named for a long rule only from 256 octets', async () => {
  expect(noteIn(LONG_RULES['240 to 255 octets'].manyTerms, 'interop.long-rule')).toMatch(
    /but GoBGP 3.10 silently loses the rule; GoBGP 4.8.0 resets the session with 3\/10$/,
  );
  const hex = readFileSync(casePath('routers/gobgp4-long-rule.hex'), 'utf8').trim();
  const { stdout } = await flowspect(['decode', '--json', '--nlri', 'ipv4', hex]);
  expect(stdout).toContain('ExaBGP 4.2.21 and 5.0.13 reset the session with 3/10');
});

/** For each row of the table, which sender of the recordings had its rule, counted from 192.0.2.100. */
const SENDERS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 9, 10, 12, 13, 14, 16, 17];

test.each(['BIRD 3.3.2', 'FRR 10.7.0', 'ExaBGP 5.0.13'])(
  'the column of %s has the codes in its recording',
  async (name) => {
    const capture = readFileSync(projectPath(`fixtures/current/${name.toLowerCase().replace(' ', '-')}/awkward.pcap`));
    const errors = (await eventsOf(capture)).filter(({ type, code }) => type === 'NOTIFICATION' && code !== 6);
    const codes = new Map(errors.map(({ dst, code, subcode }) => [dst, `${code}/${subcode}`]));
    const column = MEASUREMENTS.map(({ reactions }) => reactions[RECEIVERS.indexOf(name)]);
    // The rule of 247 octets had more terms than FRR takes.
    const recorded = SENDERS.map((at) =>
      name.startsWith('FRR') && at === 13 ? undefined : codes.get(`192.0.2.${100 + at}`),
    );
    expect(column.map((reaction) => (reaction.includes('/') ? reaction : undefined))).toEqual(recorded);
  },
);
