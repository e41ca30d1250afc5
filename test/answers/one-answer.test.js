import { readdirSync, readFileSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { analyseCapture, diffTables, matchPacket, reportIncident, rulesAt, UserError } from '../../src/index.ts';
import { caveatTexts } from '../../src/output/caveats.ts';
import { ruleRowRecord } from '../../src/output/held-record.ts';
import { reportRecords } from '../../src/output/report/records.ts';
import { reportViewOf } from '../../src/output/report/words.ts';
import { casePath, DEMO, eventsOf, flowspect, monitored, projectPath } from '../support/analyse.js';
import { openUi } from '../support/ui.js';

const OUTAGE = casePath('outage.pcap');
const PACKET = 'udp 198.51.100.1:123 > 203.0.113.10:999';
const plain = (value) => JSON.parse(JSON.stringify(value));

/** What the command says only because it has no rows, or about the input file. The library leaves both to its caller. */
const NOT_A_CAVEAT =
  /^(warning|note|error): |^no .*rules are|^what is held|^result: unknown|^the filter hides|^hits of/;

async function printed(...words) {
  const { json, stderr } = await flowspect([...words, '--json'], { status: [0, 1, 2] });
  const remarks = stderr
    .split('\n')
    .slice(0, -1)
    .map((line) => line.replace('flowspect: ', ''));
  return { items: json, caveats: remarks.filter((text) => !NOT_A_CAVEAT.test(text)) };
}

/**
 * The command stops reading at the chosen frame, and the UI has read on. So the UI may know that a session was
 * then reset, that data was then acknowledged, that another session had been up all along, or which families a
 * BMP view reports.
 */
const HINDSIGHT =
  /may have disabled the family|is not acknowledged|began after the session|lacks the start of the session|shows no Flowspec in this view|for \w+, the router had not finished/;

function withoutHindsight({ items, caveats }) {
  const settled = (texts = []) => texts.filter((text) => !HINDSIGHT.test(text));
  const status = (item) => (item.status === 'doubtful' ? 'active' : item.status);
  return {
    items: items.map((item) => ({ ...item, status: status(item), caveats: settled(item.caveats) })),
    caveats: settled(caveats),
  };
}

/** The compressed ones are large or damaged on purpose. */
const FIXTURES = readdirSync(projectPath('fixtures'), { recursive: true }).filter(
  (name) =>
    /\.(pcap|pcapng|bmp|mrt|log|conf)$|(text|routers)\/.*\.txt$/.test(name) &&
    statSync(projectPath(`fixtures/${name}`)).size > 0,
);

test.each(FIXTURES)('the command, the library and the UI agree on %s', async (name) => {
  const path = projectPath(`fixtures/${name}`);
  const events = await eventsOf(path).catch((error) => error);
  if (events instanceof UserError) {
    expect(await flowspect(['rules', path])).toMatchObject({ status: 2, stderr: `flowspect: ${events.message}\n` });
    return;
  }
  const ui = (await openUi(readFileSync(path))).press('2');
  const isListing = ui.capture.analyser.reader.texts.some(({ kind }) => kind !== 'log');
  const frames = events.filter(({ event }) => event !== 'capture').map(({ frame }) => frame);
  const firstEnd = events.find(({ state }) => state === 'ended')?.frame;
  const moments = isListing ? [frames.at(-1)] : [frames[frames.length >> 1], firstEnd, frames.at(-1)];
  for (const atFrame of new Set(moments.filter(Boolean))) {
    const library = await rulesAt(path, { atFrame });
    expect(await printed('rules', path, '--at-frame', atFrame)).toEqual(plain(library));
    const { rows, caveats } = ui.press(`:${atFrame}\r`).view.rules.answer;
    const shown = withoutHindsight({ items: rows.map(ruleRowRecord), caveats: caveatTexts(caveats) });
    expect(shown, `frame ${atFrame}`).toEqual(withoutHindsight(library));
  }
  const { rows = [], caveats = [] } = ui.press('f').view.rules.answer ?? {};
  if (frames.length > 0)
    expect({ items: rows.map(ruleRowRecord), caveats: caveatTexts(caveats) }).toEqual(await rulesAt(path));
  expect(await printed('match', path, '--packet', PACKET)).toEqual(plain(await matchPacket(path, PACKET)));
  const report = await reportIncident(path);
  expect((await printed('report', path)).items).toEqual(plain(report));
  expect(plain([...reportRecords(reportViewOf(ui.press('5').view.report.answer))])).toEqual(plain(report));
});

describe('the library', () => {
  test('matches and compares as the commands do', async () => {
    const packet = 'udp 198.51.100.1:11211 > 203.0.113.11:999';
    expect((await rulesAt(OUTAGE, { atFrame: 308 })).items).toHaveLength(48);
    const hits = await matchPacket(OUTAGE, packet, { atFrame: 308 });
    expect([hits.items.length, plain(hits)]).toEqual([
      1,
      await printed('match', OUTAGE, '--packet', packet, '--at-frame', 308),
    ]);
    for (const [options, words] of [
      [{ a: { atFrame: 30 }, b: { atFrame: 308 } }, ['--a-at-frame', 30, '--b-at-frame', 308]],
      [
        { a: { session: 1 }, b: { from: '192.0.2.99', atFrame: 308 } },
        ['--a-session', 1, '--b-from', '192.0.2.99', '--b-at-frame', 308],
      ],
    ]) {
      const differences = await diffTables(OUTAGE, OUTAGE, options);
      expect([differences.items.length > 0, plain(differences)]).toEqual([
        true,
        await printed('diff', OUTAGE, ...words),
      ]);
    }
  });

  test('gives a caveat for a capture that began late, and for a session that has just ended', async () => {
    expect((await rulesAt(casePath('state/joined-late.pcap'))).caveats.join()).toMatch(/began after/);
    expect((await rulesAt(OUTAGE, { atFrame: 308 })).caveats).toEqual([]);
    expect(await rulesAt(DEMO, { atFrame: 46 })).toEqual({
      items: [],
      caveats: [expect.stringContaining('held 5 rules')],
    });
  });

  test.each([
    [{ view: 'post-policy' }, ['--view', 'post-policy']],
    [{ displayFilter: 'flowspec.proto == tcp' }, ['-Y', 'flowspec.proto == tcp']],
    [{ count: 12 }, ['-c', 12]],
  ])('takes %j', async (options, words) => {
    const feed = monitored('gobgp-all.bmp');
    const [some, all] = [await rulesAt(feed, { ...options, atFrame: 60 }), await rulesAt(feed, { atFrame: 60 })];
    expect(plain(some)).toEqual(await printed('rules', feed, '--at-frame', 60, ...words));
    expect([some.items.length > 0, some.items.length < all.items.length]).toEqual([true, true]);
    expect(plain(await eventsOf(feed, options))).toEqual((await printed(feed, ...words)).items);
  });

  test('refuses a view that does not exist', async () => {
    await expect(analyseCapture(DEMO, { view: 'after' }).next()).rejects.toThrow(/not a view/);
  });
});

test('the UI says that policy rejected a rule', async () => {
  const ui = (await openUi(readFileSync(monitored('gobgp-all.bmp')))).resize({ width: 200, height: 50 });
  expect(ui.press('2:60\r\\rejected\r').text()).toContain('rejected by policy');
});

test('diff keeps the caveat of a side whose address begins like the other', async () => {
  const { stdout } = await flowspect(['diff', casePath('answers/diff-prefix-address.pcap')], { status: 1 });
  expect(stdout).toMatch(/^A: [^\n]*\nB: [^\n]*192\.0\.2\.20\n[^\n]*began after/);
});

test('a session that was reset is not said to have stayed up', async () => {
  const { stdout } = await flowspect(['rules', OUTAGE]);
  expect([stdout.match(/when it ended/g).length > 8, stdout.includes('stays up')]).toEqual([true, false]);
});
