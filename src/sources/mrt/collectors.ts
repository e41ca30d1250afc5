import { getOrCreate } from '../../base/collections.js';
import type { FamilyKey } from '../../bgp/family.js';
import type { InputFile } from '../../capture/frame.js';
import type { Endpoint } from '../../tcp/connection.js';
import type { Mark } from '../peer-events.js';
import { isNowhere } from '../wrapped.js';
import { ArchivedInstance, type ArchivedSessions } from './sessions.js';

/** A PEER_INDEX_TABLE (RFC 6396 s4.3.1). */
export interface PeerIndex {
  readonly collector: Endpoint;
  readonly viewName: string;
  readonly peers: readonly Endpoint[];
  readonly file: InputFile;
  readonly began: Mark;
}

/** The dumps of one table of one router. Each replaces the one before. */
export class DumpSeries {
  /** Those that any of its dumps has had. A later dump without one shows that it is empty. */
  readonly families = new Set<FamilyKey>();
  /** Where its latest dump ended. */
  ended: Mark | undefined = undefined;

  /** Updates name a router by each of its addresses, so one router may have been taken for several. The first is its own. */
  constructor(readonly instances: Set<ArchivedInstance>) {}
}

interface Collector {
  readonly instances: Set<ArchivedInstance>;
  readonly byViewName: Map<string, DumpSeries>;
  latest: PeerIndex;
}

/** FRR names the view of a dump "VRF default" or "VRF red". BIRD has a table, and so a view, for each family. */
const VRF_NAME = /^VRF (?!default$)(.+)$/;

/** Tells which router and table a dump is of. */
export class Collectors {
  readonly series = new Set<DumpSeries>();
  private readonly byId = new Map<string, Collector[]>();

  constructor(private readonly sessions: ArchivedSessions) {}

  /** `family` is that of the dump's first record. */
  seriesOf(index: PeerIndex, family: FamilyKey | undefined): DumpSeries {
    const { instances, byViewName } = this.collectorOf(index);
    const [main] = instances;
    const series = getOrCreate(byViewName, index.viewName, () => {
      const isTaken = [...byViewName.values()].some(
        (other) => other.instances === instances && family !== undefined && other.families.has(family),
      );
      const name = VRF_NAME.exec(index.viewName)?.[1] ?? (isTaken ? index.viewName : undefined);
      return new DumpSeries(name === undefined ? instances : new Set([new ArchivedInstance(main.router, name)]));
    });
    this.series.add(series);
    if (series.instances === instances) this.adopt(index, instances);
    return series;
  }

  private collectorOf(index: PeerIndex): Collector {
    const { sessions } = this;
    const id = index.collector.text;
    const namesakes = getOrCreate(this.byId, id, (): Collector[] => []);
    const known = isNowhere(index.collector) ? findUnnamed(namesakes, index) : namesakes[0];
    if (known) return Object.assign(known, { latest: index });
    const named = isNowhere(index.collector) ? undefined : sessions.byName.get(id);
    const main = named ?? this.candidates(index)[0] ?? new ArchivedInstance();
    main.collectorId = id;
    sessions.instances.add(main);
    if (!isNowhere(index.collector)) sessions.byName.set(id, main);
    const collector = { instances: new Set([main]), byViewName: new Map(), latest: index };
    namesakes.push(collector);
    return collector;
  }

  /** The routers, known only from updates, that alone have a session with one of the dump's peers. */
  private candidates({ peers }: PeerIndex): ArchivedInstance[] {
    return peers.flatMap((peer) => {
      const [first, ...others] = this.sessions.withPeer(peer).map(({ instance }) => instance);
      return first &&
        first.collectorId === undefined &&
        first.name === undefined &&
        others.every((each) => each === first)
        ? first
        : [];
    });
  }

  private adopt(index: PeerIndex, instances: Set<ArchivedInstance>): void {
    for (const instance of this.candidates(index))
      instances.add(Object.assign(instance, { collectorId: index.collector.text }));
    const [main] = instances;
    main.listedPeers = new Set(index.peers.map(({ text }) => text));
  }
}

/** GoBGP's collector id is 0.0.0.0. Its dumps are of one router if they are in one file, or share a peer at different times. */
function findUnnamed(collectors: readonly Collector[], { file, peers, began }: PeerIndex): Collector | undefined {
  const real = new Set(peers.filter((peer) => !isNowhere(peer)).map(({ text }) => text));
  const sharesPeer = ({ latest }: Collector): boolean =>
    real.size === 0 || latest.peers.every(isNowhere) || latest.peers.some(({ text }) => real.has(text));
  return (
    collectors.find(({ latest }) => latest.file === file) ??
    collectors.find((each) => each.latest.began.time < began.time && sharesPeer(each))
  );
}
