import { HEAP_SHARE, HeapBudget } from '../base/memory.js';
import type { Network } from '../model/network.js';
import type { PeerEvent } from '../sources/peer-events.js';
import type { TimelineEvent } from './events.js';

/** The heap is measured whenever it may have grown by this much, going by the estimates below. */
const GROWTH_BETWEEN_CHECKS = 2 << 20;
const GROWTH = { perOctet: 16, perSession: 16 << 10 } as const;
/** An ordinary small rule. */
const RULE_OCTETS = 12;
/** An answer has a table for each RD, which takes as much memory as this many of its rules. */
const RULES_PER_RD = 3;

/** Tells the analyser when to stop, early enough that the answer still fits in the heap. */
export class HeapGuard {
  private readonly budget = new HeapBudget(HEAP_SHARE.analysis);
  private readonly rds = new Set<string>();
  private growth = 0;

  constructor(private readonly answerBytesPerRule = 0) {}

  observe(event: TimelineEvent): void {
    if (this.answerBytesPerRule > 0 && event.event === 'message')
      for (const { rd } of event.message.rules) if (rd) this.rds.add(rd);
  }

  /** Whether the analysis may go on after this event. */
  allowsMore(event: PeerEvent, network: Network): boolean {
    if (event.kind === 'message')
      this.growth += event.bytes.length * (GROWTH.perOctet + Math.ceil(this.answerBytesPerRule / RULE_OCTETS));
    else if (event.kind === 'connected') this.growth += GROWTH.perSession;
    if (this.growth < GROWTH_BETWEEN_CHECKS) return true;
    this.growth = 0;
    return this.budget.allows(
      this.answerBytesPerRule && this.answerBytesPerRule * (rulesToAnswerFrom(network) + RULES_PER_RD * this.rds.size),
    );
  }
}

function rulesToAnswerFrom({ history, ribs, lastTables }: Network): number {
  if (history) return history.rules.length;
  const held = [...ribs].reduce((sum, rib) => sum + rib.ruleCount, 0);
  return lastTables.reduce((sum, { rules }) => sum + rules.length, held);
}
