import { makePrefix, type Prefix, wordMask } from '../../net/address.js';
import { RowBatch, type RowTaker } from '../../structures/row-batch.js';
import { MIXED, type RowCursor, RowTree, type Tagger } from '../../structures/row-tree.js';
import type { Path } from './path.js';
import type { Route } from './route.js';

/** What the routes of one UPDATE share: the number of their path, their origin AS, the frame and the event. */
export interface RouteArrival {
  readonly path: number;
  readonly originAs?: number;
  readonly frame: number;
  readonly index: number;
}

export interface RouteSender {
  readonly paths: readonly Path[];
  /** False once a route with this path, announced at this event, has been removed in bulk. */
  stillHas(path: number, index: number): boolean;
}

export interface RouteSenders {
  readonly bySlot: readonly (RouteSender | undefined)[];
  /** How often any of them has had routes removed in bulk. */
  readonly removals: number;
}

/* A row is the address, shifted so that signed order is address order, and then these. */
const LENGTH_AND_SENDER = 0;
const PATH_ID = 1;
const PATH = 2;
const FRAME = 3;
const INDEX = 4;
const ORIGIN_AS = 5;
const KEY_COLUMNS = 2;
const COLUMNS = 6;

/*
 * The first route to a prefix is the one that validation names, so each change of it costs work. Peers tend to come
 * and go in order. Shuffling their slots (Fibonacci hashing, and its inverse) keeps such changes rare.
 */
const SENDER_BITS = 23;
const LAST_SENDER = (1 << SENDER_BITS) - 1;
const shuffle = (slot: number): number => Math.imul(slot, 5_184_445) & LAST_SENDER;
const slotOf = (cell: number): number => Math.imul(cell, 5_273_493) & LAST_SENDER;

/** A first table is entered fastest in one batch. Withdrawals show that changes have begun, which must not pile up. */
const BATCH_ROWS = { firstTable: 1 << 20, changes: 1 << 17 };

const WITHDRAWN = -1;
const LOWEST = 1 << 31;
const HIGHEST = ~LOWEST;

/** AS 4294967295 is reserved, so it may pass for none. */
const tagOfAs = (as: number): number => ((as | 0) === MIXED ? 0 : as | 0);

/** Scratch rows. No call keeps one. */
const [low, high] = Array.from({ length: 2 }, () => new Int32Array(4 + COLUMNS));

/**
 * The routes of one family and RD from all senders to one receiver, in address order.
 *
 * A reset or the end of a restart costs nothing here (lazy deletion): the sender disowns its rows, searches pass over
 * them, and the tree is rebuilt once they have cost as much as that takes.
 */
export class RouteTable implements RowTaker, Tagger {
  private tree: RowTree | undefined = undefined;
  private readonly changes: RowBatch;
  private batchRows = BATCH_ROWS.firstTable;
  private removalsPurged = 0;
  /** Since the first removal that is not purged: the rows added, and the removed rows that searches have met. */
  private waste = 0;

  constructor(
    readonly words: number,
    private readonly senders: RouteSenders,
  ) {
    this.changes = new RowBatch(words + COLUMNS);
  }

  get isUnused(): boolean {
    return !this.tree && this.changes.size === 0;
  }

  /** Without an arrival it withdraws the route. */
  set({ address, length }: Prefix, slot: number, pathId: number, arrival: RouteArrival | undefined): void {
    const { words } = this;
    if (this.isUnused) this.removalsPurged = this.senders.removals;
    this.fill(low, address, length, shuffle(slot), pathId);
    low[words + PATH] = arrival?.path ?? WITHDRAWN;
    low[words + FRAME] = arrival?.frame ?? 0;
    low[words + INDEX] = arrival?.index ?? 0;
    low[words + ORIGIN_AS] = arrival?.originAs ?? 0;
    this.changes.add(low);
    if (!arrival) this.batchRows = BATCH_ROWS.changes;
    if (this.changes.size >= this.batchRows) this.flush();
  }

  /** The first route to the longest prefix that covers `prefix`. */
  longestMatch(prefix: Prefix): Route | undefined {
    const { words } = this;
    // The row just before a prefix either covers it, or shares with it all the bits that a covering one can have.
    for (let sought = prefix; ; ) {
      const rows = this.flush();
      this.fill(high, sought.address, sought.length, LAST_SENDER, HIGHEST);
      if (!rows?.findAtMost(high)) return undefined;
      const { cells, at } = rows.found;
      let word = 0;
      while (word < words - 1 && cells[at + word] === high[word]) word++;
      const shared = Math.min(sought.length, 32 * word + Math.clz32(cells[at + word] ^ high[word]));
      const length = cells[at + words + LENGTH_AND_SENDER] >> SENDER_BITS;
      const route = length <= shared ? this.findAt(makePrefix(prefix.address, length)) : undefined;
      if (route || length === 0) return route;
      sought = makePrefix(prefix.address, Math.min(shared, length - 1));
    }
  }

