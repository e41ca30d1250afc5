import { firstIndexWhere, getOrCreate, groupBy } from '../../base/collections.js';
import type { CaveatKind } from '../../model/certainty.js';
import type { Direction } from '../../model/direction.js';
import type { Network } from '../../model/network.js';
import type { Peering, RibView } from '../../model/topology.js';
import { caveatsIn, type TableCaveat, tableCaveats } from '../caveats.js';
import type { Holding, Holdings, Receiver } from './holdings.js';
import { type CaveatEffect, INFERRED_ENDS } from './outage.js';

/** How the truth can differ from a count or a time. With neither, it is exact. */
export interface Bound {
  mayBeMore: boolean;
  mayBeLess: boolean;
}

export const isExact = ({ mayBeMore, mayBeLess }: Bound): boolean => !mayBeMore && !mayBeLess;

export const boundOf = (caveats: readonly CaveatEffect[]): Bound => ({
  mayBeMore: caveats.some(({ hidesRules }) => hidesRules),
  mayBeLess: caveats.some(({ doubtsRules }) => doubtsRules),
});

/** Once these are over, they have only delayed some rules. */
const DELAYS: readonly CaveatKind[] = ['unfinished-dump', 'unacknowledged', 'stalled'];

interface Reach {
  readonly peering: Peering;
  readonly until: number;
}

/**
 * Answers "does another peering have a caveat at this event?" in logarithmic time. The caveats are sorted by
 * their start, and each entry has the two latest ends so far that belong to different peerings.
 */
class CaveatIndex {
  private readonly entries: { readonly since: number; readonly latest: readonly Reach[] }[];

  constructor(caveats: readonly TableCaveat[], untilOf: (caveat: TableCaveat) => number) {
    let latest: Reach[] = [];
    this.entries = caveats
      .toSorted((a, b) => a.origin.since.index - b.origin.since.index)
      .map((caveat) => {
        const reach = { peering: caveat.direction.ribView.peering, until: untilOf(caveat) };
        const [first, ...rest] = [reach, ...latest].sort((a, b) => (a.until > b.until ? -1 : 1));
        latest = [first, ...rest.filter(({ peering }) => peering !== first.peering).slice(0, 1)];
        return { since: caveat.origin.since.index, latest };
      });
  }

  hasOtherThan(own: Peering, index: number): boolean {
    const { entries } = this;
    const entry = entries[firstIndexWhere(0, entries.length, (at) => entries[at].since > index) - 1];
    return entry?.latest.some(({ peering, until }) => peering !== own && until > index) ?? false;
  }
}

/** All reasons why tables were ever in doubt, and what they mean for the report's counts and times. */
export class Evidence {
  readonly caveats: readonly TableCaveat[];
  private readonly byDirection: ReadonlyMap<Direction, TableCaveat[]>;
  private readonly byReceiver: ReadonlyMap<Receiver, TableCaveat[]>;
  private readonly indexes = {
    hidesRules: new Map<Receiver, CaveatIndex>(),
    doubtsRules: new Map<Receiver, CaveatIndex>(),
  };

  constructor(
    private readonly network: Network,
    private readonly holdings: Holdings,
  ) {
    const atEnd = new Map<Direction, TableCaveat[]>();
    const lastsToEnd = ({ direction, origin }: TableCaveat): boolean => {
      const ending = network.sessions.get(direction.session)?.ending;
      const last = getOrCreate(atEnd, direction, () =>
        caveatsIn(network, direction, { index: ending && ending.index - 1 }),
      );
      return last.some((caveat) => caveat.origin === origin);
    };
    this.caveats = tableCaveats(network, {}, true).filter((each) => !DELAYS.includes(each.kind) || lastsToEnd(each));
    this.byDirection = groupBy(this.caveats, ({ direction }) => direction);
    const ofPeers = this.caveats.filter(
      ({ direction }) => !direction.ribView.peering.isLocRib && this.matters(direction),
    );
    this.byReceiver = groupBy(ofPeers, ({ direction }) => holdings.receiverOf(direction.ribView));
  }

  /** Whether the caveats of a view can change a count. Those of a view that another one stands in for cannot. */
  matters({ ribView }: Direction): boolean {
    const { holdings, network } = this;
    const families = network.dialect.flowFamilies.map(({ key }) => key);
    const shown = (view: RibView): number[] => families.filter((key) => holdings.hasShown(view, key));
    const own = shown(ribView);
    if (own.length > 0) return own.some((key) => !holdings.hasPostPolicy(ribView, key));
    if (ribView.peering.isLocRib) return !holdings.hasPeers;
    const isSameEnd = (other: RibView): boolean => other.receiverAddress === ribView.receiverAddress;
    return !ribView.peering.views.some((other) => isSameEnd(other) && shown(other).length > 0);
  }

  /** Whether the receiver may have held the rule for longer, or less long. */
  boundOfHolding({ held, to, isEndInferred, outage }: Holding): Bound {
    const { direction, family } = held.origin;
    const during = (this.byDirection.get(direction) ?? []).filter(
      ({ origin, kind }) =>
        origin.since.index <= (to?.index ?? Infinity) &&
        origin.appliesAt(Math.max(origin.since.index, held.index), family.key) &&
        !INFERRED_ENDS.includes(kind),
    );
    const bound = boundOf(during);
    bound.mayBeMore ||= isEndInferred;
    bound.mayBeLess ||= outage?.isStartKnown === false;
    return bound;
  }

  /** Whether the table that a receiver had from some other peer may have had more rules, or fewer, at that event. */
  othersInDoubt(effect: 'hidesRules' | 'doubtsRules', receiver: Receiver, own: Peering, index: number): boolean {
    const build = (): CaveatIndex =>
      new CaveatIndex(
        (this.byReceiver.get(receiver) ?? []).filter(
          (caveat) => caveat[effect] && !INFERRED_ENDS.includes(caveat.kind),
        ),
        (caveat) => this.endOf(caveat),
      );
    return getOrCreate(this.indexes[effect], receiver, build).hasOtherThan(own, index);
  }

  /** When it stopped applying to the families in use: the index or the time of that event. */
  endOf({ origin, direction }: TableCaveat, by: 'index' | 'time' = 'index'): number {
    const half = this.network.sessions.get(direction.session)?.halves.find((each) => each.direction === direction);
    const families = [...(half?.flowFamilies.keys() ?? [])];
    const ends = families.length > 0 ? families.map((family) => origin.endedFor(family)) : [origin.ended];
    return Math.max(...ends.map((end) => end?.[by] ?? Infinity));
  }
}
