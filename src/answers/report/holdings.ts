import { getOrCreate } from '../../base/collections.js';
import type { FamilyKey } from '../../bgp/family.js';
import type { Moment } from '../../model/clock.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import type { RibView } from '../../model/topology.js';
import type { RoutingInstance } from '../../sources/peer-events.js';
import type { Outage } from './outage.js';
import type { PeeringRow } from './peering-row.js';
import type { PeeringRecorder } from './peerings.js';

/** A routing instance that receives rules, whichever source shows it. */
export interface Receiver {
  readonly address: string;
  readonly instance: string | undefined;
  locRib: RibView | undefined;
}

/** One announcement, for as long as its receiver could use it. */
export interface Holding {
  readonly held: HeldRule;
  readonly view: RibView;
  readonly receiver: Receiver;
  /** Absent while it lasts. */
  readonly to: Moment | undefined;
  /** The receiver probably dropped it at `to`, but the source does not show that. */
  readonly isEndInferred: boolean;
  /** False for a rule that was doubtful from the start, such as a malformed one, or that the router does not apply. */
  readonly isUsable: boolean;
  /** The outage that began while it was held. */
  readonly outage: Outage | undefined;
  /** That outage removed it. If not, a graceful restart kept it. */
  readonly isSwept: boolean;
}

/** Says who held each announcement, until when, and which views count. */
export class Holdings {
  private readonly receivers = new Map<RoutingInstance, Receiver>();
  readonly hasShown: (view: RibView, family: FamilyKey) => boolean;
  /** Whether there is any view but a Loc-RIB. */
  readonly hasPeers: boolean;

  /** `sweeps` are the events that removed rules without a withdrawal. */
  constructor(
    rows: readonly PeeringRow[],
    private readonly recorder: PeeringRecorder,
    private readonly sweeps: ReadonlySet<number>,
  ) {
    this.hasShown = recorder.familiesShown();
    const views = rows.flatMap(({ peering }) => peering.views);
    this.hasPeers = views.some(({ peering }) => !peering.isLocRib);
    // A Loc-RIB may lack an address, so a peering names the receiver if one can.
    for (const view of views) if (!view.peering.isLocRib) this.receiverOf(view);
    for (const view of views)
      if (view.name === 'loc-rib' && view.instance === view.observer.monitored) this.receiverOf(view).locRib = view;
  }

  receiverOf({ instance, peering, receiverAddress, observer }: RibView): Receiver {
    const { receivers } = this;
    return (
      receivers.get(instance) ??
      getOrCreate(receivers, instance, () => {
        const sameEnd = peering.views.find(
          (other) =>
            other.observer !== observer && other.receiverAddress === receiverAddress && receivers.has(other.instance),
        );
        const known = sameEnd && receivers.get(sameEnd.instance);
        return known ?? { address: receiverAddress, instance: instance.name, locRib: undefined };
      })
    );
  }

  /** Whether the same router also reports this peer's rules of this family after policy. */
  hasPostPolicy({ postPolicy }: RibView, family: FamilyKey): boolean {
    return postPolicy !== undefined && this.hasShown(postPolicy, family);
  }

  /** A pre-policy view does not count where its router also reports what it accepted. */
  counts(view: RibView, family: FamilyKey): boolean {
    if (this.hasPostPolicy(view, family)) return false;
    const locRib = view.name === 'pre-policy' && this.receiverOf(view).locRib;
    return !(locRib && this.hasShown(locRib, family));
  }

  of(held: HeldRule): Holding {
    const { direction, undelivered, family } = held.origin;
    const { ended } = held;
    const sessionEnd = this.recorder.endOf(direction);
    const isTornDown = ended !== undefined && ended.index >= (sessionEnd?.teardown ?? Infinity);
    const end =
      sessionEnd && (isTornDown || sessionEnd.at.index <= (ended?.index ?? Infinity)) ? sessionEnd : undefined;
    const last = ended && ended.index - 1;
    const staleTimer = undelivered.find(
      ({ caveat }) => caveat.kind === 'stale-timer' && caveat.appliesAt(last, family.key),
    );
    const inferred = end?.isInferred ? end.at : staleTimer?.caveat.since;
    return {
      held,
      view: direction.ribView,
      receiver: this.receiverOf(direction.ribView),
      to: inferred ? (inferred.index < held.index ? held : inferred) : ended,
      isEndInferred: inferred !== undefined,
      isUsable: !held.origin.doubt && held.written?.routerSays === undefined && held.caveatAt() !== 'unacknowledged',
      outage: end?.outage,
      isSwept: isTornDown || inferred !== undefined || (ended !== undefined && this.sweeps.has(ended.index)),
    };
  }
}
