import { expect, test } from 'vitest';
import { rulesAnswer } from '../../src/answers/rules.ts';
import { finishNow } from '../support/work.js';
import { analyse } from './analyse.js';
import { makeScenario, STEP } from './scenario.js';
import { SOURCES, timeOf } from './sources.js';

/** FLOWSPECT_SEEDS=500 tries more. */
const SEEDS = Number(process.env.FLOWSPECT_SEEDS ?? 6);

const isTableOf = ({ peer, local, vrf }, view, direction) =>
  direction.from.text === peer &&
  direction.to.text === local &&
  direction.view === view &&
  (!view || direction.ribView.instance.name === vrf);

/** Compares one answer with the truth. Returns how many tables were certain, and how many marked. */
function compare(scenario, source, { network }, answer, time, label) {
  const tally = { certain: 0, marked: 0 };
  const directions = [...network.sessions.values()].flatMap(({ halves }) => halves.map(({ direction }) => direction));
  for (const peering of source.peerings) {
    for (const view of source.views) {
      const isOwn = ({ direction }) => isTableOf(peering, view, direction);
      const where = `${label} at ${time} s: ${peering.peer} to ${peering.local} ${view ?? ''}`;
      const truth = scenario.heldAt(peering, time).filter(({ rule }) => view !== 'post-policy' || !rule.isRejected);
      const rows = answer.rows.filter(({ table }) => isOwn(table));
      const caveats = answer.caveats.filter((caveat) => caveat.about === 'table' && isOwn(caveat));
      const isComplete = source.isComplete(peering, time);
      const wasSeen = directions.some(
        (direction) => isOwn({ direction }) && network.sessions.get(direction.session).opened.time <= timeOf(time),
      );
      if (isComplete)
        expect(
          caveats.map(({ kind }) => kind),
          where,
        ).toEqual([]);
      tally[caveats.length > 0 ? 'marked' : 'certain']++;
      for (const { held, accepted } of rows) {
        const { rule } = truth.find((each) => each.rule.nlri.toString('latin1') === held.nlri) ?? {};
        if (view === 'pre-policy' && caveats.length === 0) expect(accepted, where).toBe(rule && !rule.isRejected);
      }
      // No source can mark the table of a peering that it has never seen.
      if (caveats.length > 0 || !(wasSeen || isComplete)) continue;
      expect(
        rows
          .map(({ held }) => [held.nlri, held.actions[0].rate, Math.floor(held.time / 1e6), held.statusAt()].join(' '))
          .sort(),
        where,
      ).toEqual(
        truth
          .map(({ rule, speed, since }) =>
            [rule.nlri.toString('latin1'), speed, timeOf(since) / 1e6, 'active'].join(' '),
          )
          .sort(),
      );
    }
  }
  return tally;
}

test.each(Object.keys(SOURCES))(
  'in %s, each table is the truth or is marked, and a complete one is not marked',
  async (name) => {
    const total = { certain: 0, marked: 0 };
    for (let seed = 0; seed < SEEDS; seed++) {
      const scenario = makeScenario(seed, { hasFaults: seed % 6 > 0 });
      const source = SOURCES[name](scenario);
      const events = [];
      const whole = await analyse(source, { keepHistory: true }, (event) => events.push(event));
      expect(
        events
          .flatMap(({ findings }) => findings)
          .filter(({ severity, id }) => severity === 'error' || id === 'session.silent' || id.startsWith('monitor.')),
      ).toEqual([]);
      const moments = source.moments ?? scenario.steps.map(({ time }) => time + STEP / 2);
      for (const time of moments.filter((each) => each >= scenario.start)) {
        const analyser = await analyse(source, { untilTime: () => timeOf(time) });
        const tally = compare(scenario, source, analyser, finishNow(rulesAnswer(analyser)), time, `seed ${seed}`);
        total.certain += tally.certain;
        total.marked += tally.marked;
        // The UI asks the history, at an event. It knows nothing of the time between two events.
        const index = events.findLastIndex((event) => event.time <= timeOf(time));
        if (index < 0 || timeOf(time) - events[index].time > (STEP / 2) * 1e6) continue;
        const bare = { ...source, isComplete: () => false };
        compare(scenario, bare, whole, finishNow(rulesAnswer(whole, { index })), time, `history of seed ${seed}`);
      }
    }
    expect(Math.min(total.certain, total.marked)).toBeGreaterThan(0);
  },
  600_000,
);
