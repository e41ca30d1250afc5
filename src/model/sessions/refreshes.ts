import { type Finding, finding } from '../../base/finding.js';
import type { FamilyKey } from '../../bgp/family.js';
import type { Open } from '../../bgp/open.js';
import type { Peering } from '../../bgp/peering.js';
import type { RouteRefresh } from '../../bgp/route-refresh.js';
import type { MessageEvent } from '../../diagnosis/events.js';
import type { Rib } from '../rules/rib.js';

const ignored = (cause: string): Finding => finding('route-refresh.ignored', `it marks nothing stale: ${cause}`);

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
    if (peering.enhancedRefresh === false) {
      event.findings.push(ignored('enhanced route refresh was not negotiated'));
    } else if (sender?.offer.gracefulRestart && !this.complete.has(family) && !rib.hasSessionLoss) {
      event.findings.push(ignored('its sender offered graceful restart and has sent no End-of-RIB yet'));
    } else {
      this.running.add(family);
      rib.markStale(family, event);
    }
  }
}
