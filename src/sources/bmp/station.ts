import { getOrCreate } from '../../base/collections.js';
import { LIMITS } from '../../base/limits.js';
import type { Reader } from '../../base/reader.js';
import { Repeats } from '../../structures/repeats.js';
import type { Endpoint } from '../../tcp/connection.js';
import type { PeerSink, ViewName } from '../peer-events.js';
import { PEER_HEADER_BYTES, PEER_IDENTITY_BYTES, type PeerHeader, peerHeaderAt } from './messages.js';
import { MonitoredRouter } from './router.js';

interface Connection {
  readonly route: string;
  readonly router: MonitoredRouter | undefined;
}

/** What all BMP connections of one run share. It knows a router again when that connects again. */
export class Station {
  /** Messages by their type. */
  readonly counts = new Float64Array(256);
  /** The routers that have not shown whether their connection outlived the chosen moment. */
  readonly awaited = new Set<MonitoredRouter>();
  private readonly byRoute = new Map<string, MonitoredRouter[]>();
  private readonly current = new WeakMap<MonitoredRouter, Connection>();
  private headers: Repeats<undefined, PeerHeader> | undefined = undefined;

  constructor(
    readonly sink: PeerSink,
    private readonly views: readonly ViewName[] | undefined,
  ) {}

  /** Several routers may share an address, and all GoBGP routers share a name. Their BGP identifiers differ. */
  find(route: string, name: string | undefined, bgpId: string | undefined): MonitoredRouter | undefined {
    return this.byRoute
      .get(route)
      ?.findLast(
        (router) =>
          (name === undefined || router.name === undefined || router.name === name) &&
          (bgpId === undefined || router.bgpIds.size === 0 || router.bgpIds.has(bgpId)),
      );
  }

  /** The router of a new connection. Without an Initiation, it cannot replace a connection that seems alive. */
  connect(
    connection: Connection,
    initiation: { readonly name: string | undefined } | undefined,
    bgpId: string | undefined,
    address: Endpoint,
  ): MonitoredRouter {
    let router = this.find(connection.route, initiation?.name, bgpId);
    if (!router || (!initiation && router.isWatched)) {
      router = new MonitoredRouter(this.sink, this.views, initiation?.name, address);
      const routers = getOrCreate(this.byRoute, connection.route, (): MonitoredRouter[] => []);
      if (routers.push(router) > LIMITS.bmpConnections) routers.shift();
    }
    router.name ??= initiation?.name;
    this.current.set(router, connection);
    this.awaited.add(router);
    return router;
  }

  /** Whether no later connection has taken its router over. */
  isCurrent(connection: Connection): boolean {
    return connection.router !== undefined && this.current.get(connection.router) === connection;
  }

  /** Reads the per-peer header at the reader. */
  headerOf(body: Reader): PeerHeader {
    const at = body.skip(PEER_HEADER_BYTES);
    const end = at + PEER_IDENTITY_BYTES;
    this.headers ??= new Repeats();
    let header = this.headers.find(undefined, body.bytes, at, end);
    if (!header) {
      header = peerHeaderAt(body.bytes, at);
      this.headers.offer(undefined, body.bytes, at, end, header);
    }
    return header;
  }
}
