import type { Rule } from '../../flowspec/rule.js';
import { hashText } from '../../structures/hash.js';
import { ABSENT, HashIndex } from '../../structures/hash-index.js';
import { type HeldRule, keyHash, ruleKey } from './held-rule.js';

/** The rules of one family that one sender has announced to one receiver, by their BGP key. */
export class RuleTable {
  size = 0;
  private readonly slots: (HeldRule | undefined)[] = [];
  private readonly free: number[] = [];
  private readonly index = new HashIndex<string>((slot, key) => this.slots[slot]?.key === key);

  at(slot: number): HeldRule | undefined {
    return this.slots[slot];
  }

  /** Rules may be removed meanwhile. */
  *values(): Generator<HeldRule> {
    for (let slot = 0; slot < this.slots.length; slot++) {
      const held = this.slots[slot];
      if (held) yield held;
    }
  }

  /** `held` was made from `rule`. Returns the rule that it replaces, and whose slot it takes. */
  set(held: HeldRule, rule: Rule): HeldRule | undefined {
    const { slots, index } = this;
    const hash = keyHash(rule, held.key);
    let slot = index.get(hash, held.key);
    if (slot === ABSENT) {
      slot = this.free.pop() ?? slots.push(undefined) - 1;
      index.add(hash, slot);
      this.size++;
    }
    const previous = slots[slot];
    slots[slot] = held;
    held.slot = slot;
    return previous;
  }

  /** Returns the rule that was held. */
  withdraw(rule: Rule): HeldRule | undefined {
    const key = ruleKey(rule);
    const hash = keyHash(rule, key);
    const slot = this.index.get(hash, key);
    const held = slot === ABSENT ? undefined : this.slots[slot];
    if (held) this.remove(held, hash);
    return held;
  }

  remove({ key, slot }: HeldRule, hash = hashText(key)): void {
    this.index.remove(hash, slot);
    this.slots[slot] = undefined;
    this.free.push(slot);
    this.size--;
  }
}
