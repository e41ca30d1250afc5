import { type Finding, finding } from '../../base/finding.js';
import type { Stamp } from '../../base/time.js';
import { type FamilyKey, familyName } from '../../bgp/family.js';
import { familyAgreed } from '../../bgp/negotiation.js';
import type { Open } from '../../bgp/open.js';
import { type Peering, UNKNOWN_PEERING } from '../../bgp/peering.js';
import type { RouteRefresh } from '../../bgp/route-refresh.js';
import type { RouteList } from '../../bgp/update/route-list.js';
import type { RouteBlock, Update } from '../../bgp/update/update-model.js';
import { RecentUpdates } from '../../diagnosis/blame/blame.js';
import type { MessageEvent } from '../../diagnosis/events.js';
import { lintActions, lintRule } from '../../diagnosis/lint/lint.js';
import { type Match, matchOf } from '../../flowspec/meaning/match.js';
import type { Rule } from '../../flowspec/rule.js';
import type { Moment } from '../clock.js';
import type { Direction } from '../direction.js';
import { unicastFamilyOf } from '../routes/route-store.js';
import { type Path, pathOf, routeOf } from '../routes/stored-route.js';
import { HeldRule } from '../rules/held-rule.js';
import type { Origin } from '../rules/origin.js';
import type { Rib } from '../rules/rib.js';
import { mention } from '../rules/rule-table.js';
import { loopIn, pointsAtReceiver } from './ignored-routes.js';
import { Refreshes } from './refreshes.js';

/** A reason why the table of a direction may be wrong from some event on. */
export interface Caveat {
  readonly index: number;
  readonly text: string;
}

const UNUSABLE = 'it has an unknown component, so this text has it passed on but not used';

/** One direction of a session: applies its UPDATEs to the receiver's tables. */
export class Feed {
  open: Open | undefined = undefined;
  peering: Peering = UNKNOWN_PEERING;
  readonly messages: Record<string, number> = {};
  readonly counts = { announced: 0, withdrawn: 0, routes: 0, lostBytes: 0 };
  readonly caveats = new Map<string, Caveat>();
  recent = new RecentUpdates();
  /** Absent until the session is up, and again after its end. */
  rib: Rib | undefined = undefined;
  /** How many rules the receiver held when the session ended. */
  heldAtEnd = 0;
  private readonly refreshes = new Refreshes();
  private readonly strayFamilies = new Set<FamilyKey>();
  /* The latest of each, which the next rules and routes mostly share. */
  private path: Path | undefined = undefined;
  private origin: Origin | undefined = undefined;
  private arrival: Stamp = { frame: 0, time: 0 };

  constructor(readonly direction: Direction) {}

  addCaveat(kind: 'late' | 'loss' | 'disabled' | 'superseded' | 'loop', { index }: Moment, text: string): void {
    if (!this.caveats.has(kind)) this.caveats.set(kind, { index, text });
  }

  receiveUpdate(event: MessageEvent, update: Update, receiverOpen: Open | undefined): void {
    const { message, findings } = event;
    const { rib } = this;
    const withdrawsAll = message.verdict === 'treat-as-withdraw';
    let doubt =
      message.verdict === 'reset-or-disable' || message.verdict === 'session-reset'
        ? 'its UPDATE is malformed, so a conforming receiver resets the session or disables the family'
        : undefined;
    if (message.verdict === 'reset-or-disable') {
      this.addCaveat(
        'disabled',
        event,
        `the UPDATE in frame ${event.frame} is malformed: a receiver that stays up may have disabled the family`,
      );
    }
    this.path = pathOf(update, this.direction, this.peering, this.path);
    const loop = loopIn(update, receiverOpen);
    let isIgnored = loop !== undefined || pointsAtReceiver(update, this.direction);
    for (let at = 0; at < update.blocks.length; at++) {
      const block = update.blocks[at];
      if (!this.isStray(block, receiverOpen, findings)) continue;
      if (block.claimed) doubt ??= 'its family was not negotiated';
      else isIgnored = true;
    }
    this.receiveRoutes(update, event, this.path, isIgnored);
    rib?.receiver.revalidate(event.index, findings);

    let announced: Rule | undefined;
    for (let index = 0; index < message.rules.length; index++)
      if (message.rules[index].op === 'withdraw') this.withdraw(message.rules[index], index, event);
    for (let index = 0; index < message.rules.length; index++) {
      const rule = message.rules[index];
      if (rule.op === 'withdraw') continue;
      announced = rule;
      this.counts.announced++;
      const match = matchOf(rule);
      lintRule(rule, match, index, findings);
      if (withdrawsAll) rib?.table(rule.family.name).withdraw(rule, event);
      else if (rib) {
        const origin = this.originOf(rule, event, this.path, doubt ?? (rule.unusable ? UNUSABLE : undefined));
        if (rib.receiver.hasHadRoutes || !rib.table(rule.family.name).pack(rule, match, origin, event))
          this.hold(rule, match, index, origin, rib, event);
      }
    }
    if (announced && !withdrawsAll) lintActions(announced, message.otherCommunities, findings);
    if (announced && loop && !this.caveats.has('loop')) this.reportLoop(loop, event);
    if (message.rules.length > 0) rib?.table(message.rules[0].family.name).reportExposed(findings);
    if (update.endOfRib === undefined) this.recent.add(event);
    if (update.endOfRib !== undefined && rib) {
      this.refreshes.complete.add(update.endOfRib);
      rib.removeStale(update.endOfRib, event);
      rib.settle(update.endOfRib);
      rib.receiver.revalidate(event.index, findings);
    }
  }

