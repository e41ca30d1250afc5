import type { FamilyKey } from '../bgp/family.js';
import { familyAgreed } from '../bgp/negotiation.js';
import type { Stop } from '../diagnosis/analyser.js';
import type { FamilyName, FlowFamily } from '../flowspec/rule.js';
import type { CaveatKind, Caveat as ModelCaveat } from '../model/certainty.js';
import type { Moment } from '../model/clock.js';
import type { Direction } from '../model/direction.js';
import type { Network } from '../model/network.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import type { HalfSession } from '../model/sessions/half-session.js';
import type { Session } from '../model/sessions/session.js';

/** A reason why one table may be wrong. */
export interface TableCaveat {
  readonly about: 'table';
  readonly kind: CaveatKind;
  readonly direction: Direction;
  /** The model's record of it, with its stretch of time and any words of the source's own. */
  readonly origin: ModelCaveat;
  /** Set where the table is known to be whole in its other families. */
  readonly onlyFor: readonly FamilyName[] | undefined;
  /** The messages were left out on purpose. */
  readonly isExcerpt: boolean;
  /** The receiver may hold rules that are not listed. */
  readonly hidesRules: boolean;
  /** The receiver may lack rules that are listed. */
  readonly doubtsRules: boolean;
  appliesTo(family: FamilyKey): boolean;
}

/** A session that held rules when it ended. */
export interface EndedSession {
  readonly about: 'ended-session';
  readonly direction: Direction;
  readonly rules: number;
  readonly ended: Moment;
  /** Those of its table, just before the end. */
  readonly caveats: readonly TableCaveat[];
}

/** What a reader must know before acting on an answer. output/caveats.ts puts each into words. */
export type Caveat =
  | TableCaveat
  | EndedSession
  | { readonly about: 'earlier-sessions'; readonly count: number }
  | { readonly about: 'forgotten-sessions'; readonly count: number }
  | { readonly about: 'doubtful-rule'; readonly held: HeldRule }
  | { readonly about: 'families-not-compared'; readonly families: readonly FamilyName[] }
  | { readonly about: 'actions-not-compared'; readonly count: number }
  /** The router says that it does not apply the rule as it was sent. */
  | { readonly about: 'not-in-force'; readonly held: HeldRule }
  | { readonly about: 'log' }
  | { readonly about: 'excerpt' }
  /** No session of the source is in the chosen view, or between the chosen addresses. */
  | { readonly about: 'none-chosen' }
  | { readonly about: 'no-times' }
  | { readonly about: 'stopped'; readonly stop: Stop }
  | { readonly about: 'no-session' }
  | { readonly about: 'before-start'; readonly time: number; readonly start: number }
  | { readonly about: 'after-end'; readonly time: number; readonly end: number }
  | { readonly about: 'after-last-frame'; readonly frames: number }
  /** The table is given as it stood just before its session ended. */
  | { readonly about: 'last-table'; readonly direction: Direction; readonly ended: Moment };

const EFFECTS: Readonly<Record<CaveatKind, 'hides' | 'doubts' | 'both'>> = {
  late: 'hides',
  'unfinished-dump': 'hides',
  disabled: 'doubts',
  superseded: 'doubts',
  loop: 'doubts',
  silent: 'doubts',
  'stale-timer': 'doubts',
  loss: 'both',
  gap: 'both',
  unacknowledged: 'both',
  stalled: 'both',
  restart: 'both',
  source: 'both',
};

export interface CaveatScope {
  /** As of this event; by default, the latest. */
  readonly index?: number;
  /** The families that are asked about; by default, all that are in use. */
  readonly families?: (family: FlowFamily) => boolean;
  /** Also for a direction that carries no Flowspec while the opposite one does. */
  readonly includesUnused?: boolean;
}

/** A table that is whole in one family is taken to be whole in those that it was never seen to use. */
function affectedFamilies(
  { dialect }: Network,
  half: HalfSession,
  caveat: ModelCaveat,
  { index, families }: CaveatScope,
): FlowFamily[] {
  const possible = dialect.flowFamilies.filter(
    (family) =>
      (families?.(family) ?? true) &&
      (half.flowFamilies.has(family.key) || familyAgreed(family.key, half.open, half.receiverOpen) !== false),
  );
  const affected = possible.filter(({ key }) => caveat.appliesAt(index, key));
  const isSomeWhole = !caveat.families && affected.length < possible.length;
  return isSomeWhole ? affected.filter(({ key }) => half.flowFamilies.has(key)) : affected;
}

function isRelevant(
  session: Session,
  half: HalfSession,
  { kind }: ModelCaveat,
  { includesUnused }: CaveatScope,
): boolean {
  if (half.flowFamilies.size > 0) return true;
  // A monitor reports on one direction only.
  if (half.direction.via && half === session.halves[1]) return false;
  return kind === 'loss' || includesUnused === true || session.otherHalf(half).flowFamilies.size === 0;
}

function tableCaveat(
  network: Network,
  session: Session,
  half: HalfSession,
  origin: ModelCaveat,
  scope: CaveatScope,
): TableCaveat | [] {
  if (!origin.appliesAt(scope.index) || !isRelevant(session, half, origin, scope)) return [];
  const families = affectedFamilies(network, half, origin, scope);
  if (families.length === 0) return [];
  const { kind } = origin;
  const appliesTo = (family: FamilyKey): boolean => origin.appliesAt(scope.index, family);
  const isForSome = !origin.families && ![...half.flowFamilies.keys()].every(appliesTo);
  return {
    about: 'table',
    kind,
    direction: half.direction,
    origin,
    onlyFor: isForSome ? [...new Set(families.map(({ name }) => name))] : undefined,
    isExcerpt: session.isExcerpt && kind === 'loss',
    hidesRules: EFFECTS[kind] !== 'doubts',
    doubtsRules: EFFECTS[kind] !== 'hides',
    appliesTo,
  };
}

/** Every reason why the tables may be wrong. With none, they are complete. `ever`: each as it was when it began. */
export function tableCaveats(network: Network, scope: CaveatScope = {}, ever = false): TableCaveat[] {
  return [...network.sessions.values()].flatMap((session) =>
    session.halves.flatMap((half) =>
      half.caveats.flatMap((each) =>
        tableCaveat(network, session, half, each, ever ? { ...scope, index: each.since.index } : scope),
      ),
    ),
  );
}

/** The same for one direction. */
export function caveatsIn(network: Network, direction: Direction, scope: CaveatScope = {}): TableCaveat[] {
  const session = network.sessions.get(direction.session);
  const half = session?.halves.find((each) => each.direction === direction);
  return session && half ? half.caveats.flatMap((each) => tableCaveat(network, session, half, each, scope)) : [];
}

/** The latest `most` sessions that held rules when they ended, at or before event `index`, and a count of the rest. */
export function endedSessions(
  network: Network,
  most: number,
  index = Number.POSITIVE_INFINITY,
  isChosen: (direction: Direction) => boolean = () => true,
): Caveat[] {
  const all = [...network.sessions.values()].flatMap(({ ending: ended, halves }) =>
    ended && ended.index <= index
      ? halves.flatMap(({ direction, heldAtEnd: rules }) =>
          rules > 0 && isChosen(direction) ? { direction, rules, ended } : [],
        )
      : [],
  );
  const latest = all.slice(-most).map(
    (each): Caveat => ({
      about: 'ended-session',
      ...each,
      caveats: caveatsIn(network, each.direction, { index: each.ended.index - 1 }),
    }),
  );
  return all.length > most && most > 1 ? [{ about: 'earlier-sessions', count: all.length - most }, ...latest] : latest;
}
