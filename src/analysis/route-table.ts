import type { Prefix } from '../net/address.js';
import { PendingRoutes } from './pending-routes.js';
import { PrefixTrie } from './prefix-trie.js';

/** Small tables are indexed at once; the log has a fixed cost of its own. */
const DEFER_FROM = 2048;
/** The log is indexed whole when it outgrows this and the table, so that churn cannot grow it without bound. */
const MOST_PENDING = 1 << 21;
/** A question about a prefix this short touches so many buckets that the whole log is indexed, once. */
const BROAD = 8;
const EVERYTHING: Prefix = { address: [0], length: 0, offset: 0 };

/** A prefix trie that puts off indexing each part of the address space until someone asks about it. */
export class RouteTable<T> {
  private readonly trie: PrefixTrie<T>;
  private pending: PendingRoutes<T> | undefined = undefined;
  /** Changes since the trie was last needed whole. */
  private changes = 0;

  constructor(words: number, tagOf: (value: T) => number) {
    this.trie = new PrefixTrie(words, tagOf);
  }

  /** `undefined` removes the prefix. */
  set(prefix: Prefix, value: T | undefined): void {
    if (++this.changes < DEFER_FROM || !PendingRoutes.takes(prefix)) {
      this.trie.set(prefix, value);
      return;
    }
    this.pending ??= new PendingRoutes();
    this.pending.add(prefix, value);
    if (this.pending.logged > MOST_PENDING && this.pending.logged > this.trie.size) this.whole();
  }

  /** The trie, up to date for all prefixes that cover `prefix` or lie inside it. */
  around(prefix: Prefix): PrefixTrie<T> {
    if (prefix.length < BROAD) return this.whole();
    this.pending?.take(prefix, this.index);
    return this.trie;
  }

  whole(): PrefixTrie<T> {
    this.pending?.take(EVERYTHING, this.index);
    this.pending = undefined;
    this.changes = 0;
    return this.trie;
  }

  private readonly index = (prefix: Prefix, value: T | undefined): void => this.trie.set(prefix, value);
}
