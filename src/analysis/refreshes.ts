import { finding } from '../base/finding.js';
import type { FamilyKey } from '../bgp/family.js';
import type { Open } from '../bgp/open.js';
import type { Peering } from '../bgp/peering.js';
import type { RouteRefresh } from '../bgp/route-refresh.js';
import type { MessageEvent } from './events.js';
import type { Rib } from './rib.js';

/** One sender's enhanced route refreshes in one session (RFC 7313 s4). */
export class Refreshes {
  /** The families whose End-of-RIB has come. */
  readonly complete = new Set<FamilyKey>();
  private readonly running = new Set<FamilyKey>();

  receive(
    { family, subtype }: RouteRefresh,
    event: MessageEvent,
    rib: Rib,
    sender: Open | undefined,
    peering: Peering,
  ): void {
    // An end without its beginning must not remove what a graceful restart has left stale.
    if (subtype === 'end' && this.running.delete(family)) rib.removeStale(family, event);
    if (subtype !== 'begin') return;
    const isEarly = sender?.offer.gracefulRestart && !this.complete.has(family) && !rib.hasLoss;
    if (peering.enhancedRefresh === false || isEarly) {
      const cause =
        peering.enhancedRefresh === false
          ? 'enhanced route refresh was not negotiated'
          : 'its sender offered graceful restart and has sent no End-of-RIB yet';
      event.findings.push(finding('route-refresh.ignored', `it marks nothing stale: ${cause}`));
      return;
    }
    this.running.add(family);
    rib.markStale(family, event);
  }
}
