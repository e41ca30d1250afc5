import { getOrCreate } from '../../base/collections.js';
import { ruleActionsText } from '../../flowspec/notation/action-text.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { prefixText } from '../../net/address.js';
import { isPauseDue, type Work } from '../work.js';

const NEVER = Number.POSITIVE_INFINITY;

/** A time throughout which some receiver held a rule for the destination. */
export interface Cover {
  readonly from: number;
  /** Infinite while it lasts. */
  to: number;
  readonly actions: Set<string>;
}

export interface Destination {
  /** A rule without a destination counts for the whole address space. */
  readonly prefix: string;
  readonly rd: string | undefined;
  readonly covered: Cover[];
  readonly receivers: Set<string>;
  announcements: number;
}

/** Fills `destinations`. `rules` come in order of arrival. Those that a receiver may not use cover nothing. */
export function* addDestinations(destinations: Map<string, Destination>, rules: readonly HeldRule[]): Work<void> {
  for (const held of rules) {
    const { family, rd, direction } = held.origin;
    if (held.doubtAt() || family.name === 'l2vpn') continue;
    if (isPauseDue()) yield;
    const rule = held.decode();
    const named = rule.prefix('dst');
    const prefix = named ? prefixText(named) : family.addressWords === 1 ? '0.0.0.0/0' : '::/0';
    const destination = getOrCreate(destinations, `${prefix} ${rd}`, () => ({
      prefix,
      rd,
      covered: [],
      receivers: new Set<string>(),
      announcements: 0,
    }));
    destination.announcements++;
    destination.receivers.add(direction.to.text);
    const to = held.ended?.time ?? NEVER;
    const latest = destination.covered.at(-1);
    if (latest && held.time <= latest.to) {
      latest.to = Math.max(latest.to, to);
      latest.actions.add(ruleActionsText(rule));
    } else {
      destination.covered.push({ from: held.time, to, actions: new Set([ruleActionsText(rule)]) });
    }
  }
}

/** The number of rules held after each change, in time order. It takes no room on the heap. */
export function* heldOverTime(rules: readonly HeldRule[]): Generator<{ time: number; held: number }> {
  const arrivals = new Float64Array(rules.length);
  const endings = new Float64Array(rules.length);
  for (const [at, { time, ended }] of rules.entries()) {
    arrivals[at] = time;
    endings[at] = ended?.time ?? NEVER;
  }
  arrivals.sort();
  endings.sort();
  for (let [arrived, ended] = [0, 0]; ; ) {
    const time = Math.min(arrivals[arrived] ?? NEVER, endings[ended] ?? NEVER);
    if (time === NEVER) return;
    while (arrivals[arrived] === time) arrived++;
    while (endings[ended] === time) ended++;
    yield { time, held: arrived - ended };
  }
}
