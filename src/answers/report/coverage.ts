import { appended, groupBy } from '../../base/collections.js';
import { SECOND } from '../../base/time.js';
import { actionsText, ruleActionsText } from '../../flowspec/notation/action-text.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { prefixText } from '../../net/address.js';
import { isPauseDue, sorted, type Work } from '../work.js';
import type { Bound, Evidence } from './evidence.js';
import type { Holding, Receiver } from './holdings.js';

/** A time throughout which a rule for the destination was held. */
export interface Cover extends Bound {
  readonly from: number;
  /** Infinite while it lasts. */
  to: number;
  /** In the order in which they came into force. One that comes back is named again. */
  actions: string[];
}

/** The actions of the rules that were held together, from `time` until the next phase. */
export interface Phase {
  readonly time: number;
  /** The first few. */
  readonly actions: readonly string[];
  readonly others: number;
}

export interface Coverage {
  readonly covered: readonly Cover[];
  readonly phases: readonly Phase[];
}

/** Its own coverage is that of all its receivers together. */
export interface Destination extends Coverage {
  /** A rule without a destination counts for the whole address space. */
  readonly prefix: string;
  readonly rd: string | undefined;
  /** The addresses at which its rules were received. */
  readonly addresses: readonly string[];
  readonly receivers: readonly (Coverage & { readonly receiver: Receiver })[];
  readonly announcements: number;
}

const MOST_ACTIONS = 2;

export function destinationOf(held: HeldRule): string {
  const { family } = held.origin;
  const named = held.decode().prefix('dst');
  return named ? prefixText(named) : family.addressWords === 1 ? '0.0.0.0/0' : '::/0';
}

/** Without actions, what a rule does depends on its dialect. */
const actionOf = (held: HeldRule): string =>
  held.actions.length > 0 ? actionsText(held.actions) : ruleActionsText(held.decode());

interface Change {
  readonly time: number;
  readonly action: string;
  readonly by: 1 | -1;
  readonly bound: Bound;
}

function addPhase(phases: Phase[], time: number, inForce: ReadonlyMap<string, number>): void {
  const actions: string[] = [];
  for (const action of inForce.keys()) if (actions.push(action) === MOST_ACTIONS) break;
  const others = inForce.size - actions.length;
  const latest = phases.at(-1);
  if (latest?.others !== others || latest.actions.join() !== actions.join()) phases.push({ time, actions, others });
}

function* coverageOf(holdings: readonly Holding[], evidence: Evidence, start: number): Work<Coverage> {
  const changes: Change[] = [];
  for (const holding of holdings) {
    const { held, to } = holding;
    const [time, action, bound] = [Math.max(start, held.time), actionOf(held), evidence.boundOfHolding(holding)];
    changes.push({ time, action, by: 1, bound });
    if (to) changes.push({ time: Math.max(time, to.time), action, by: -1, bound });
    if (isPauseDue()) yield;
  }
  // Rules that come go first, so that a rule which is replaced leaves no hole.
  yield* sorted(changes, (a, b) => a.time - b.time || b.by - a.by);
  const covered: Cover[] = [];
  const phases: Phase[] = [];
  const inForce = new Map<string, number>();
  for (const [at, { time, action, by, bound }] of changes.entries()) {
    if (inForce.size === 0) covered.push({ from: time, to: Infinity, actions: [], ...bound });
    const cover = covered[covered.length - 1];
    cover.mayBeMore ||= bound.mayBeMore;
    cover.mayBeLess ||= bound.mayBeLess;
    const rules = (inForce.get(action) ?? 0) + by;
    if (by > 0 && rules === 1) cover.actions = appended(cover.actions, action);
    if (rules > 0) inForce.set(action, rules);
    else inForce.delete(action);
    const next = changes[at + 1];
    // What is in force for less than a second is a table being loaded or removed, and no phase.
    const lasts = (next?.time ?? Infinity) - time >= SECOND;
    if (inForce.size === 0) cover.to = time;
    else if (lasts) addPhase(phases, time, inForce);
  }
  if (phases.length === 0) addPhase(phases, covered[0].from, new Map(changes.map(({ action }) => [action, 1])));
  // A copy has no spare room, which would be most of a short list's memory.
  return { covered: covered.slice(), phases: phases.slice() };
}

/** `holdings` are those of all rules with this destination. What came before `start` is taken to begin there. */
export function* destinationFrom(holdings: readonly Holding[], evidence: Evidence, start: number): Work<Destination> {
  const all = yield* coverageOf(holdings, evidence, start);
  const groups = groupBy(holdings, ({ receiver }) => receiver);
  const receivers = [];
  for (const [receiver, own] of groups)
    receivers.push({ receiver, ...(groups.size === 1 ? all : yield* coverageOf(own, evidence, start)) });
  return {
    prefix: destinationOf(holdings[0].held),
    rd: holdings[0].held.origin.rd,
    ...all,
    addresses: [...new Set(holdings.map(({ view }) => view.receiverAddress))],
    receivers: receivers.slice(),
    announcements: holdings.length,
  };
}

/** How many rules the receivers held over time. A rule counts once for each receiver. It takes no room on the heap. */
export class HeldCounts {
  private readonly arrivals: Float64Array;
  private readonly endings: Float64Array;
  private size = 0;

  constructor(most: number) {
    this.arrivals = new Float64Array(most);
    this.endings = new Float64Array(most);
  }

  /** Takes the times in which one receiver held one rule. They may overlap. */
  add(spans: { from: number; to: number }[]): void {
    const { arrivals, endings, size: first } = this;
    for (const { from, to } of spans.sort((a, b) => a.from - b.from)) {
      if (this.size === first || from > endings[this.size - 1]) {
        arrivals[this.size] = from;
        endings[this.size++] = from;
      }
      endings[this.size - 1] = Math.max(endings[this.size - 1], to);
    }
  }

  /** The count after each change, in time order. */
  *changes(): Generator<{ time: number; held: number }> {
    const [arrivals, endings] = [this.arrivals, this.endings].map((times) => times.subarray(0, this.size).sort());
    for (let [arrived, ended] = [0, 0]; ; ) {
      const time = Math.min(arrivals[arrived] ?? Infinity, endings[ended] ?? Infinity);
      if (time === Infinity) return;
      while (arrivals[arrived] === time) arrived++;
      while (endings[ended] === time) ended++;
      yield { time, held: arrived - ended };
    }
  }
}
