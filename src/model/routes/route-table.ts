import type { Prefix } from '../../net/address.js';
import { PrefixTrie } from '../../structures/prefix-trie.js';
import { PendingRoutes } from './pending-routes.js';
import { type StoredRoute, tagOf } from './stored-route.js';

/** Small tables are indexed at once; the log has a fixed cost of its own. */
const DEFER_FROM = 2048;
/** A question about a prefix this short touches so many buckets that the whole log is indexed, once. */
const BROAD = 8;

/** A prefix trie that puts off indexing each part of the address space until someone asks about it. */
export class RouteTable {
  private readonly trie: PrefixTrie<StoredRoute>;
  private pending: PendingRoutes | undefined = undefined;
  /** Changes since the trie was last needed whole. */
  private changes = 0;

  constructor(words: number) {
    this.trie = new PrefixTrie(words, tagOf);
  }

  /** `undefined` removes the prefix. */
  set(prefix: Prefix, value: StoredRoute | undefined): void {
    if (++this.changes < DEFER_FROM || !PendingRoutes.takes(prefix)) {
      this.trie.set(prefix, value);
      return;
    }
    this.pending ??= new PendingRoutes();
    this.pending.add(prefix, value);
    if (this.pending.isFull) this.whole();
  }

  /** The trie, up to date for all prefixes that cover `prefix` or lie inside it. */
  around(prefix: Prefix): PrefixTrie<StoredRoute> {
    if (prefix.length < BROAD || this.pending?.isShort) return this.whole();
    this.pending?.take(prefix, this.index);
    return this.trie;
  }

  whole(): PrefixTrie<StoredRoute> {
    this.pending?.takeAll(this.index);
    this.pending = undefined;
    this.changes = 0;
    return this.trie;
  }

  private readonly index = (prefix: Prefix, value: StoredRoute | undefined): void => this.trie.set(prefix, value);
}
