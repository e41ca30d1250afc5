import { finding } from '../../base/finding.js';
import type { Reader } from '../../base/reader.js';
import type { Stamp } from '../../base/time.js';
import type { FamilyKey } from '../../bgp/family.js';
import type { InputFile } from '../../capture/frame.js';
import { isDate } from '../../capture/monitor-records.js';
import { habitFinding } from '../habits.js';
import { type Encoding, isLinkLocal, type Mark, type PeerSink } from '../peer-events.js';
import { endpointAt } from '../wrapped.js';
import type { Collectors, DumpSeries, PeerIndex } from './collectors.js';
import type { RibEntry } from './rib-entries.js';
import { readRibRecord } from './rib-record.js';
import type { ArchivedSession, ArchivedSessions } from './sessions.js';

/** By whether there are path ids. AS numbers always have four octets (RFC 6396 s4.3.4). */
const ENCODINGS: readonly Encoding[] = [false, true].map((addPath) => ({
  fourOctetAs: true,
  addPath,
  isRewritten: 'surely',
}));

const isMangledRule = (entry: RibEntry): boolean => entry.isMangledRule;

/** RFC 6396 s4.3.1. */
export function readPeerIndex(body: Reader, file: InputFile, began: Mark): PeerIndex | undefined {
  if (!body.has(6)) return undefined;
  const collector = endpointAt(body.bytes, body.skip(4), 1);
  const nameBytes = body.u16();
  if (!body.has(nameBytes + 2)) return undefined;
  const viewName = body.take(nameBytes).toString('utf8', 0, 255);
  const peers = [];
  for (let left = body.u16(); left > 0; left--) {
    const type = body.has(1) ? body.u8() : 0;
    const words = type & 1 ? 4 : 1;
    const length = 4 + 4 * words + (type & 2 ? 4 : 2);
    if (!body.has(length)) return undefined;
    peers.push(endpointAt(body.bytes, body.skip(length) + 4, words));
  }
  return { collector, viewName, peers, file, began };
}

/** Where no updates follow a router's dump, its tables are known only at that time. */
export function markAfterDump(sessions: ArchivedSessions, { instances, ended }: DumpSeries): void {
  if (!ended || [...instances].some(({ updateFiles }) => updateFiles.size > 0)) return;
  const reason = `this is the table dump that ends at frame ${ended.frame}, and the archive has no updates after it, so later changes are unknown`;
  for (const instance of instances) sessions.markGap(instance.sessions, reason, ended);
}

/** One table dump: its PEER_INDEX_TABLE, and the RIB records up to the next one in its file. */
export class TableDump {
  /** The time of its latest record. */
  lastTime: number;
  /** Some of it is missing, so it does not prove that any rule is gone. */
  isIncomplete = false;
  private series: DumpSeries | undefined = undefined;
  private readonly known: (ArchivedSession | undefined)[] = [];
  private isMangled = false;

  constructor(
    private readonly sink: PeerSink,
    private readonly sessions: ArchivedSessions,
    private readonly collectors: Collectors,
    readonly index: PeerIndex,
  ) {
    this.lastTime = index.began.time;
  }

  /** Returns whether the record could be read. */
  add(subtype: number, body: Reader, stamp: Stamp): boolean {
    const { sink } = this;
    this.lastTime = stamp.time;
    const record = readRibRecord(subtype, body);
    if (!record?.entries.every(this.isUsable)) return false;
    const { family, entries, hasPathIds, habit } = record;
    if (!this.isMangled && entries.some(isMangledRule)) this.reportMangled(stamp);
    if (this.isMangled) return true;
    const series = this.begin(family);
    series.families.add(family);
    const problem = habit && habitFinding([...series.instances][0].router, habit);
    if (problem) sink.emit({ kind: 'input', stamp, finding: problem });
    const encoding = ENCODINGS[hasPathIds ? 1 : 0];
    for (const { peer, update, time } of entries) {
      const link = (this.known[peer] ?? this.sessionAt(peer, series, stamp))?.link;
      const receivedAt = isDate(time) && time < stamp.time ? time : undefined;
      if (link && update) sink.emit({ kind: 'message', link, side: 0, stamp, bytes: update, encoding, receivedAt });
    }
    return true;
  }

  isOf({ instance }: ArchivedSession): boolean {
    return this.series?.instances.has(instance) ?? true;
  }

  /** A whole dump is all that its router's tables hold, in each family that the router is known to dump. */
  finish(stamp: Stamp): void {
    if (this.isMangled) return;
    const { sink } = this;
    const series = this.begin(undefined);
    const since = this.index.began;
    for (const session of this.isIncomplete ? [] : [...series.instances].flatMap(({ sessions }) => [...sessions])) {
      this.sessions.withoutGap.add(session);
      for (const family of series.families)
        for (const phase of ['begin', 'end'] as const)
          sink.emit({ kind: 'snapshot', link: session.link, side: 0, stamp, phase, family, since });
    }
    series.ended = { ...stamp, index: sink.position };
  }

  private readonly isUsable = ({ peer, update }: RibEntry): boolean =>
    peer < this.index.peers.length && update !== undefined;

  private begin(family: FamilyKey | undefined): DumpSeries {
    if (this.series) return this.series;
    this.series = this.collectors.seriesOf(this.index, family);
    markAfterDump(this.sessions, this.series);
    this.series.ended = undefined;
    return this.series;
  }

  /** The index may list one link-local address several times, and does not name the interfaces. */
  private sessionAt(at: number, { instances }: DumpSeries, stamp: Stamp): ArchivedSession | undefined {
    const { sessions, index } = this;
    const peer = index.peers[at];
    const twins = isLinkLocal(peer) ? index.peers.filter(({ text }) => text === peer.text) : [peer];
    const place = twins.indexOf(peer);
    const interfaceName = twins.length > 1 ? `${place + 1} of ${twins.length}` : undefined;
    const own = sessions.withPeer(peer).filter(({ instance }) => instances.has(instance));
    const [main] = instances;
    const session =
      own.find(({ link }) => link.interfaceName === interfaceName) ??
      own.filter(({ local }) => local !== undefined)[place] ??
      sessions.open(main, { peer, local: undefined, interfaceName }, index.collector, false, stamp);
    if (session) sessions.establish(session, stamp);
    this.known[at] = session;
    return session;
  }

  private reportMangled(stamp: Stamp): void {
    this.isMangled = true;
    const message =
      'this dump has Flowspec actions on IPv6 routes without a next hop, as BIRD writes a Flowspec table: its rules are lost';
    this.sink.emit({ kind: 'input', stamp, finding: finding('mrt.mangled-table', message) });
  }
}
