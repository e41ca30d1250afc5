import { getOrCreate } from '../../base/collections.js';
import type { Finding } from '../../base/finding.js';
import type { Match } from '../../flowspec/meaning/match.js';
import type { Rule } from '../../flowspec/rule.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import type { RoutingInstance, ViewName } from '../../sources/peer-events.js';
import { mention } from '../mention.js';
import { GuardedRule } from './guard.js';
import { type GuardSettings, ReceiverGuards } from './receiver-guards.js';

/** A finding about the rule at `index` in its message. */
export const aboutRule = (problem: Finding, { offset, length }: Rule, index: number): Finding => ({
  ...problem,
  offset,
  length,
  rule: index,
});

/** Hands each held rule to the guards of its receiver, and their findings to the right event. */
export class Guards {
  /** The highest estimate for one receiver, with `--platform ncs5500`. */
  peakTcamEntries = 0;
  private readonly receivers = new WeakMap<RoutingInstance, Map<ViewName | undefined, ReceiverGuards>>();
  private readonly guarded = new Map<HeldRule, readonly [GuardedRule, ReceiverGuards]>();
  private readonly changed = new Set<ReceiverGuards>();
  /** The rules that came since `settle`, with their places and the findings of their messages. */
  private readonly arrivals = new Map<GuardedRule, readonly [number, Finding[]]>();

  constructor(readonly settings: GuardSettings) {}

  get hasChanged(): boolean {
    return this.changed.size > 0;
  }

  /** What is found about the rule goes to `findings`, when `settle` is called. */
  add(held: HeldRule, rule: Rule, match: Match, index: number, findings: Finding[]): void {
    if (!this.settings.concerns(rule, match)) return;
    const { direction, dialect } = held.origin;
    const views = this.receivers.get(direction.ribView.instance) ?? new Map();
    this.receivers.set(direction.ribView.instance, views);
    const receiver = getOrCreate(views, direction.view, () => new ReceiverGuards(this.settings));
    const guarded = new GuardedRule(rule, match, dialect.spec, () => mention(held), held.caveatAt() !== undefined);
    receiver.add(guarded);
    this.guarded.set(held, [guarded, receiver]);
    this.arrivals.set(guarded, [index, findings]);
    this.changed.add(receiver);
  }

  remove(held: HeldRule): void {
    const known = this.guarded.size > 0 && this.guarded.get(held);
    if (!known) return;
    const [guarded, receiver] = known;
    receiver.remove(guarded);
    this.guarded.delete(held);
    this.changed.add(receiver);
  }

  /** `exposed` takes the findings about older rules that an earlier rule no longer shields. */
  settle(exposed: Finding[]): void {
    for (const receiver of this.changed) {
      receiver.settle((guarded, problem) => {
        const [index, findings] = this.arrivals.get(guarded) ?? [];
        const message = `no earlier rule takes this traffic from ${guarded.mention()} any more: ${problem.message}`;
        if (index === undefined) exposed.push({ ...problem, message, nlri: guarded.rule.hex });
        else findings?.push(aboutRule(problem, guarded.rule, index));
      });
      this.peakTcamEntries = Math.max(this.peakTcamEntries, receiver.platform?.peakTcamEntries ?? 0);
    }
    this.changed.clear();
    this.arrivals.clear();
  }
}
