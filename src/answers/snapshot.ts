import { groupBy } from '../base/collections.js';
import type { Analyser } from '../diagnosis/analyser.js';
import type { Direction } from '../model/direction.js';
import type { Network } from '../model/network.js';
import type { AnalysisOptions } from '../model/options.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import type { Origin } from '../model/rules/origin.js';
import type { RibView } from '../model/topology.js';
import { type Caveat, type CaveatScope, caveatsIn, type TableCaveat, tableCaveats } from './caveats.js';
import type { Proposal } from './proposal.js';
import { isPauseDue, type Work } from './work.js';

/** The moment that a user chose, if any. */
export type ChosenMoment = Pick<AnalysisOptions, 'untilFrame' | 'untilTime'>;

export const isChosen = ({ untilFrame, untilTime }: ChosenMoment): boolean => (untilFrame ?? untilTime) !== undefined;

export interface SnapshotScope extends CaveatScope {
  readonly directions?: (direction: Direction) => boolean;
  /**
   * `held`: what is held at `index`, which needs `keepHistory`, or else where the analysis stopped.
   * `last`: also the last table of a direction whose session has ended. It needs `keepLastTables`.
   * `ever`: every announcement that was ever held. It needs `keepHistory`.
   */
  readonly tables?: 'held' | 'last' | 'ever';
  readonly proposal?: Proposal;
  /** The user chose `directions`, and may have chosen some that the source does not have. */
  readonly isNarrowed?: boolean;
}

/** How far a list of rules can be trusted to be all of them. `unseen`: the source shows nothing of that moment. */
export type Completeness = 'complete' | 'partial' | 'unseen';

/** The rules that receivers hold, with how sure that is. */
export class TableSnapshot {
  readonly completeness: Completeness;
  private readonly byView: ReadonlyMap<RibView, TableCaveat[]>;

  constructor(
    readonly rules: readonly HeldRule[],
    /** About the source as a whole. */
    readonly sourceCaveats: readonly Caveat[],
    readonly tableCaveats: readonly TableCaveat[],
  ) {
    const isPartial = this.mayLackAny || tableCaveats.some(({ hidesRules }) => hidesRules);
    this.completeness = sourceCaveats.some(showsNothing) ? 'unseen' : isPartial ? 'partial' : 'complete';
    this.byView = groupBy(tableCaveats, ({ direction }) => direction.ribView);
  }

  /** Whether any table may lack rules, also one of a session that has ended or was never seen. */
  get mayLackAny(): boolean {
    return this.sourceCaveats.some(({ about }) => about === 'stopped' || about === 'log' || about === 'excerpt');
  }

  get caveats(): Caveat[] {
    return [...this.sourceCaveats, ...this.tableCaveats];
  }

  /** The reasons why the table of a rule may be wrong. */
  caveatsOf({ direction, family }: Origin): TableCaveat[] {
    return this.byView.get(direction.ribView)?.filter((each) => each.appliesTo(family.key)) ?? [];
  }
}

const showsNothing = ({ about }: Caveat): boolean =>
  about === 'before-start' || about === 'no-session' || about === 'none-chosen';

/** Why the source proves nothing about the chosen moment, or not all. */
function sourceCaveats(analyser: Analyser): Caveat[] {
  const { untilTime: time, untilFrame, startTime: start, now, network, reader, stop, isTimeless } = analyser;
  const caveats: Caveat[] = stop ? [{ about: 'stopped', stop }] : [];
  if (now.frame > 0 && time < start) return [{ about: 'before-start', time, start }];
  if (network.sessionCount === 0 && !reader.sawHandshake) return [...caveats, { about: 'no-session' }];
  if (reader.texts.some(({ kind }) => kind === 'log')) caveats.push({ about: 'log' });
  if (reader.hasExcerpt) caveats.push({ about: 'excerpt' });
  if (stop) return caveats;
  if (isTimeless && network.options.untilTime) caveats.push({ about: 'no-times' });
  else if (Number.isFinite(time) && time > now.time) caveats.push({ about: 'after-end', time, end: now.time });
  else if (Number.isFinite(untilFrame) && untilFrame > now.frame)
    caveats.push({ about: 'after-last-frame', frames: now.frame });
  return caveats;
}

export function* heldRules(network: Network): Generator<HeldRule> {
  for (const rib of network.ribs) yield* rib.rules();
}

export function* takeSnapshot(analyser: Analyser, scope: SnapshotScope = {}): Work<TableSnapshot> {
  const { network } = analyser;
  const { index, tables = 'held', directions = () => true, families = () => true } = scope;
  const source = sourceCaveats(analyser);
  if (
    scope.isNarrowed &&
    !source.some(showsNothing) &&
    ![...network.sessions.values()].some(({ halves }) => halves.some(({ direction }) => directions(direction)))
  )
    source.push({ about: 'none-chosen' });
  const joined = (rules: HeldRule[]): HeldRule[] =>
    scope.proposal?.joinedTo(rules, network, directions).filter(({ origin }) => families(origin.family)) ?? rules;
  if (source.some(showsNothing)) return new TableSnapshot(joined([]), source, []);

  const isWanted = (held: HeldRule): boolean =>
    directions(held.origin.direction) && families(held.origin.family) && (index === undefined || held.isHeldAt(index));
  const last = tables === 'last' ? network.lastTables.filter(({ direction }) => directions(direction)) : [];
  const current = tables === 'ever' || index !== undefined ? (network.history?.rules ?? []) : heldRules(network);
  // In a graceful restart a rule is both still held and in its session's last table.
  const candidates = last.length > 0 ? new Set([...current, ...last.flatMap(({ rules }) => rules)]) : current;
  const rules: HeldRule[] = [];
  for (const held of candidates) {
    if (isWanted(held)) rules.push(held);
    if (isPauseDue()) yield;
  }

  const ended = new Set(last.map(({ direction }) => direction));
  const lastUsed = last.filter((table) => table.rules.some(isWanted));
  return new TableSnapshot(
    joined(rules),
    [...source, ...lastUsed.map(({ direction, ended }): Caveat => ({ about: 'last-table', direction, ended }))],
    [
      ...tableCaveats(network, scope, tables === 'ever').filter(
        ({ direction }) => directions(direction) && !ended.has(direction),
      ),
      ...last.flatMap((table) => caveatsIn(network, table.direction, { ...scope, index: table.ended.index - 1 })),
    ],
  );
}

/** Whether the source is only listings or configurations, which show one moment. */
export const isListed = ({ reader: { texts } }: Analyser): boolean =>
  texts.length > 0 && texts.every(({ kind }) => kind !== 'log');
