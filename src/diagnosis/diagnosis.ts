import { type Finding, finding } from '../base/finding.js';
import { timeKnown } from '../base/log-time.js';
import { printable } from '../base/text.js';
import { type FamilyKey, familyName } from '../bgp/family.js';
import type { RouteBlock } from '../bgp/update/update-model.js';
import type { Action } from '../flowspec/actions.js';
import { citeTextInUse } from '../flowspec/citations.js';
import { type Match, matchOf } from '../flowspec/meaning/match.js';
import type { Rule } from '../flowspec/rule.js';
import type { Message } from '../flowspec/wire/message.js';
import type { Moment } from '../model/clock.js';
import { isListing } from '../model/direction.js';
import type { Loop, Observer, Step } from '../model/observer.js';
import type { Flip } from '../model/routes/group.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import type { RuleTable } from '../model/rules/rule-table.js';
import type { HalfSession } from '../model/sessions/half-session.js';
import type { Session } from '../model/sessions/session.js';
import { Causes } from './blame/causes.js';
import type { MessageEvent, TimelineEvent } from './events.js';
import type { Guards } from './guards/guards.js';
import { qualifyFindings } from './guards/platform.js';
import { inferenceFinding } from './inference.js';
import { lintActions, lintRule } from './lint/lint.js';
import { oneSidedFamilies } from './one-sided.js';
import { TableWatch } from './overlap/table-watch.js';
import { stepWords } from './session-words.js';
import { addValidationFindings, flipFindings } from './validity.js';

const REFRESH_WORDS = {
  'not-negotiated': 'enhanced route refresh was not negotiated',
  'before-end-of-rib': 'its sender offered graceful restart and has sent no End-of-RIB yet',
} as const;

/** Watches the model, and makes of its changes a timeline with findings. */
export class Diagnosis implements Observer {
  readonly causes = new Causes();
  /* What the event under way has come to so far. */
  private findings: Finding[] = [];
  private replaced: (readonly Action[] | undefined)[] | undefined = undefined;
  private removed: readonly HeldRule[] | undefined = undefined;
  private announced: Rule | undefined = undefined;
  private readonly blockers: HeldRule[] = [];
  private changed: TableWatch | undefined = undefined;
  private watches = new WeakMap<RuleTable, TableWatch>();
  private readonly strayFamilies = new WeakMap<HalfSession, Set<FamilyKey>>();

  /** A listing is one moment, so the guards judge it whole. Its events wait here for their findings. */
  private readonly waiting: TimelineEvent[] = [];

  constructor(
    private readonly guards: Guards,
    private readonly listener: (event: TimelineEvent) => void,
  ) {}

  receiving({ findings, inferred, peering }: Message): void {
    this.findings = findings;
    if (inferred && !peering.isRewritten) findings.push(inferenceFinding(inferred));
  }

  /** Reported on every UPDATE with rules, and once for a family of plain routes. */
  strayed(half: HalfSession, block: RouteBlock): void {
    const reported = this.strayFamilies.get(half) ?? new Set();
    if (!block.claimed && reported.has(block.family)) return;
    this.strayFamilies.set(half, reported.add(block.family));
    const refusers = [
      half.open?.offer.families.has(block.family) === false && half.direction.from.text,
      half.receiverOpen?.offer.families.has(block.family) === false && half.direction.to.text,
    ];
    const message = `${refusers.filter(Boolean).join(' and ')} did not offer ${familyName(block.family)}`;
    this.findings.push(finding('session.family-not-negotiated', message, block));
  }

  passedOver(rule: Rule, index: number): void {
    this.examine(rule, index);
  }

  held(table: RuleTable, held: HeldRule, rule: Rule, index: number, previous: HeldRule | undefined): void {
    const { findings } = this;
    const match = this.examine(rule, index);
    if (previous) {
      this.replaced ??= [];
      this.replaced[index] = previous.actions;
    }
    let watch = this.watchOf(table);
    if (!watch) {
      watch = new TableWatch(table, held.origin, (blocker) => this.blockers.push(blocker));
      this.watches.set(table, watch);
    }
    const routerSays = held.written?.routerSays;
    if (routerSays === undefined) {
      watch.add(held, rule, match, index, findings);
      this.guards.add(held, rule, match, index, findings);
    } else {
      findings.push(finding('rule.not-in-force', `the router says: ${printable(routerSays)}`, rule, { rule: index }));
    }
    addValidationFindings(held, rule, index, findings);
  }

