import { finding } from '../../base/finding.js';
import type { Reader } from '../../base/reader.js';
import type { Stamp } from '../../base/time.js';
import { AFI, type FamilyKey, familyKey, SAFI } from '../../bgp/family.js';
import type { Endpoint } from '../../tcp/connection.js';
import type { Encoding, PeerSink } from '../peer-events.js';
import { endpointAt } from '../wrapped.js';
import type { MrtPeer, MrtPeers } from './peers.js';
import { ribEntries } from './rib-entries.js';

const MULTICAST = 2;
const FAMILIES = [
  familyKey(AFI.ipv4, SAFI.unicast),
  familyKey(AFI.ipv4, MULTICAST),
  familyKey(AFI.ipv6, SAFI.unicast),
  familyKey(AFI.ipv6, MULTICAST),
];
/** From the first of these on come the four families, then RIB_GENERIC. */
const [FIRST_RIB, FIRST_ADD_PATH_RIB] = [2, 8];
/** RFC 6396 s4.3.4: AS numbers always have four octets. */
const ENCODINGS: readonly Encoding[] = [false, true].map((addPath) => ({
  fourOctetAs: true,
  addPath,
  isRewritten: 'surely',
}));

export const isRibSubtype = (subtype: number): boolean => subtype >= FIRST_RIB && subtype <= 12 && subtype !== 7;

/** One table dump: its PEER_INDEX_TABLE, and the RIB records that follow it. */
export class TableDump {
  private readonly families = new Set<FamilyKey>();
  private readonly known: (MrtPeer | undefined)[] = [];
  private isMangled = false;
  private isSpoilt = false;

  private constructor(
    private readonly sink: PeerSink,
    private readonly peers: MrtPeers,
    private readonly collector: Endpoint,
    private readonly addresses: readonly Endpoint[],
    public last: Stamp,
  ) {}

  /** RFC 6396 s4.3.1. */
  static read(body: Reader, sink: PeerSink, peers: MrtPeers, stamp: Stamp): TableDump | undefined {
    if (!body.has(6)) return undefined;
    const collector = endpointAt(body.bytes, body.skip(4), 1);
    const nameBytes = body.u16();
    if (!body.has(nameBytes + 2)) return undefined;
    body.skip(nameBytes);
    const addresses: Endpoint[] = [];
    for (let left = body.u16(); left > 0; left--) {
      const type = body.has(1) ? body.u8() : 0;
      const words = type & 1 ? 4 : 1;
      const length = 4 + 4 * words + (type & 2 ? 4 : 2);
      if (!body.has(length)) return undefined;
      addresses.push(endpointAt(body.bytes, body.skip(length) + 4, words));
    }
    return new TableDump(sink, peers, collector, addresses, stamp);
  }

  /** Returns whether the record could be read. */
  add(subtype: number, body: Reader, stamp: Stamp): boolean {
    const hasIds = subtype >= FIRST_ADD_PATH_RIB;
    const known = FAMILIES.at(subtype - (hasIds ? FIRST_ADD_PATH_RIB : FIRST_RIB));
    if (!body.has(known ? 4 : 7)) return false;
    this.last = stamp;
    body.skip(4);
    const family = known ?? familyKey(body.u16(), body.u8());
    // RFC 8050 s4.2 has a generic record's path id before its NLRI; GoBGP puts it in each entry, as for the other families.
    const entries =
      ribEntries(body.fork(), family, hasIds ? 'in-entries' : 'none') ??
      (hasIds && !known ? ribEntries(body, family, 'before-nlri') : undefined);
    if (!entries?.every(({ peer, update }) => peer < this.addresses.length && update)) return false;
    if (!this.isMangled && entries.some(({ isMangledRule }) => isMangledRule)) this.reportMangled(stamp);
    if (this.isMangled) return true;
    if (!this.families.has(family)) this.mark('begin', family, stamp);
    this.families.add(family);
    for (const { peer, update } of entries) {
      const link = this.peerAt(peer, stamp)?.link;
      if (link && update)
        this.sink.emit({ kind: 'message', link, side: 0, stamp, bytes: update, encoding: ENCODINGS[Number(hasIds)] });
    }
    return true;
  }

  /** The dump is whole: for the families that it has, it is all that its peers' tables hold. */
  finish(): void {
    for (const family of this.families) this.mark('end', family, this.last);
    this.families.clear();
  }

  /** Some of it is missing, so it proves no rule to be gone. */
  spoil(): void {
    this.families.clear();
    this.isSpoilt = true;
  }

  private mark(phase: 'begin' | 'end', family: FamilyKey, stamp: Stamp): void {
    // A peer that the index lacks is down. Another router's peers, in a merged input, are no business of this dump.
    const locals = new Set(this.addresses.map((address) => this.peers.find(address, undefined)?.local));
    const isOwn = ({ local }: MrtPeer): boolean => local === undefined || locals.has(local);
    for (const peer of this.isSpoilt ? [] : this.peers.all.filter(isOwn))
      this.sink.emit({ kind: 'snapshot', link: peer.link, side: 0, stamp, phase, family });
  }

  private peerAt(index: number, stamp: Stamp): MrtPeer | undefined {
    const address = this.addresses[index];
    const peer =
      this.known[index] ??
      this.peers.find(address, undefined) ??
      this.peers.open(address, this.collector, false, false, stamp);
    if (peer && !this.known[index]) this.peers.establish(peer, stamp);
    this.known[index] = peer;
    return peer;
  }

  private reportMangled(stamp: Stamp): void {
    this.isMangled = true;
    const message =
      'this dump has Flowspec actions on IPv6 routes without a next hop, as BIRD writes a Flowspec table: its rules are lost';
    this.sink.emit({ kind: 'input', stamp, finding: finding('mrt.mangled-table', message) });
  }
}
