import type { Stamp } from '../../base/time.js';
import type { Endpoint } from '../../tcp/connection.js';
import type { Connected, Link, RoutingInstance } from '../peer-events.js';
import { isNowhere, NOWHERE } from '../wrapped.js';
import type { PeerHeader, PeerUp, View } from './messages.js';

export const RECONNECT = 'the router sends its tables again when it connects anew';
const JOINED_LATE = { reason: "the feed lacks this peer's start, so the table may be incomplete", remedy: RECONNECT };
const MIRRORED_LATE = {
  reason: 'mirroring began after the session did, so the table may be incomplete',
  remedy: 'a route refresh would complete it',
};

export interface Peer {
  readonly header: PeerHeader;
  readonly up: PeerUp | undefined;
  /** Whether the feed was running when the session came up. */
  readonly sawItRise: boolean;
  readonly links: Map<View | undefined, Link>;
}

interface Router {
  readonly name: string;
  readonly instance: RoutingInstance;
  readonly address: Endpoint;
  readonly peers: ReadonlyMap<string, Peer>;
  readonly sawInitiation: boolean;
}

/** One view of one peer as a link: who sends to whom, and whether its table will be whole. */
export function connectionOf(
  peer: Peer,
  view: View | undefined,
  isMirrored: boolean,
  router: Router,
  stamp: Stamp,
): Connected {
  const { header, up } = peer;
  const isLocRib = view === 'loc-rib';
  const known = [
    up?.local,
    ...(isLocRib ? Array.from(router.peers.values(), (other) => other.up?.local) : []),
    router.address,
    isLocRib ? header.routerId : undefined,
  ].find((each) => each && !isNowhere(each));
  const ends = [{ ...header.endpoint, port: up?.remotePort ?? 0 }, known ?? NOWHERE] as const;
  const opens = [up?.receivedOpen, up?.sentOpen] as const;
  const isOut = view?.startsWith('out');
  const link: Link = {
    ends: isOut ? [ends[1], ends[0]] : ends,
    via: 'bmp',
    view,
    instance: router.instance,
    scope: `${router.name} ${header.instance} ${view}`,
  };
  const sawStart = isMirrored
    ? up !== undefined && peer.sawItRise
    : up !== undefined || (isLocRib && router.sawInitiation);
  return {
    kind: 'connected',
    link,
    stamp,
    sawStart,
    partial: sawStart ? undefined : isMirrored && up ? MIRRORED_LATE : JOINED_LATE,
    text: 'reported by BMP',
    opens: isLocRib ? undefined : isOut ? [opens[1], opens[0]] : opens,
  };
}
