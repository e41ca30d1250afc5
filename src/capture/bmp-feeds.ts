import {
  BMP_BODY_AT,
  BMP_HEADER_BYTES,
  BMP_TIME_AT,
  BMP_TYPE,
  bmpHeaderProblem,
  bmpLength,
  isBmpFile,
} from './monitor-records.js';

/** What the start of a BMP file tells about whose feed it is. A part that it does not tell is undefined. */
export interface FeedKey {
  /** The Initiation. A file without one starts in the middle of a feed. */
  readonly name: string | undefined;
  /** Of the global instance, since each VRF may have its own. */
  readonly routerId: string | undefined;
  /** One router can run a feed for each view at the same time. */
  readonly view: number | undefined;
}

/** In a Peer Up: the BGP identifier in the OPEN that the router sent. */
const ROUTER_ID_AT = BMP_BODY_AT + 20 + 24;
const PEER_TYPE = { global: 0, locRib: 3 } as const;
/** The flags for post-policy and for Adj-RIB-Out. */
const VIEW_FLAGS = 0x50;

export function bmpFeedKey(head: Buffer): FeedKey | undefined {
  if (!isBmpFile(head)) return undefined;
  const name =
    head[5] === BMP_TYPE.initiation ? head.toString('latin1', 0, Math.min(bmpLength(head, 0), 256)) : undefined;
  let routerId: string | undefined;
  let view: number | undefined;
  for (let at = 0; at + BMP_TIME_AT <= head.length && !bmpHeaderProblem(head, at); at += bmpLength(head, at)) {
    const [type, peerType, flags] = head.subarray(at + BMP_HEADER_BYTES - 1, at + BMP_HEADER_BYTES + 2);
    if (type === BMP_TYPE.peerUp && (peerType === PEER_TYPE.global || peerType === PEER_TYPE.locRib))
      routerId ??= head.toString('hex', at + ROUTER_ID_AT, at + ROUTER_ID_AT + 4);
    if (type === BMP_TYPE.monitoring) view ??= peerType === PEER_TYPE.locRib ? -1 : flags & VIEW_FLAGS;
    if (view !== undefined && routerId !== undefined) break;
  }
  return { name, routerId, view };
}

const agree = <T>(a: T | undefined, b: T | undefined): boolean => a === undefined || b === undefined || a === b;
const mayBeSame = (a: FeedKey, b: FeedKey): boolean =>
  a.name === b.name && agree(a.routerId, b.routerId) && agree(a.view, b.view);

export interface FeedOrder {
  /** The file that must be read to its end before this one. */
  after?: number;
  /** Where it may be the next connection of several feeds: the latest file of each. */
  mayFollow?: number[];
}

/** BMP files cannot be merged by time alone, because a table dump carries the old times of its routes. */
export function orderOfFeeds(files: readonly { feedKey: FeedKey | undefined; time: number }[]): FeedOrder[] {
  const bmp = files.flatMap(({ feedKey: key, time }, at) => (key ? { key, time, at } : []));
  // A file with only an Initiation has no time, so it stays after the file that was named before it.
  for (const [at, file] of bmp.entries()) file.time ||= bmp[at - 1]?.time ?? 0;
  const first = bmp.findIndex(({ key }) => key.name === undefined);
  // Files that are named feed by feed, as in "a1 a2 b1 b2", continue the one before. "a1 b1 a2 b2" go by time.
  const repeatsFeed = (_: unknown, at: number): boolean =>
    at > 0 && at < first && mayBeSame(bmp[at - 1].key, bmp[at].key);
  const isNamedInOrder = first === 1 || bmp.some(repeatsFeed);
  const connections: (typeof bmp)[] = [];
  let loose: typeof bmp = [];
  for (const file of bmp) {
    const latest = connections.at(-1);
    if (file.key.name === undefined) {
      (isNamedInOrder && latest ? latest : loose).push(file);
      continue;
    }
    // Files that are named between two connections of one feed belong to it.
    if (latest && mayBeSame(latest[0].key, file.key)) latest.push(...loose);
    loose = [];
    connections.push([file]);
  }
  const order: FeedOrder[] = files.map(() => ({}));
  const feeds = new Map<string | undefined, { key: FeedKey; latest: number | undefined }[]>();
  for (const connection of connections.sort(([a], [b]) => a.time - b.time)) {
    const [{ key, at: start }] = connection;
    const named = feeds.get(key.name) ?? [];
    const candidates = named.filter((each) => mayBeSame(each.key, key));
    const exact = candidates.find((each) => each.key.routerId === key.routerId && each.key.view === key.view);
    const known = exact ?? (candidates.length === 1 ? candidates[0] : undefined);
    const feed = known ?? { key, latest: undefined };
    if (!known) feeds.set(key.name, [...named, feed]);
    if (!known) order[start].mayFollow = candidates.flatMap(({ latest }) => latest ?? []);
    feed.key = { ...key, routerId: key.routerId ?? feed.key.routerId, view: key.view ?? feed.key.view };
    for (const { at } of connection) {
      order[at].after = feed.latest;
      feed.latest = at;
    }
  }
  return order;
}
