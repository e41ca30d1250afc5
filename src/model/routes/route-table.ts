import { makePrefix, type Prefix, wordMask } from '../../net/address.js';
import { RowBatch, type RowTaker } from '../../structures/row-batch.js';
import { MIXED, type RowCursor, RowTree, type Tagger } from '../../structures/row-tree.js';
import type { Path } from './path.js';
import { StoredRoute } from './stored-route.js';

/** How the routes of one UPDATE came: the number of their path, the frame and the event. */
export interface RouteArrival {
  readonly path: number;
  readonly frame: number;
  readonly index: number;
}

/* A row is the address, shifted so that signed order is address order, and then these. */
const LENGTH = 0;
const PATH_ID = 1;
const PATH = 2;
const FRAME = 3;
const INDEX = 4;
const KEY_COLUMNS = 2;
const COLUMNS = 5;

/** A first table is entered fastest in one batch. Withdrawals show that changes have begun, which must not pile up. */
const MOST_WAITING = { table: 1 << 20, changes: 1 << 17 };

const WITHDRAWN = -1;
const SIGN = 1 << 31;
const HIGHEST = ~SIGN;

/** AS 4294967295 is reserved, so it may pass for none. */
const tagOf = ({ neighbourAs }: Path): number => ((neighbourAs | 0) === MIXED ? 0 : neighbourAs | 0);

/** Scratch rows. No call keeps one. */
const [low, high] = Array.from({ length: 2 }, () => new Int32Array(4 + COLUMNS));

/** The routes of one family and RD from one sender, in address order. */
export class RouteTable implements RowTaker, Tagger {
  private readonly tree: RowTree;
  private readonly changes: RowBatch;
  private mostWaiting = MOST_WAITING.table;
  /** Until the table changes. Most rules lie under the same few routes, and so share these objects. */
  private lastMatch: (RowCursor & { readonly routes: readonly StoredRoute[] }) | undefined = undefined;

  /** `paths` is the list that routes name their path in. */
  constructor(
    private readonly words: number,
    private readonly paths: readonly Path[],
  ) {
    this.changes = new RowBatch(words + COLUMNS);
    this.tree = new RowTree(words + KEY_COLUMNS, words + COLUMNS, this);
  }

  /** Without an arrival it withdraws the route. */
  set({ address, length }: Prefix, pathId: number, arrival: RouteArrival | undefined): void {
    const { words } = this;
    this.lastMatch = undefined;
    this.fill(low, address, length, pathId);
    low[words + PATH] = arrival?.path ?? WITHDRAWN;
    low[words + FRAME] = arrival?.frame ?? 0;
    low[words + INDEX] = arrival?.index ?? 0;
    this.changes.add(low);
    if (!arrival) this.mostWaiting = MOST_WAITING.changes;
    if (this.changes.size >= this.mostWaiting) this.changes.drain(this);
  }

  /** With all changes made. */
  private get rows(): RowTree {
    this.changes.drain(this);
    return this.tree;
  }

  take(cells: Int32Array, at: number): void {
    if (cells[at + this.words + PATH] === WITHDRAWN) this.tree.delete(cells, at);
    else this.tree.set(cells, at);
  }

  tagOf(cells: Int32Array, at: number): number {
    return tagOf(this.paths[cells[at + this.words + PATH]]);
  }

  /** Every path to the longest prefix that covers `prefix`. */
  longestMatch(prefix: Prefix): readonly StoredRoute[] {
    const { rows, words } = this;
    // The route just before a prefix either covers it, or shares with it all that a covering one can have.
    for (let sought = prefix; ; ) {
      this.fill(high, sought.address, sought.length, HIGHEST);
      if (!rows.findAtMost(high)) return [];
      const { cells, at } = rows.found;
      let word = 0;
      while (word < words - 1 && cells[at + word] === high[word]) word++;
      const shared = Math.min(sought.length, 32 * word + Math.clz32(cells[at + word] ^ high[word]));
      if (cells[at + words + LENGTH] <= shared) return this.pathsAt(rows.found);
      sought = makePrefix(prefix.address, shared);
    }
  }

  /** A route strictly inside `prefix` from another neighbouring AS than `path`. */
  otherInside({ address, length }: Prefix, path: Path): StoredRoute | undefined {
    const last = address.map((word, index) => word | ~wordMask(index, 0, length));
    this.fill(low, address, length + 1, SIGN);
    this.fill(high, last, HIGHEST, HIGHEST);
    return this.rows.scan(low, high, tagOf(path), () => true) ? this.read(this.rows.found) : undefined;
  }

  /** Removes the routes for which `goes` holds, given their path and the event that brought them. */
  removeWhere(goes: (path: Path, index: number) => boolean): void {
    const { rows, words, paths } = this;
    const keys: number[] = [];
    this.lastMatch = undefined;
    rows.scan(low.fill(SIGN), high.fill(HIGHEST), undefined, ({ cells, at }) => {
      if (goes(paths[cells[at + words + PATH]], cells[at + words + INDEX] >>> 0))
        for (let column = 0; column < words + KEY_COLUMNS; column++) keys.push(cells[at + column]);
      return false;
    });
    for (let at = 0; at < keys.length; ) {
      for (let column = 0; column < words + KEY_COLUMNS; column++) low[column] = keys[at++];
      rows.delete(low, 0);
    }
  }

  private pathsAt(row: RowCursor): readonly StoredRoute[] {
    const { lastMatch } = this;
    if (lastMatch?.cells === row.cells && lastMatch.at === row.at) return lastMatch.routes;
    const routes: StoredRoute[] = [];
    const { address, length } = this.read(row).prefix;
    this.lastMatch = { cells: row.cells, at: row.at, routes };
    this.fill(low, address, length, SIGN);
    this.fill(high, address, length, HIGHEST);
    this.rows.scan(low, high, undefined, (each) => routes.push(this.read(each)) === 0);
    return routes;
  }

  private fill(row: Int32Array, address: readonly number[], length: number, pathId: number): void {
    const { words } = this;
    for (let word = 0; word < words; word++) row[word] = address[word] ^ SIGN;
    row[words + LENGTH] = length;
    row[words + PATH_ID] = pathId;
  }

  private read({ cells, at }: RowCursor): StoredRoute {
    const rest = at + this.words;
    const address = this.words === 1 ? [0] : [0, 0, 0, 0];
    for (let word = 0; word < address.length; word++) address[word] = cells[at + word] ^ SIGN;
    const prefix = { address, length: cells[rest + LENGTH], offset: 0 };
    return new StoredRoute(prefix, this.paths[cells[rest + PATH]], cells[rest + FRAME] >>> 0);
  }
}
