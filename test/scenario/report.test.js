/* The report on every kind of source equals the scenario's truth, or gives bounds that contain it. */
import { describe, expect, test } from 'vitest';
import { ask } from '../../src/answers/input.ts';
import { ReportBuilder } from '../../src/answers/report/answer.ts';
import { fileOf } from '../support/analyse.js';
import { makeScenario, RULES, STEP } from './scenario.js';
import { SOURCES, timeOf } from './sources.js';

const SEEDS = Array.from({ length: 25 * Number(process.env.FUZZ_SCALE ?? 1) }, (_, seed) => seed);

/** The frames of one step lie microseconds apart. */
const secondsOf = (time = Infinity) => Math.round((time - timeOf(0)) / 1e6);
const spanOf = ({ from, to }) => ({ from: secondsOf(from.time), to: secondsOf(to?.time) });
const includes = ({ from, to = Infinity }, time) => from <= time && time < to;

const reportOn = ({ files, options }) =>
  ask(
    files.map((file) => fileOf(file)),
    options,
    new ReportBuilder(),
  );

const rowsOf = (report, { peer, local }) =>
  report.peerings.filter(({ row }) => [peer, local].every((address) => row.peering.ends.includes(address)));

/** The middle of each step that the source has. */
const momentsOf = ({ steps }, { start, end }) =>
  steps.map(({ time }) => time + STEP / 2).filter((time) => time > secondsOf(start) && time < secondsOf(end));

function expectWithin(truth, reported, { mayBeMore, mayBeLess }, what) {
  if (!mayBeMore) expect(truth, what).toBeLessThanOrEqual(reported);
  if (!mayBeLess) expect(truth, what).toBeGreaterThanOrEqual(reported);
}

/** A source with post-policy views shows only what the import policy accepted. */
const countedBy = (source) => RULES.filter(({ isRejected }) => !(isRejected && source.views.includes('post-policy')));

function checkOutages(scenario, source, report, peering) {
  const [{ outages = [], unknown = [], row } = {}, ...doubles] = rowsOf(report, peering);
  expect(doubles).toEqual([]);
  const real = scenario.outages.filter((outage) => outage.peering === peering);
  const notUp = [...outages.map(({ outage }) => outage), ...unknown].map(spanOf);
  for (const time of momentsOf(scenario, report))
    if (row?.wasUp && time > secondsOf(row.first.time) && real.some((outage) => includes(outage, time)))
      expect(
        notUp.some((span) => includes(span, time)),
        `${peering.peer} to ${peering.local} is not up at ${time}`,
      ).toBe(true);

  for (const { outage, loss, isEndKnown } of outages) {
    const { from, to } = spanOf(outage);
    const what = `the outage of ${peering.peer} to ${peering.local} from ${from} to ${to}`;
    const within = real.filter((each) => each.from < Math.max(to, from + 1) && (each.to ?? Infinity) > from);
    expect(within, what).not.toEqual([]);
    if (outage.isStartKnown) expect(within[0].from, what).toBe(from);
    if (isEndKnown) expect(within.at(-1).to ?? Infinity, what).toBe(to);
    if (isEndKnown && outage.isCertain) expect(outage.resets, what).toBe(within.length);
    // What an unseen reset lost belongs to the unknown time.
    const lost = countedBy(source).filter((rule) =>
      within
        .slice(0, outage.resets)
        .some(
          ({ from }) =>
            scenario.heldAt(peering, from - 1).some((held) => held.rule === rule) &&
            !scenario.coverAt(peering.local, from).has(rule),
        ),
    );
    const isShared = scenario.outages.some(
      (other) => other.peering !== peering && within.some((each) => each.from === other.from),
    );
    // Where two peers go at the same moment, either may be the one that took a rule's last copy.
    expectWithin(lost.length, loss.lost, { ...loss, mayBeMore: loss.mayBeMore || isShared }, `rules lost in ${what}`);
  }
}

function checkCover(scenario, source, report, local) {
  const peerings = source.peerings.filter((peering) => peering.local === local);
  for (const rule of countedBy(source)) {
    const { receivers = [] } = report.destinations.find(({ prefix }) => prefix === rule.prefix) ?? {};
    const covers = receivers.flatMap(({ receiver, covered }) => (receiver.address === local ? covered : []));
    for (const time of momentsOf(scenario, report)) {
      const what = `${rule.prefix} at ${local} at ${time}`;
      const cover = covers.find(({ from, to }) => includes({ from: secondsOf(from), to: secondsOf(to) }, time));
      const isCovered = scenario.coverAt(local, time).has(rule);
      if (peerings.every((peering) => source.isComplete(peering, time))) expect(!!cover, what).toBe(isCovered);
      else if (cover && !cover.mayBeLess) expect(isCovered, what).toBe(true);
    }
  }
}

function checkHeldAtEnd(scenario, source, { heldAtEnd, heldAtEndBound }) {
  const held = countedBy(source).filter((rule) =>
    source.peerings.some(({ local }) => scenario.coverAt(local, scenario.end).has(rule)),
  );
  expectWithin(held.length, heldAtEnd, heldAtEndBound, 'rules held at the end');
}

describe.each(Object.entries(SOURCES))('the report on %s', (name, write) => {
  test.each(SEEDS)(`${name} %i`, async (seed) => {
    const scenario = makeScenario(seed);
    const source = write(scenario);
    const report = await reportOn(source);
    for (const peering of source.peerings) checkOutages(scenario, source, report, peering);
    for (const local of new Set(source.peerings.map(({ local }) => local))) checkCover(scenario, source, report, local);
    checkHeldAtEnd(scenario, source, report);
  });

  test.skipIf(name === 'MRT dumps')('is certain of every outage where the source missed nothing', async () => {
    for (const seed of SEEDS.slice(0, 8)) {
      const scenario = makeScenario(seed, { hasFaults: false });
      const source = write(scenario);
      const { outages, peerings } = await reportOn(source);
      const real = scenario.outages.filter(({ peering }) => source.peerings.includes(peering));
      expect(
        outages.reduce((sum, { outage }) => sum + outage.resets, 0),
        `seed ${seed}`,
      ).toBe(real.length);
      expect(
        outages.filter(({ isCertain }) => !isCertain).map(({ outage }) => spanOf(outage)),
        `seed ${seed}`,
      ).toEqual([]);
      expect(
        peerings.flatMap(({ unknown }) => unknown),
        `seed ${seed}`,
      ).toEqual([]);
    }
  });
});
