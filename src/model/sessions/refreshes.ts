import type { FamilyKey } from '../../bgp/family.js';
import type { RouteRefresh } from '../../bgp/route-refresh.js';
import type { Snapshot } from '../../sources/peer-events.js';
import type { Caveat, CaveatKind } from '../certainty.js';
import type { Moment } from '../clock.js';
import type { Context } from '../context.js';
import type { HalfSession } from './half-session.js';

/* The markers that end a restart or a route refresh, and what each proves about the table. */

/** RFC 7313 s4. `peer` is the other direction, which a request is about. */
export function applyRefresh(
  context: Context,
  half: HalfSession,
  peer: HalfSession,
  refresh: RouteRefresh,
  moment: Moment,
): void {
  const { family, subtype } = refresh;
  const { rib } = half;
  if (!rib) return;
  const begun = half.refreshesBegun.get(family);
  if (subtype === 'request') {
    peer.refreshesAsked.set(family, moment.index);
  } else if (subtype === 'end' && begun !== undefined) {
    // An end without its beginning must not remove what a graceful restart has left stale.
    half.refreshesBegun.delete(family);
    rib.removeStale(family, moment);
    if (half.lastLoss < begun && !isLog(half))
      rib.clearCaveats(
        (caveat) => isMendedByRefresh(caveat) && (caveat.kind !== 'gap' || caveat.since.index < begun),
        moment,
        family,
      );
    context.revalidate(rib, moment);
  } else if (subtype === 'begin' && half.peering.enhancedRefresh === false) {
    context.observer.refreshIgnored('not-negotiated');
  } else if (subtype === 'begin' && awaitsEndOfRib(half, family)) {
    context.observer.refreshIgnored('before-end-of-rib');
  } else if (subtype === 'begin') {
    half.refreshesBegun.set(family, moment.index);
    rib.markStale(family, moment);
  }
}

/** A table dump replaces what was held, as a refresh does. */
export function applySnapshot(
  context: Context,
  half: HalfSession,
  { phase, family, since }: Snapshot,
  moment: Moment,
): void {
  const { rib } = half;
  if (!rib) return;
  if (phase === 'begin') {
    const { index } = since ?? moment;
    rib.stale.set(family, index);
    half.caveatsBeforeDump = rib.caveats.filter((caveat) => caveat.since.index <= index);
    return;
  }
  const before = rib.ruleCount;
  rib.removeStale(family, moment);
  rib.settle(family);
  const isMended = (caveat: Caveat): boolean =>
    caveat.kind === 'unfinished-dump' ||
    (caveat.kind === 'gap' ? half.caveatsBeforeDump.includes(caveat) : isMendedByRefresh(caveat));
  rib.clearCaveats(isMended, moment, family);
  if (context.revalidate(rib, moment) || rib.ruleCount < before)
    context.step({ kind: 'expired', direction: half.direction, timer: 'snapshot' }, moment);
}

/** A monitor sends the table again after a gap. What it leaves out is removed at each family's End-of-RIB. */
export function beginResending(half: HalfSession, { index }: Moment): void {
  const { rib } = half;
  if (!rib) return;
  for (const family of half.families) rib.stale.set(family, index);
  half.caveatsBeforeDump = rib.caveats.filter(isMendedByRefresh);
}

const MENDED_BY_REFRESH: readonly CaveatKind[] = ['late', 'loss', 'gap', 'restart'];
const isMendedByRefresh = ({ kind }: Caveat): boolean => MENDED_BY_REFRESH.includes(kind);

/** A log may leave out any message, so no marker in it proves that a table is whole. */
const isLog = ({ direction }: HalfSession): boolean => direction.via === 'text';

function awaitsEndOfRib(half: HalfSession, family: FamilyKey): boolean {
  const mayHaveCome = half.complete.has(family) || half.lastLoss >= 0 || half.caveat('late');
  return half.open?.offer.gracefulRestart !== undefined && !mayHaveCome;
}

/** End-of-RIB (RFC 4724 s2). */
export function finishFamily(context: Context, half: HalfSession, family: FamilyKey, moment: Moment): void {
  const { rib } = half;
  if (!rib) return;
  half.complete.add(family);
  // RFC 7313 s4: what a refresh has made stale goes only at the refresh's own end.
  if (!half.refreshesBegun.has(family)) rib.removeStale(family, moment);
  rib.settle(family);
  // After a plain refresh it shows that all was sent again. Only a lost withdrawal could still be missing.
  const wasSentAgain = (half.refreshesAsked.get(family) ?? -1) > half.lastLoss && !isLog(half);
  const isMended = (caveat: Caveat): boolean =>
    caveat.direction !== half.direction ||
    caveat.kind === 'restart' ||
    caveat.kind === 'unfinished-dump' ||
    (caveat.kind === 'late' && wasSentAgain) ||
    half.caveatsBeforeDump.includes(caveat);
  rib.clearCaveats(isMended, moment, family);
  context.revalidate(rib, moment);
}
