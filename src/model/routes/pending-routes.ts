import type { Prefix } from '../../net/address.js';
import { RouteRuns } from './route-runs.js';
import type { StoredRoute } from './stored-route.js';

/*
 * A change is one number. Its seven low bits are the prefix's bits after the 18th, then a one, then zeros.
 * Above those it has its bucket, which is the first 18 bits, and once chained the bucket's change before it.
 */
const BUCKET_BITS = 18;
const LONGEST = 24;
const LOW_BITS = 7;
const LOW = (1 << LOW_BITS) - 1;
const ADDRESS_SHIFT = 32 - BUCKET_BITS - LOW_BITS;

const encode = ({ address, length }: Prefix): number => (address[0] >>> ADDRESS_SHIFT) | (1 << (LONGEST - length));
const addressOf = (bucket: number, cell: number): number =>
  ((bucket << LOW_BITS) | (cell & (cell - 1) & LOW)) << ADDRESS_SHIFT;
const lengthOf = (cell: number): number => LONGEST - 31 + Math.clz32(cell & -cell);

const BUCKETS = 1 << BUCKET_BITS;
const CHUNK_BITS = 14;
const CHUNK = 1 << CHUNK_BITS;
const CAPACITY = (1 << (31 - LOW_BITS)) - 1;
/** A log this long is watched for churn, and is full after as many changes that add no prefix. */
const MOST_CHURN = 1 << 20;
const MOST_LEFT = 64;

const EVERYTHING: Prefix = { address: [0], length: 0, offset: 0 };

type Apply = (prefix: Prefix, route: StoredRoute | undefined) => void;

/**
 * IPv4 route changes that are not indexed yet, chained by the first bits of their prefix. Appending is
 * sequential in memory, where indexing is not, and most of a full table is never near any rule.
 */
export class PendingRoutes {
  /** Changes logged, also those already taken out. */
  private logged = 0;
  private chained = 0;
  /** For each bucket its latest change, counted from 1. Empty until the first question. */
  private latest = new Int32Array(0);
  private readonly chunks: Int32Array[] = [];
  private readonly runs = new RouteRuns();
  private lastRoute: StoredRoute | undefined = undefined;
  private churn = 0;
  /** A bit for each prefix announced since the watch for churn began. */
  private seen: Int32Array | undefined = undefined;

  static takes({ address, length }: Prefix): boolean {
    return address.length === 1 && length >= BUCKET_BITS && length <= LONGEST;
  }

  get isFull(): boolean {
    return this.logged === CAPACITY || this.churn === MOST_CHURN;
  }

  /** Whether chaining would take more memory than indexing it all. A capture can hold thousands of such tables. */
  get isShort(): boolean {
    return this.logged < CHUNK;
  }

  add(prefix: Prefix, route: StoredRoute | undefined): void {
    const change = this.logged++;
    if (change % CHUNK === 0) this.chunks.push(new Int32Array(CHUNK));
    const cell = encode(prefix);
    this.chunks[change >> CHUNK_BITS][change % CHUNK] = cell;
    if (change >= MOST_CHURN && !(route && this.isNew(cell))) this.churn++;
    if (route === this.lastRoute) return;
    this.runs.begin(change, route);
    this.lastRoute = route;
  }

  /** Takes out at least the changes that cover `near` or lie inside it; those of one prefix oldest first. */
  take(near: Prefix, apply: Apply): void {
    if (this.latest.length === 0) this.latest = new Int32Array(BUCKETS);
    while (this.chained < this.logged) this.chainChunk();
    const first = near.address[0] >>> (32 - BUCKET_BITS);
    const end = first + (BUCKETS >> Math.min(near.length, BUCKET_BITS));
    for (let bucket = first; bucket < end; bucket++) if (this.latest[bucket] > 0) this.takeBucket(bucket, near, apply);
  }

  /** The log is of no use afterwards. */
  takeAll(apply: Apply): void {
    if (this.chained > 0) this.take(EVERYTHING, apply);
    for (let change = this.chained; change < this.logged; change++) {
      const cell = this.cellOf(change);
      const address = [addressOf(cell >> LOW_BITS, cell)];
      apply({ address, length: lengthOf(cell), offset: 0 }, this.runs.routeAt(change));
    }
  }

  private isNew(cell: number): boolean {
    this.seen ??= new Int32Array((BUCKETS << LOW_BITS) / 32);
    const before = this.seen[cell >> 5];
    this.seen[cell >> 5] |= 1 << (cell & 31);
    return this.seen[cell >> 5] !== before;
  }

  /** Apart from `add`, because `latest` stays in the processor's cache only while nothing else runs. */
  private chainChunk(): void {
    const { latest, chained } = this;
    const cells = this.chunks[chained >> CHUNK_BITS];
    const end = Math.min(this.logged, (chained | (CHUNK - 1)) + 1);
    this.chained = end;
    for (let change = chained; change < end; change++) {
      const cell = cells[change % CHUNK];
      cells[change % CHUNK] = (latest[cell >> LOW_BITS] << LOW_BITS) | (cell & LOW);
      latest[cell >> LOW_BITS] = change + 1;
    }
  }

  /** A few changes that are not near stay in the chain. More would slow down every later question. */
  private takeBucket(bucket: number, near: Prefix, apply: Apply): void {
    const changes: number[] = [];
    for (let change = this.latest[bucket] - 1; change >= 0; change = (this.cellOf(change) >> LOW_BITS) - 1)
      changes.push(change);
    const takesAll = changes.length > MOST_LEFT;
    this.latest[bucket] = 0;
    for (let change = changes.pop(); change !== undefined; change = changes.pop()) {
      const cell = this.cellOf(change);
      const address = addressOf(bucket, cell);
      const length = lengthOf(cell);
      if (takesAll || Math.clz32(address ^ near.address[0]) >= Math.min(length, near.length)) {
        apply({ address: [address], length, offset: 0 }, this.runs.routeAt(change));
      } else {
        this.chunks[change >> CHUNK_BITS][change % CHUNK] = (this.latest[bucket] << LOW_BITS) | (cell & LOW);
        this.latest[bucket] = change + 1;
      }
    }
  }

  private cellOf(change: number): number {
    return this.chunks[change >> CHUNK_BITS][change % CHUNK];
  }
}
