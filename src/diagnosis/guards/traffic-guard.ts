import { getOrCreate } from '../../base/collections.js';
import { type Finding, type FindingId, finding } from '../../base/finding.js';
import type { Match } from '../../flowspec/meaning/match.js';
import { intersections, type PacketSet, packetText } from '../../flowspec/meaning/packet-set.js';
import type { Rule } from '../../flowspec/rule.js';
import type { Guard, GuardedRule, Report } from './guard.js';
import { PacketIndex } from './packet-index.js';

/** Traffic that rules should leave alone. */
export interface Target {
  readonly name: string;
  readonly sets: readonly PacketSet[];
  /** The fields that it tests, as bits by FIELD. */
  readonly fields: number;
}

/** What a rule does to the traffic, as a verb. */
export type Effect = 'drop' | 'limit' | 'redirect' | 'affect';

export interface Protection {
  readonly id: FindingId;
  /** Those that the rule could hit or shield. It is asked of every rule, so it must be quick. */
  targetsFor(rule: Rule, match: Match): readonly Target[];
  /** Nothing if the rule is harmless. `affect`: its actions are not known. */
  effectOf(rule: Rule): Effect | undefined;
}

/** Finds the rules that harm protected traffic which no earlier rule has taken. */
export class TrafficGuard implements Guard {
  private readonly index = new PacketIndex();
  /** The harmful rules that have not been reported, each with the earlier rules that clear it. */
  private readonly unreported = new Map<GuardedRule, Set<GuardedRule>>();
  private readonly clearedBy = new Map<GuardedRule, Set<GuardedRule>>();
  private readonly due = new Set<GuardedRule>();

  constructor(private readonly protection: Protection) {}

  add(guarded: GuardedRule): void {
    if (this.protection.targetsFor(guarded.rule, guarded.match).length === 0) return;
    this.index.add(guarded);
    if (!this.protection.effectOf(guarded.rule)) return;
    this.unreported.set(guarded, new Set());
    this.due.add(guarded);
  }

  remove(guarded: GuardedRule): void {
    this.index.remove(guarded);
    this.forget(guarded);
    for (const cleared of this.clearedBy.get(guarded) ?? []) this.due.add(cleared);
    this.clearedBy.delete(guarded);
  }

  settle(report: Report): void {
    for (const guarded of [...this.due]) {
      this.forget(guarded);
      const takers = new Set<GuardedRule>();
      const problem = this.judge(guarded, takers);
      if (problem) {
        report(guarded, problem);
        continue;
      }
      this.unreported.set(guarded, takers);
      for (const taker of takers) getOrCreate(this.clearedBy, taker, () => new Set()).add(guarded);
    }
  }

  private forget(guarded: GuardedRule): void {
    for (const taker of this.unreported.get(guarded) ?? []) this.clearedBy.get(taker)?.delete(guarded);
    this.unreported.delete(guarded);
    this.due.delete(guarded);
  }

  private judge({ rule, match, sets, rank, isSure }: GuardedRule, takers: Set<GuardedRule>): Finding | undefined {
    const { id, targetsFor, effectOf } = this.protection;
    const effect = effectOf(rule);
    const comesFirst = (other: GuardedRule): boolean => other.isSure && other.stops && other.rank < rank;
    let unsettled: Finding | undefined;
    for (const target of targetsFor(rule, match)) {
      const found = this.index.findPacket(intersections(target.sets, sets), comesFirst, takers);
      if (found === 'none') continue;
      const may = `it may ${effect} ${target.name}`;
      if (found === 'unknown') {
        unsettled = finding(id, `${may}: too many earlier rules overlap it to tell`, undefined, MAY);
        continue;
      }
      const packet = packetText(found, target.fields | this.index.fields);
      const isCertain = isSure && effect !== 'affect';
      const message = `${isCertain ? `it ${effect}s ${target.name}` : may}, such as '${packet}'`;
      return { ...finding(id, message, undefined, isCertain ? undefined : MAY), packet };
    }
    return unsettled;
  }
}

const MAY = { severity: 'warning' } as const;