  /** The first route to exactly this prefix that `isWanted` accepts. With a slot, only that sender's routes count. */
  findAt({ address, length }: Prefix, isWanted?: (route: Route) => boolean, slot?: number): Route | undefined {
    const rows = this.flush();
    this.fill(low, address, length, slot === undefined ? 0 : shuffle(slot), LOWEST);
    this.fill(high, address, length, slot === undefined ? LAST_SENDER : shuffle(slot), HIGHEST);
    return rows && this.find(rows, undefined, isWanted);
  }

  /** The first route strictly inside the prefix, leaving out those from the neighbouring AS `exceptAs`. */
  findInside({ address, length }: Prefix, exceptAs?: number): Route | undefined {
    const rows = length < 32 * this.words ? this.flush() : undefined;
    if (!rows) return undefined;
    const last = address.map((word, index) => word | ~wordMask(index, 0, length));
    this.fill(low, address, length + 1, 0, LOWEST);
    this.fill(high, last, 32 * this.words, LAST_SENDER, HIGHEST);
    return this.find(rows, exceptAs === undefined ? undefined : tagOfAs(exceptAs), undefined);
  }

  take(cells: Int32Array, at: number): void {
    this.tree ??= new RowTree(this.words + KEY_COLUMNS, this.words + COLUMNS, this);
    if (cells[at + this.words + PATH] === WITHDRAWN) this.tree.delete(cells, at);
    else this.tree.set(cells, at);
  }

  /** The neighbouring AS. That of a removed row does not matter. */
  tagOf(cells: Int32Array, at: number): number {
    const sender = this.senders.bySlot[slotOf(cells[at + this.words + LENGTH_AND_SENDER])];
    return tagOfAs(sender?.paths[cells[at + this.words + PATH]]?.neighbourAs ?? 0);
  }

  /** Returns the tree with all changes made. */
  private flush(): RowTree | undefined {
    const before = this.tree?.size ?? 0;
    this.changes.drain(this);
    const { tree } = this;
    if (!tree || this.removalsPurged === this.senders.removals) return tree;
    this.waste += Math.max(0, tree.size - before);
    if (2 * this.waste > tree.size && before > 0) this.purge(tree);
    return this.tree;
  }

  private purge(old: RowTree): void {
    this.tree = undefined;
    this.removalsPurged = this.senders.removals;
    this.waste = 0;
    old.scan(low.fill(LOWEST), high.fill(HIGHEST), undefined, (row) => {
      if (this.senderOf(row)) this.take(row.cells, row.at);
      return false;
    });
  }

  /** Searches from `low` to `high`. */
  private find(rows: RowTree, skippedTag?: number, isWanted?: (route: Route) => boolean): Route | undefined {
    let route: Route | undefined;
    const isFound = rows.scan(low, high, skippedTag, (row) => {
      const sender = this.senderOf(row);
      if (!sender) this.waste++;
      route = sender && this.read(row, sender);
      return route !== undefined && (!isWanted || isWanted(route));
    });
    return isFound ? route : undefined;
  }

  /** Absent for a row that has been removed in bulk. */
  private senderOf({ cells, at }: RowCursor): RouteSender | undefined {
    const rest = at + this.words;
    const sender = this.senders.bySlot[slotOf(cells[rest + LENGTH_AND_SENDER])];
    return sender?.stillHas(cells[rest + PATH], cells[rest + INDEX] >>> 0) ? sender : undefined;
  }

  private fill(row: Int32Array, address: readonly number[], length: number, sender: number, pathId: number): void {
    const { words } = this;
    for (let word = 0; word < words; word++) row[word] = address[word] ^ LOWEST;
    row[words + LENGTH_AND_SENDER] = (length << SENDER_BITS) | sender;
    row[words + PATH_ID] = pathId;
  }

  private read({ cells, at }: RowCursor, { paths }: RouteSender): Route {
    const rest = at + this.words;
    const address = this.words === 1 ? [0] : [0, 0, 0, 0];
    for (let word = 0; word < address.length; word++) address[word] = cells[at + word] ^ LOWEST;
    return {
      prefix: { address, length: cells[rest + LENGTH_AND_SENDER] >> SENDER_BITS, offset: 0 },
      slot: slotOf(cells[rest + LENGTH_AND_SENDER]),
      path: paths[cells[rest + PATH]],
      originAs: cells[rest + ORIGIN_AS] >>> 0,
      frame: cells[rest + FRAME] >>> 0,
    };
  }
}
