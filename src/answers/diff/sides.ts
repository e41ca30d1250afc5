import { getOrCreate, groupBy } from '../../base/collections.js';
import { UserError } from '../../base/errors.js';
import { ANSWER_BYTES } from '../../base/memory.js';
import { count } from '../../base/text.js';
import type { Analyser } from '../../diagnosis/analyser.js';
import type { Filter } from '../../filter/subject.js';
import type { Direction } from '../../model/direction.js';
import { addressText } from '../../net/address.js';
import { parseAddress } from '../../net/typed-address.js';
import type { TextInfo } from '../../sources/text/reader.js';
import { type Caveat, endedSessions, type TableCaveat } from '../caveats.js';
import type { Question } from '../read.js';
import { RuleFilter, type RulePredicate } from '../rule-filter.js';
import { type ChosenMoment, isChosen, isListed, takeSnapshot } from '../snapshot.js';
import { peersText } from '../tables.js';
import { isPauseDue, type Work } from '../work.js';
import type { Compared } from './differences.js';

/** Which of a source's tables to compare. */
export interface TableChoice {
  /** The sender's address. */
  readonly from?: string;
  /** The receiver's address. */
  readonly to?: string;
  readonly session?: number;
}

/** What one sender has sent to one receiver. */
export interface Table {
  readonly direction: Direction;
  readonly rules: Compared[];
}

/** One side of a comparison. Its maps are keyed by the names under which tables pair off with the other side's. */
export interface Side {
  /** Those with rules. */
  readonly tables: ReadonlyMap<string, Table>;
  readonly tableCaveats: ReadonlyMap<string, readonly TableCaveat[]>;
  readonly caveats: readonly Caveat[];
  /** Any table may lack rules, for a reason that belongs to no session. */
  readonly isBlind: boolean;
  /** The chosen moment is after the source's end, so any rule may have gone. */
  readonly isOutdated: boolean;
  /** Its one table has the rules of all of a router's peers. */
  readonly isWholeRouter: boolean;
  /** For a listing or a configuration: the tables that it shows. */
  readonly listed: TextInfo['tables'] | undefined;
  readonly shows: RulePredicate;
}

function usualAddress(text: string | undefined, option: string): string | undefined {
  const address = text === undefined ? undefined : parseAddress(text);
  if (text !== undefined && !address) throw new UserError(`${option}: "${text}" is not an IP address`);
  return address && addressText(address);
}

/** Without a moment, a session that has ended gives its last table. */
function* sideOf(
  analyser: Analyser,
  label: string,
  choice: TableChoice,
  hasMoment: boolean,
  passes: RulePredicate,
): Work<Side> {
  const { network } = analyser;
  const { from, to, session } = choice;
  const directions = (each: Direction): boolean =>
    each.from.text === (from ?? each.from.text) &&
    each.to.text === (to ?? each.to.text) &&
    each.session === (session ?? each.session);
  const fitting = [...network.sessions.values()].filter(({ halves }) =>
    halves.some(({ direction }) => directions(direction)),
  );
  if ((from ?? to ?? session) && !hasMoment && fitting.length === 0)
    throw new UserError(
      `side ${label.toUpperCase()} has no session that fits the --${label}-… options; flowspect sessions lists them`,
    );
  const ended = session === undefined || hasMoment ? undefined : fitting[0].ending;
  const snapshot = yield* takeSnapshot(analyser, {
    directions,
    includesUnused: Boolean(from ?? to),
    isNarrowed: (from ?? to ?? session) !== undefined,
    ...(ended
      ? { index: (fitting[0].halves[0].teardown?.from ?? ended).index - 1 }
      : { tables: hasMoment ? 'held' : 'last' }),
  });
  const { rules, completeness } = snapshot;

  // The tables of a side with one view are named by their peers alone, so that they pair off with another view's.
  const views = new Set(
    [...rules.map(({ origin }) => origin), ...snapshot.tableCaveats].map(({ direction }) => direction.view),
  );
  const names = new Map<Direction, string>();
  const nameOf = (direction: Direction): string =>
    getOrCreate(names, direction, () => peersText(views.size > 1 ? direction : { ...direction, view: undefined }));
  const tables = new Map<string, Table>();
  for (const held of rules) {
    const { direction } = held.origin;
    const compared = { held, rule: held.decode(), isDoubtful: held.caveatAt() !== undefined };
    getOrCreate(tables, nameOf(direction), () => ({ direction, rules: [] })).rules.push(compared);
    if (isPauseDue()) yield;
  }
  const lastTable: Caveat[] =
    ended && rules.length > 0 ? [{ about: 'last-table', direction: rules[0].origin.direction, ended }] : [];
  const earlier = rules.length === 0 && completeness !== 'unseen' ? endedSessions(network, 1) : [];
  const isOutdated = snapshot.sourceCaveats.some(({ about }) => about === 'after-end');
  return {
    tables,
    tableCaveats: groupBy(snapshot.tableCaveats, ({ direction }) => nameOf(direction)),
    caveats: [...earlier, ...lastTable, ...snapshot.caveats.filter(({ about }) => about !== 'no-times')],
    isBlind: completeness === 'unseen' || snapshot.mayLackAny || isOutdated,
    isOutdated,
    isWholeRouter: isListed(analyser) || (views.size === 1 && views.has('loc-rib')),
    listed: isListed(analyser) ? analyser.reader.texts.flatMap((text) => text.tables) : undefined,
    shows: passes,
  };
}

/** `label` is `a` or `b`. */
export function sideQuestion(label: string, typed: TableChoice, moment: ChosenMoment, filter?: Filter): Question<Side> {
  const { session } = typed;
  const choice = {
    from: usualAddress(typed.from, `--${label}-from`),
    to: usualAddress(typed.to, `--${label}-to`),
    session,
  };
  const ruleFilter = new RuleFilter(filter);
  return {
    // A session that a later one has followed is no longer among the last tables, so its history is needed.
    options: {
      ...moment,
      keepLastTables: true,
      keepHistory: session !== undefined,
      answerBytesPerRule: ANSWER_BYTES.decoded,
    },
    observe: ruleFilter.observe,
    answer: (analyser) => sideOf(analyser, label, choice, isChosen(moment), ruleFilter.predicate(analyser)),
  };
}

/** The two tables of one source, each as a side with the caveats that are not about the other. */
export function splitInTwo(side: Side, sourceName: string): Side[] {
  const tables = [...side.tables];
  if (tables.length !== 2)
    throw new UserError(
      `${sourceName} has rules in ${count(tables.length, 'direction')}, not two: name a second capture, or choose with the --a-… and --b-… options`,
    );
  return tables.map((own, at) => {
    const other = tables[1 - at][1].direction.ribView;
    const isAboutOther = (caveat: Caveat): boolean =>
      ('held' in caveat ? caveat.held.origin.direction : 'direction' in caveat ? caveat.direction : undefined)
        ?.ribView === other;
    return { ...side, tables: new Map([own]), caveats: side.caveats.filter((caveat) => !isAboutOther(caveat)) };
  });
}
