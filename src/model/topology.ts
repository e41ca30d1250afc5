import { getOrCreate } from '../base/collections.js';
import type { Open } from '../bgp/open.js';
import { isUnspecified } from '../net/address.js';
import { isLinkLocal, type Link, type Router, type RoutingInstance, type ViewName } from '../sources/peer-events.js';
import type { Side } from '../tcp/connection.js';

/** Two routers that speak BGP to each other. It is the same object for all their sessions and all views of them. */
export class Peering {
  readonly views: RibView[] = [];
  /** How many of its ended sessions were dropped because of the limit. */
  droppedSessions = 0;

  constructor(
    /** The two addresses, as its first session named them. */
    readonly ends: readonly [string, string],
    /** BMP reports a Loc-RIB as if it were a peer. Do not count it as a peering. */
    readonly isLocRib: boolean,
    /** Tells link-local peers with the same addresses apart. */
    readonly interfaceName: string | undefined,
  ) {}
}

/** The routing instance that has an address. A later OPEN can show that it is one known by another address. */
interface Owner {
  instance: RoutingInstance;
  views: number;
}

/** One observer's picture of what one end of a peering sends to the other. It lasts from session to session. */
export class RibView {
  private static count = 0;
  /** For a key that has other parts too. */
  readonly number = ++RibView.count;

  constructor(
    readonly name: ViewName | undefined,
    readonly peering: Peering,
    readonly receiverAddress: string,
    readonly observer: AddressSpace,
    readonly owner: Owner,
  ) {}

  /** The routing instance that receives. */
  get instance(): RoutingInstance {
    return this.owner.instance;
  }

  /** For a pre-policy view: the same observer's view after policy, if it has reported one. */
  get postPolicy(): RibView | undefined {
    const name = this.name && POST_POLICY[this.name];
    return name && findView(this.peering, name, this.receiverAddress, this.observer);
  }
}

export const POST_POLICY: Readonly<Partial<Record<ViewName, ViewName>>> = {
  'pre-policy': 'post-policy',
  'out-pre-policy': 'out-post-policy',
};

/** The addresses that one observer sees: a packet capture, or one routing instance of a monitored router. */
class AddressSpace {
  readonly owners = new Map<string, Owner>();
  readonly byRouterId = new Map<string, RoutingInstance>();
  /** The peerings whose addresses mean nothing to other observers. */
  readonly peerings = new Map<string, Peering>();

  constructor(readonly monitored: RoutingInstance | undefined) {}

  newInstance(): RoutingInstance {
    return { router: { id: undefined }, name: this.monitored?.name };
  }
}

function findView(
  { views }: Peering,
  name: ViewName | undefined,
  address: string,
  observer: AddressSpace,
): RibView | undefined {
  return views.find((view) => view.name === name && view.receiverAddress === address && view.observer === observer);
}

const peeringKey = (ends: readonly string[], interfaceName = ''): string => `${ends.toSorted()} ${interfaceName}`;

/** Gives routers, peerings and views their identities, so that other code compares objects and not addresses. */
export class Topology {
  private readonly captured = new AddressSpace(undefined);
  private readonly monitored = new WeakMap<RoutingInstance, AddressSpace>();

  /** The view of what `side` sends. */
  viewOf(link: Link, side: Side): RibView {
    const observer = this.observerOf(link);
    const peering = this.peeringOf(link, observer);
    const address = (link.knownAs ?? link.ends)[1 - side].text;
    const known = findView(peering, link.view, address, observer);
    if (known) return known;
    const isToMonitored = side === (link.view?.startsWith('out') ? 1 : 0);
    const owner =
      link.instance && isToMonitored
        ? { instance: link.instance, views: 0 }
        : getOrCreate(observer.owners, address, () => ({ instance: observer.newInstance(), views: 0 }));
    owner.views++;
    const view = new RibView(link.view, peering, address, observer, owner);
    peering.views.push(view);
    return view;
  }

  /** A router has one BGP identifier and AS on all its sessions, whatever their addresses. */
  identifyReceiver({ observer, owner }: RibView, { routerId, as }: Open): void {
    const id: Router['id'] = `${routerId} AS${as}`;
    if (owner.instance !== observer.monitored) {
      const isUnnamed = owner.instance.router.id === undefined;
      owner.instance = getOrCreate(observer.byRouterId, id, () =>
        isUnnamed ? owner.instance : observer.newInstance(),
      );
    }
    owner.instance.router.id ??= id;
  }

  /** Frees a peering of which no session is kept. */
  forget(peering: Peering): void {
    const key = peeringKey(peering.ends, peering.interfaceName);
    for (const { observer, owner, receiverAddress, instance } of peering.views) {
      for (const { peerings } of [observer, this.captured]) if (peerings.get(key) === peering) peerings.delete(key);
      if (--owner.views > 0 || observer.owners.get(receiverAddress) !== owner) continue;
      observer.owners.delete(receiverAddress);
      observer.byRouterId.delete(instance.router.id ?? '');
    }
  }

  private observerOf({ instance }: Link): AddressSpace {
    if (!instance) return this.captured;
    const observer = this.monitored.get(instance) ?? new AddressSpace(instance);
    this.monitored.set(instance, observer);
    return observer;
  }

  /** Global addresses name the same peering whoever reports it: a capture, either router's BMP, or an archive. */
  private peeringOf(link: Link, observer: AddressSpace): Peering {
    const { knownAs: ends = link.ends, view, interfaceName } = link;
    const isGlobal =
      observer.monitored?.name === undefined && !ends.some((end) => isUnspecified(end.address) || isLinkLocal(end));
    const addresses = [ends[0].text, ends[1].text] as const;
    return getOrCreate(
      (isGlobal ? this.captured : observer).peerings,
      peeringKey(addresses, interfaceName),
      () => new Peering(addresses, view === 'loc-rib', interfaceName),
    );
  }
}
