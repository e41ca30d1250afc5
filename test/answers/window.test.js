/* --from and --to. In outage.pcap the session is down from 05:57:51 to 05:59:38, and 45 rules come by 05:56:16. */
import { expect, test } from 'vitest';
import { analyseCapture, reportIncident, rulesAt } from '../../src/index.ts';
import { casePath, flowspect } from '../support/analyse.js';

const OUTAGE = casePath('outage.pcap');
const report = async (...words) => (await flowspect(['report', OUTAGE, ...words])).stdout;

test.each([
  [
    '--to 05:56:41',
    /^From 05:56:01 to 05:56:41, no outage is seen in 1 peering; 45 rules held at the end of the window;/,
  ],
  ['--from 05:59:45 --to 05:59:55', /^From 05:59:45 to 05:59:55, no outage is seen/],
  ['--to 05:58:11', /^\S+ ⇄ \S+ was down from 05:57:51 to the end of the window \([\d.]+ s so far\)/],
  ['--to 05:56:41 -Y flowspec.dst==203.0.113.10', /^From 05:56:01 to 05:56:41, under this filter, no outage/],
  ['-Y flowspec.dst==9.9.9.9', /^Nothing passes the filter/],
])('the headline of report %s says what it is limited to', async (words, headline) => {
  expect(await report(...words.split(' '))).toMatch(headline);
});

test('a cover that outlasts the window does not run "to the end"', async () => {
  expect(await report('--to', '05:56:41')).toContain('203.0.113.11/32  05:56:08 to the end of the window  ⇒ discard');
  expect(await report('--to', '07:00:00')).toContain('down from 06:00:05 to the end:');
});

test('the timeline keeps just the events of the window', async () => {
  const all = (await flowspect([OUTAGE, '--json'])).json;
  const inside = all.filter(({ time }) => time >= '2026-12-21T05:57:51' && time < '2026-12-21T05:58:20');
  expect(inside.length).toBeGreaterThan(10);
  expect((await flowspect([OUTAGE, '--json', '--from', '05:57:51', '--to', '05:58:20'])).json).toEqual(inside);
});

test('check fails only for errors inside the window', async () => {
  const statusOf = async (...words) => (await flowspect(['check', OUTAGE, ...words])).status;
  expect([
    await statusOf('--to', '05:57:00'),
    await statusOf('--from', '05:57:00'),
    await statusOf('--from', '05:59:45'),
  ]).toEqual([0, 1, 0]);
});

test('the library takes the window and the zone as the command does', async () => {
  const options = { from: '11:27:51', to: '11:28:20', tz: 'Asia/Kolkata' };
  const words = Object.entries(options).flatMap(([name, value]) => [`--${name}`, value]);
  const events = [];
  for await (const event of analyseCapture(OUTAGE, options)) events.push(event);
  expect(events[0].time).toMatch(/T05:57:51/);
  expect(events).toEqual((await flowspect([OUTAGE, '--json', ...words])).json);
  expect(await reportIncident(OUTAGE, options)).toEqual((await flowspect(['report', OUTAGE, '--json', ...words])).json);
});

test('calls of the library in different zones can run at the same time', async () => {
  const [inIndia, inBerlin, inUtc] = await Promise.all(
    ['+05:30', 'Europe/Berlin', undefined].map((tz) => reportIncident(OUTAGE, { tz })),
  );
  expect([inIndia, inBerlin, inUtc].map(([{ conclusion }]) => /from (\S+)/.exec(conclusion)[1])).toEqual([
    '11:27:51',
    '06:57:51',
    '05:57:51',
  ]);
  expect((await rulesAt(OUTAGE, { at: '06:56:41', tz: 'Europe/Berlin' })).items).toHaveLength(45);
});