  receiveRefresh(event: MessageEvent, refresh: RouteRefresh): void {
    if (!this.rib) return;
    this.refreshes.receive(refresh, event, this.rib, this.open, this.peering);
    this.rib.receiver.revalidate(event.index, event.findings);
  }

  private reportLoop(loop: string, event: MessageEvent): void {
    event.findings.push(
      finding('update.loop', `${loop}, so the receiver normally ignores this rule and later ones like it`),
    );
    this.addCaveat('loop', event, `the receiver normally ignores some of these rules: in frame ${event.frame} ${loop}`);
  }

  /** Reported on every UPDATE with rules, and once for a family of plain routes. */
  private isStray(block: RouteBlock, receiverOpen: Open | undefined, findings: Finding[]): boolean {
    if (block.length === 0 || familyAgreed(block.family, this.open, receiverOpen) !== false) return false;
    if (block.claimed || !this.strayFamilies.has(block.family)) {
      const { from, to } = this.direction;
      const refusers = [
        this.open?.offer.families.has(block.family) === false && from.text,
        receiverOpen?.offer.families.has(block.family) === false && to.text,
      ];
      findings.push(
        finding(
          'session.family-not-negotiated',
          `${refusers.filter(Boolean).join(' and ')} did not offer ${familyName(block.family)}`,
          block,
        ),
      );
    }
    this.strayFamilies.add(block.family);
    return true;
  }

  private receiveRoutes({ blocks }: Update, event: MessageEvent, path: Path, isIgnored: boolean): void {
    // RFC 4271 s4.3: a prefix both withdrawn and announced counts as announced.
    for (let at = 0; at < blocks.length; at++) {
      const { op, routes } = blocks[at];
      if (routes && op === 'withdraw') this.applyRoutes(routes, event, path, false);
    }
    for (let at = 0; at < blocks.length; at++) {
      const { op, routes } = blocks[at];
      if (!routes || op === 'withdraw') continue;
      if (isIgnored) this.rib?.noteIgnoredRoutes();
      this.applyRoutes(routes, event, path, event.message.verdict !== 'treat-as-withdraw' && !isIgnored);
    }
  }

  private applyRoutes(routes: RouteList, { index, frame }: Moment, path: Path, announces: boolean): void {
    this.counts.routes += routes.length;
    this.rib?.setRoutes(routes, announces ? routeOf(path, this.direction, frame, index) : undefined);
  }

  private withdraw(rule: Rule, index: number, event: MessageEvent): void {
    const { rib } = this;
    this.counts.withdrawn++;
    const table = rib?.table(rule.family.name);
    if (!rib || !table || table.withdraw(rule, event) || rule.obscurity) return;
    const near = table.nearMiss(rule);
    if (!near && (rib.joinedLate || rib.hasLoss)) return;
    let message = 'the receiver holds no such rule from this sender';
    if (near && near.pathId !== rule.pathId) message += `; ${mention(near)} has another path id, and stays`;
    else if (near) message += `; ${mention(near)} differs only in its encoding (${near.decode().hex}), and stays`;
    event.findings.push(finding('rule.unknown-withdraw', message, rule, { rule: index }));
  }

  private hold(rule: Rule, match: Match, index: number, origin: Origin, rib: Rib, event: MessageEvent): void {
    const { findings } = event;
    // A speaker without graceful restart may never send End-of-RIB. Rules after its routes are the best sign then.
    const family = unicastFamilyOf(rule.family);
    if (!this.open?.offer.gracefulRestart && rib.routes.has(family)) rib.settle(family);
    if (this.arrival.frame !== event.frame) this.arrival = { frame: event.frame, time: event.time };
    const held = HeldRule.of(rule, origin, event.index, this.arrival);
    rib.table(rule.family.name).announce(held, rule, match, index, event);
    rib.receiver.revalidate(event.index, findings);
    rib.receiver.admit(held, rule, rib);
    const { id, ref } = held.validation;
    if (id) findings.push(finding(id, `infeasible; ${held.validation.reason}`, rule, { rule: index, ref }));
  }

  private originOf({ family, rd }: Rule, { message }: MessageEvent, path: Path, doubt: string | undefined): Origin {
    const { origin } = this;
    if (origin?.family === family && origin.rd === rd && origin.path === path && origin.doubt === doubt) return origin;
    const receiverId = this.rib?.receiver.identity;
    this.origin = { direction: this.direction, receiverId, dialect: message.dialect, family, rd, path, doubt };
    return this.origin;
  }
}
