import { type Finding, finding } from '../../base/finding.js';
import { grouped } from '../../base/text.js';
import type { PlatformName } from '../../flowspec/dialect.js';
import { FIELD } from '../../flowspec/meaning/packet-fields.js';
import type { ValueSet } from '../../flowspec/meaning/value-set.js';
import type { Rule } from '../../flowspec/rule.js';
import type { Guard, GuardedRule, Report } from './guard.js';
import { PLATFORM_FACTS, type PlatformFact } from './platform-table.js';

const factsOf = (platform: PlatformName): PlatformFact[] =>
  PLATFORM_FACTS.filter(({ platforms }) => platforms.includes(platform));

const factText = ({ release, says }: PlatformFact): string => `${release}: ${says}`;

/** Adds to other findings what the platform changes about them. */
export function qualifyFindings(findings: Finding[], platform: PlatformName): void {
  for (const [at, problem] of findings.entries()) {
    const fact = factsOf(platform).find(({ qualifies }) => qualifies?.includes(problem.id));
    if (fact) findings[at] = { ...problem, message: `${problem.message}; on ${factText(fact)}` };
  }
}

/** How many aligned blocks, each a power of two long, make up the values. A TCAM entry matches one such block. */
function blocksOf(values: ValueSet): number {
  let blocks = 0;
  for (let at = 0; at < values.length; at += 2) {
    for (let low = values[at]; low <= values[at + 1]; blocks++) {
      let size = low & -low || 1 << 20;
      while (low + size - 1 > values[at + 1]) size /= 2;
      low += size;
    }
  }
  return blocks;
}

const IS_FRAGMENT_ENTRIES = 2;

/** An estimate for the NCS 5500. Cisco measured single components; that their costs multiply is our assumption. */
export function tcamEntries({ components }: Rule): number {
  return components.reduce((product, component) => {
    if (component.form !== 'terms' || component.kind.field === FIELD.tcpFlags) return product;
    const { kind, list } = component;
    if (kind.field === FIELD.fragment) return product * IS_FRAGMENT_ENTRIES;
    // The hardware does not know that no packet is shorter than its header.
    const values =
      kind.field === FIELD.length && list.values[0] === kind.domain[0] ? list.values.with(0, 0) : list.values;
    return product * Math.max(1, blocksOf(values));
  }, 1);
}

/** Checks all the rules of one receiver, in every family, against the facts of its platform. */
export class PlatformGuard implements Guard {
  /** The most that the receiver's IPv4 rules have needed at once. */
  peakTcamEntries = 0;
  private readonly facts: readonly PlatformFact[];
  /** How many senders have announced each rule. The router installs it once. */
  private readonly copies = new Map<string, number>();
  private readonly used = new Map<string, number>();
  private readonly exceeded = new Set<string>();
  private due: GuardedRule[] = [];

  constructor(platform: PlatformName) {
    this.facts = factsOf(platform);
  }

  add(guarded: GuardedRule): void {
    this.due.push(guarded);
  }

  remove(guarded: GuardedRule): void {
    if (this.due.includes(guarded)) this.due = this.due.filter((each) => each !== guarded);
    else this.count(guarded, -1);
  }

  settle(report: Report): void {
    for (const guarded of this.due.splice(0)) {
      for (const fact of this.facts)
        if (fact.id && fact.test?.(guarded.rule, guarded.match)) report(guarded, finding(fact.id, factText(fact)));
      this.count(guarded, 1, report);
    }
  }

  private count(guarded: GuardedRule, change: 1 | -1, report?: Report): void {
    const { rule } = guarded;
    const identity = `${rule.family.name} ${rule.nlri}`;
    const copies = (this.copies.get(identity) ?? 0) + change;
    if (copies > 0) this.copies.set(identity, copies);
    else this.copies.delete(identity);
    if (copies !== (change > 0 ? 1 : 0)) return;
    for (const fact of this.facts) {
      if (!fact.limit) continue;
      const { most, of } = fact.limit;
      const isTcam = of === 'IPv4 TCAM entries';
      if (isTcam && rule.family.addressWords !== 1) continue;
      const key = of === 'rules of one family' ? `${rule.family.name} rules` : of;
      const used = (this.used.get(key) ?? 0) + change * (isTcam ? tcamEntries(rule) : 1);
      this.used.set(key, used);
      if (isTcam) this.peakTcamEntries = Math.max(this.peakTcamEntries, used);
      if (used <= most || (this.exceeded.has(key) && !rule.written?.isProposed)) continue;
      this.exceeded.add(key);
      const amount = `${isTcam ? 'needs about' : 'holds'} ${grouped(used)} ${key}`;
      report?.(guarded, finding('platform.capacity', `with this rule the receiver ${amount}; ${factText(fact)}`));
    }
  }
}
