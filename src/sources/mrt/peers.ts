import { getOrCreate } from '../../base/collections.js';
import { finding } from '../../base/finding.js';
import { LIMITS } from '../../base/limits.js';
import { grouped } from '../../base/text.js';
import type { Stamp } from '../../base/time.js';
import type { Endpoint } from '../../tcp/connection.js';
import { type Link, newRouter, type PeerSink, type RoutingInstance } from '../peer-events.js';
import { isNowhere } from '../wrapped.js';

const BEGAN_LATE = {
  reason: 'the archive lacks the start of the session, so the table may be incomplete',
  remedy: 'a table dump that has this family, named before the update files, would complete it',
};

export interface MrtPeer {
  readonly link: Link;
  /** A table dump does not name the router's own address; the first message does. */
  local: string | undefined;
  isUp: boolean;
  /** The last reason given for doubting its table. */
  doubt?: string;
  /** Whether the archive has its start. */
  isFollowed: boolean;
}

/** The sessions that an archive has shown so far. */
export class MrtPeers {
  private readonly byAddress = new Map<string, MrtPeer[]>();

  private readonly routers = new Map<string, RoutingInstance>();
  private isFull = false;

  constructor(private readonly sink: PeerSink) {}

  get all(): MrtPeer[] {
    return [...this.byAddress.values()].flat();
  }

  find(peer: Endpoint, local: Endpoint | undefined): MrtPeer | undefined {
    const own = local && !isNowhere(local) ? local.text : undefined;
    const found = this.byAddress.get(peer.text)?.find((each) => !own || (each.local ?? own) === own);
    if (found) found.local ??= own;
    return found;
  }

  /** `isLocalKnown`: `local` is the router's address, and not just its identifier. */
  open(peer: Endpoint, local: Endpoint, isLocalKnown: boolean, sawStart: boolean, stamp: Stamp): MrtPeer | undefined {
    if (this.byAddress.size >= LIMITS.monitoredPeers) {
      const message = `the archive has ${grouped(LIMITS.monitoredPeers)} peers at once; the records of further ones are passed over`;
      if (!this.isFull) this.sink.emit({ kind: 'input', stamp, finding: finding('mrt.other-records', message) });
      this.isFull = true;
      return undefined;
    }
    const link: Link = {
      ends: [peer, local],
      via: 'mrt',
      instance: getOrCreate(this.routers, local.text, newRouter),
      scope: 'mrt',
    };
    const opened = {
      link,
      local: isLocalKnown && !isNowhere(local) ? local.text : undefined,
      isUp: false,
      isFollowed: sawStart,
    };
    this.byAddress.set(peer.text, [...(this.byAddress.get(peer.text) ?? []), opened]);
    this.sink.emit({
      kind: 'connected',
      link,
      stamp,
      sawStart,
      partial: sawStart ? undefined : BEGAN_LATE,
      text: 'recorded in MRT',
    });
    return opened;
  }

  establish(peer: MrtPeer, stamp: Stamp): void {
    if (!peer.isUp) this.sink.emit({ kind: 'established', link: peer.link, stamp });
    peer.isUp = true;
  }

  close(peer: MrtPeer, text: string, stamp: Stamp): void {
    const address = peer.link.ends[0].text;
    const others = this.byAddress.get(address)?.filter((each) => each !== peer) ?? [];
    if (others.length > 0) this.byAddress.set(address, others);
    else this.byAddress.delete(address);
    this.sink.emit({ kind: 'closed', link: peer.link, side: 0, stamp, cause: 'reported', text });
  }

  doubt(reason: string, stamp: Stamp): void {
    for (const peer of this.all) {
      if (peer.doubt !== reason) this.sink.emit({ kind: 'unsure', link: peer.link, side: 0, stamp, reason });
      peer.doubt = reason;
    }
  }
}
