import type { Prefix } from '../net/address.js';

const BUCKET_BITS = 18;
const BUCKETS = 1 << BUCKET_BITS;
const bucketOf = (word: number): number => word >>> (32 - BUCKET_BITS);
const CHUNK_BITS = 14;
const CHUNK = 1 << CHUNK_BITS;

/**
 * IPv4 route changes that are not indexed yet, chained by the first bits of their prefix. Appending is
 * sequential in memory, where indexing is not, and most of a full table is never near any rule.
 */
export class PendingRoutes<T> {
  /** Changes logged, also those already taken out. */
  logged = 0;
  private chained = 0;
  /** For each bucket its latest change, counted from 1. */
  private readonly latest = new Int32Array(BUCKETS);
  /** Three numbers a change: address, length with the value's place above it, and the bucket's change before it. */
  private readonly chunks: { readonly cells: Int32Array; readonly values: (T | undefined)[] }[] = [];

  static takes({ address, length }: Prefix): boolean {
    return address.length === 1 && length >= BUCKET_BITS;
  }

  add({ address, length }: Prefix, value: T | undefined): void {
    const at = this.logged++ % CHUNK;
    if (at === 0) this.chunks.push({ cells: new Int32Array(3 * CHUNK), values: [value] });
    const { cells, values } = this.chunks[this.chunks.length - 1];
    cells[3 * at] = address[0];
    // The prefixes of one UPDATE share their value.
    if (values[values.length - 1] !== value) values.push(value);
    cells[3 * at + 1] = ((values.length - 1) << 8) | length;
  }

  /** Takes out, oldest first within a bucket, at least the changes that cover `near` or lie inside it. */
  take(near: Prefix, apply: (prefix: Prefix, value: T | undefined) => void): void {
    while (this.chained < this.logged) this.chainChunk();
    const first = bucketOf(near.address[0]);
    const end = first + (BUCKETS >> Math.min(near.length, BUCKET_BITS));
    for (let bucket = first; bucket < end; bucket++) if (this.latest[bucket] > 0) this.takeBucket(bucket, apply);
  }

  /** Apart from `add`, because `latest` stays in the processor's cache only while nothing else runs. */
  private chainChunk(): void {
    const { latest, chained } = this;
    const { cells } = this.chunks[chained >> CHUNK_BITS];
    const end = Math.min(this.logged, (chained | (CHUNK - 1)) + 1);
    for (let change = chained; change < end; change++) {
      const at = 3 * (change % CHUNK);
      const bucket = bucketOf(cells[at]);
      cells[at + 2] = latest[bucket];
      latest[bucket] = change + 1;
    }
    this.chained = end;
  }

  private takeBucket(bucket: number, apply: (prefix: Prefix, value: T | undefined) => void): void {
    const changes: number[] = [];
    for (let change = this.latest[bucket] - 1; change >= 0; ) {
      changes.push(change);
      change = this.chunks[change >> CHUNK_BITS].cells[3 * (change % CHUNK) + 2] - 1;
    }
    this.latest[bucket] = 0;
    for (let change = changes.pop(); change !== undefined; change = changes.pop()) {
      const { cells, values } = this.chunks[change >> CHUNK_BITS];
      const at = 3 * (change % CHUNK);
      apply({ address: [cells[at]], length: cells[at + 1] & 0xff, offset: 0 }, values[cells[at + 1] >> 8]);
    }
  }
}
