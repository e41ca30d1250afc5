import type { Prefix } from '../../net/address.js';
import { NO_NUMBERS, withRoom } from '../../structures/int-array.js';
import { EMPTY, LinkedLists } from '../../structures/linked-lists.js';
import { NO_NODE, PrefixTrie } from '../../structures/prefix-trie.js';

/* A rule's row is these, and then the address of its destination. */
const NODE = 0;
const RANK = 1;
const LENGTH = 2;
const ADDRESS = 3;

/** Entering this many takes a fraction of a second. */
const MOST_WAITING = 1 << 19;

/**
 * Numbered rules by their destination, all in typed arrays. Only a route change asks for them, so they wait in a list
 * until then. Many are withdrawn before that.
 */
export class Destinations {
  private readonly tree: PrefixTrie;
  private readonly lists = new LinkedLists();
  /** By node: the list of its rules. That of NO_NODE has the waiting ones. */
  private listOf: Int32Array = Int32Array.of(EMPTY);
  private rows = NO_NUMBERS;
  private waiting = 0;

  constructor(private readonly words: number) {
    this.tree = new PrefixTrie(words);
  }

  /** With all rules entered. */
  get trie(): PrefixTrie {
    if (this.waiting > 0) this.enterWaiting();
    return this.tree;
  }

  /** Rules with one destination have the same rank. */
  add(rule: number, { address, length }: Prefix, rank: number): void {
    const at = rule * (ADDRESS + this.words);
    const rows = withRoom(this.rows, at + ADDRESS + this.words);
    rows[at + NODE] = NO_NODE;
    rows[at + RANK] = rank;
    rows[at + LENGTH] = length;
    for (let word = 0; word < this.words; word++) rows[at + ADDRESS + word] = address[word];
    this.rows = rows;
    this.listOf[NO_NODE] = this.lists.add(this.listOf[NO_NODE], rule);
    if (++this.waiting === MOST_WAITING) this.enterWaiting();
  }

  remove(rule: number): void {
    const node = this.rows[rule * (ADDRESS + this.words) + NODE];
    this.listOf[node] = this.lists.remove(this.listOf[node], rule);
    if (node === NO_NODE) this.waiting--;
    else if (this.listOf[node] === EMPTY) this.tree.remove(node);
  }

  eachRuleAt(node: number, visit: (rule: number) => void): void {
    const list = this.listOf[node];
    for (let rule = list; rule !== EMPTY; rule = this.lists.next(list, rule)) visit(rule);
  }

  private enterWaiting(): void {
    const { rows, lists, tree, words } = this;
    const prefix = { address: words === 1 ? [0] : [0, 0, 0, 0], length: 0 };
    for (; this.waiting > 0; this.waiting--) {
      const rule = this.listOf[NO_NODE];
      const at = rule * (ADDRESS + words);
      this.listOf[NO_NODE] = lists.remove(rule, rule);
      prefix.length = rows[at + LENGTH];
      for (let word = 0; word < words; word++) prefix.address[word] = rows[at + ADDRESS + word];
      const { size } = tree;
      const node = tree.set(prefix, rows[at + RANK]);
      rows[at + NODE] = node;
      this.listOf = withRoom(this.listOf, node + 1);
      this.listOf[node] = lists.add(tree.size > size ? EMPTY : this.listOf[node], rule);
    }
  }
}