  released(table: RuleTable, held: HeldRule): void {
    if (held.written?.routerSays === undefined) this.watchOf(table)?.remove(held);
    this.guards.remove(held);
  }

  swept(rules: readonly HeldRule[], table: RuleTable | undefined): void {
    this.removed = this.removed?.concat(rules) ?? rules;
    if (!table) this.changed = undefined;
    for (const held of rules) {
      if (table) this.released(table, held);
      else this.guards.remove(held);
    }
  }

  missed(table: RuleTable, rule: Rule, index: number, isWhole: boolean): void {
    if (rule.obscurity) return;
    const near = this.watchOf(table)?.nearMiss(rule);
    const message = `the receiver holds no such rule from this sender${near ? `; ${near}` : ''}`;
    if (near || isWhole) this.findings.push(finding('rule.unknown-withdraw', message, rule, { rule: index }));
  }

  looped({ receiverOpen }: HalfSession, loop: Loop): void {
    const how =
      loop === 'originator'
        ? "ORIGINATOR_ID is the receiver's own"
        : `the path holds the receiver's AS ${receiverOpen?.as}`;
    this.findings.push(
      finding('update.loop', `${how}, so the receiver normally ignores this rule and later ones like it`),
    );
  }

  refreshIgnored(cause: keyof typeof REFRESH_WORDS): void {
    this.findings.push(finding('route-refresh.ignored', `it marks nothing stale: ${REFRESH_WORDS[cause]}`));
  }

  revalidated(flipped: readonly Flip[]): void {
    this.findings.push(...flipFindings(flipped));
  }

  received(
    session: Session,
    half: HalfSession,
    message: Message,
    { index, frame, time }: Moment,
    answersUnseen: boolean,
  ): void {
    const { findings, replaced, removed, announced } = this;
    if (announced && message.verdict !== 'treat-as-withdraw')
      lintActions(announced, message.otherCommunities, findings);
    this.changed?.reportExposed(findings);
    for (let held = this.blockers.pop(); held; held = this.blockers.pop()) this.causes.noteBlocker(held, time);
    if (message.bgp.open) findings.push(...oneSidedFamilies(session, message.dialect));
    citeTextInUse(findings, message.rules, message.dialect);
    const { direction } = half;
    const event: MessageEvent = {
      event: 'message',
      index,
      frame,
      time,
      direction,
      message,
      replaced,
      removed,
      findings,
    };
    this.causes.noteMessage(session, half, event, answersUnseen);
    this.emit(event);
  }

  stepped(step: Step, moment: Moment): void {
    const { removed } = this;
    if (step.kind === 'input') {
      this.emit({ event: 'capture', ...moment, news: step.news, findings: step.finding ? [step.finding] : [] });
      return;
    }
    const findings = [...('findings' in step ? step.findings : []), ...this.findings];
    if (step.kind === 'opened') findings.push(...oneSidedFamilies(step.session, step.dialect));
    this.causes.noteStep(step, moment, findings);
    this.emit({ event: 'session', ...moment, ...stepWords(step, removed?.length ?? 0), removed, findings });
  }

  /** No rule will come or go any more, and an answer may need the room. */
  end(): void {
    this.flush([]);
    this.watches = new WeakMap();
    this.changed = undefined;
  }

  private examine(rule: Rule, index: number): Match {
    this.announced = rule;
    const match = matchOf(rule);
    lintRule(rule, match, index, this.findings);
    return match;
  }

  private emit(event: TimelineEvent): void {
    this.findings = [];
    this.replaced = this.removed = this.announced = undefined;
    if (!this.guards.hasChanged && !this.guards.settings.platform) {
      this.listener(event);
      return;
    }
    this.waiting.push(event);
    if (event.direction ? !isListing(event.direction) : timeKnown(event.time) !== 'none') this.flush(event.findings);
  }

  private flush(exposed: Finding[]): void {
    const { platform } = this.guards.settings;
    this.guards.settle(exposed);
    for (const event of this.waiting.splice(0)) {
      if (event.event === 'message') citeTextInUse(event.findings, event.message.rules, event.message.dialect);
      if (platform) qualifyFindings(event.findings, platform);
      this.listener(event);
    }
  }

  private watchOf(table: RuleTable): TableWatch | undefined {
    if (this.changed?.table !== table) this.changed = this.watches.get(table);
    return this.changed;
  }
}
