import { getOrCreate } from '../../base/collections.js';
import type { PlatformName } from '../../flowspec/dialect.js';
import type { Match } from '../../flowspec/meaning/match.js';
import type { Rule } from '../../flowspec/rule.js';
import type { Guard, GuardedRule, Report } from './guard.js';
import { PlatformGuard } from './platform.js';
import { CONTROL_PLANE_TRAFFIC, protectedTraffic } from './protections.js';
import { TermOrderGuard } from './term-order.js';
import { type Protection, TrafficGuard } from './traffic-guard.js';

/** Which guards the user's options turn on. */
export class GuardSettings {
  readonly protections: readonly Protection[];
  readonly platform: PlatformName | undefined;

  constructor({ protect, platform }: { readonly protect?: readonly string[]; readonly platform?: PlatformName }) {
    this.protections = [CONTROL_PLANE_TRAFFIC, ...(protect?.length ? [protectedTraffic(protect)] : [])];
    this.platform = platform;
  }

  /** Most rules concern no guard, and cost nothing more than this. */
  concerns(rule: Rule, match: Match): boolean {
    if (this.platform) return true;
    for (const { targetsFor } of this.protections) if (targetsFor(rule, match).length > 0) return true;
    return false;
  }
}

/** The guards of one receiver. Each family and RD is a table of its own. */
export class ReceiverGuards implements Guard {
  readonly platform: PlatformGuard | undefined;
  private readonly tables = new Map<string, Guard[]>();
  private readonly changed = new Set<Guard>();

  constructor(private readonly settings: GuardSettings) {
    this.platform = settings.platform && new PlatformGuard(settings.platform);
  }

  add(guarded: GuardedRule): void {
    for (const guard of this.touch(guarded)) guard.add(guarded);
  }

  remove(guarded: GuardedRule): void {
    for (const guard of this.touch(guarded)) guard.remove(guarded);
  }

  settle(report: Report): void {
    for (const guard of this.changed) guard.settle(report);
    this.changed.clear();
  }

  private touch({ rule: { family, rd } }: GuardedRule): Guard[] {
    const { protections, platform } = this.settings;
    const guards = getOrCreate(this.tables, `${family.name} ${rd}`, () => [
      ...(family.name === 'l2vpn' ? [] : protections.map((protection) => new TrafficGuard(protection))),
      ...(platform === 'junos' ? [new TermOrderGuard()] : []),
      ...(this.platform ? [this.platform] : []),
    ]);
    for (const guard of guards) this.changed.add(guard);
    return guards;
  }
}
