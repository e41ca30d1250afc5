import type { FindingId } from '../../base/finding.js';
import type { FamilyKey } from '../../bgp/family.js';
import type { Rule } from '../../flowspec/rule.js';
import type { Spec } from '../../flowspec/specs.js';
import { isUnspecified, makePrefix, type Prefix, prefixText } from '../../net/address.js';
import type { Origin } from '../rules/origin.js';
import { type RouteStore, routeSpace, unicastFamilyOf } from './route-store.js';
import type { StoredRoute } from './stored-route.js';

export interface Validation {
  readonly status: 'feasible' | 'infeasible' | 'unknown';
  /** The clause and the route that decided it. */
  readonly reason: string;
  /** Set when infeasible. */
  readonly id?: FindingId;
  readonly ref?: string;
}

/** One sender's routes, and how far the capture of them can be trusted. */
export interface Evidence {
  readonly routes: RouteStore;
  /** Whether routes of the family may have been sent before the source began. */
  joinedLate(family: FamilyKey): boolean;
  /** Whether announcements or withdrawals of the family may be missing, or may not have arrived. */
  hasLoss(family: FamilyKey): boolean;
  /** Whether routes were left out that a receiver can be configured to take, such as looped ones. */
  readonly hasIgnoredRoutes: boolean;
  /** The families in which the sender is known to have finished its first announcement. */
  readonly settled: ReadonlySet<FamilyKey>;
}

const unknown = (reason: string): Validation => ({ status: 'unknown', reason });

export const NO_ROUTES = unknown('the capture shows no unicast route to this receiver that covers the destination');
export const NO_ROOM = unknown('memory ran out when the routes changed');
const NOT_IP = unknown('no text defines validation for L2VPN rules');
const OBSCURE = unknown('the rule is malformed before any destination');
const UNDEFINED = unknown('the rule has no destination, and this older text does not say what follows from that');
const PARTIAL = unknown('the capture lacks some of the routes that this receiver was sent');
const ANONYMOUS = unknown('the source does not say which peer sent the rule');
const CONTESTED = unknown('it depends on which of several paths the receiver chose as best');
const LOCAL: Validation = {
  status: 'feasible',
  reason: 'clause (b.2): its AS_PATH is empty, so it comes from the local domain',
  ref: 'RFC 9117 s4.1',
};
const CONFEDERATED: Validation = {
  ...LOCAL,
  reason: 'clause (b.2): its AS_PATH has only AS_CONFED_SEQUENCE, so it comes from the local domain',
};
const localResult = ({ path }: Origin): Validation => (path.isEmpty ? LOCAL : CONFEDERATED);

function lacksDestination(what: string, ref: string): Validation {
  return { status: 'infeasible', id: 'validation.no-destination', ref, reason: `clause (a): ${what}` };
}
const NO_DESTINATION = lacksDestination('it has no destination prefix (RFC 5575 had no such clause)', 'RFC 8955 s6(a)');
const OFFSET_DESTINATION = lacksDestination('its destination has an offset', 'RFC 8956 s5');

/** A destination; or, where FSv2 repeats it, a prefix that covers `all` of them. */
export interface Target extends Prefix {
  readonly all?: readonly Prefix[];
}

function targetOf({ components }: Rule, first: Prefix): Target | Validation {
  const all = components.flatMap((each) => (each.form === 'prefix' && each.kind.name === 'dst' ? [each.prefix] : []));
  if (all.some(({ offset }) => offset > 0)) return OFFSET_DESTINATION;
  return all.length === 1 ? first : { ...makePrefix(first.address, 0), all };
}

/** The destination to validate, or the result where no route can change it. */
export function destinationToValidate(rule: Rule, spec: Spec): Target | Validation {
  if (rule.family.name === 'l2vpn') return NOT_IP;
  if (rule.meant) return OBSCURE;
  const destination = rule.prefix('dst');
  if (destination && rule.v2) return targetOf(rule, destination);
  if (destination) return destination.offset === 0 ? destination : OFFSET_DESTINATION;
  if (rule.obscurity && (rule.malformed || rule.components.length === 0)) return OBSCURE;
  return spec.oldValidationRef ? UNDEFINED : NO_DESTINATION;
}

const isLocal = ({ path, dialect }: Origin): boolean =>
  path.isLocal && !path.external && !dialect.spec.oldValidationRef;

/** The result while the receiver has no route at all. */
export function validateWithoutRoutes(origin: Origin): Validation {
  return isLocal(origin) ? localResult(origin) : NO_ROUTES;
}

/** RFC 8955 s6 as revised by RFC 9117, against what `own` sent and `all` senders to the same receiver. */
export function validate(destination: Target, origin: Origin, own: Evidence, all: readonly Evidence[]): Validation {
  if (destination.all) return validateEach(destination.all, origin, own, all);
  if (isUnspecified(origin.direction.from.address)) return ANONYMOUS;
  const family = unicastFamilyOf(origin.family);
  const space = routeSpace(family, origin.rd);
  let best = NO_MATCH;
  let othersPartial = false;
  let anyLoss = false;
  for (let at = 0; at < all.length; at++) {
    const evidence = all[at];
    const hasLoss = evidence.hasLoss(family);
    anyLoss ||= hasLoss;
    othersPartial ||= evidence !== own && (hasLoss || evidence.joinedLate(family));
    best = longerOf(best, evidence.routes.table(space)?.longestMatch(destination) ?? NO_MATCH);
  }
  const ownPartial = own.joinedLate(family) || own.hasLoss(family) || own.hasIgnoredRoutes;
  if (best.length === 0) {
    // Only an eBGP peer is sure to be the originator; VPN routes may be imported under another RD.
    const provable =
      origin.path.external &&
      !ownPartial &&
      origin.rd === undefined &&
      own.settled.has(family) &&
      own.routes.has(space);
    if (!provable) return validateWithoutRoutes(origin);
    const reason = `clause (b): ${origin.path.originator} announces no unicast route that covers ${prefixText(destination)}`;
    return { status: 'infeasible', id: 'validation.no-route', ref: origin.dialect.spec.oldValidationRef, reason };
  }
  const result = judgeBy(best[0], destination, origin, all);
  for (let at = 1; at < best.length; at++)
    if (judgeBy(best[at], destination, origin, all).status !== result.status) return CONTESTED;
  if (own.hasLoss(family)) return PARTIAL;
  // Missed routes can spoil a rule. Its own sender's can also save it, and so can anyone's lost withdrawal.
  const doubted =
    result.status === 'feasible'
      ? othersPartial || (own.joinedLate(family) && !origin.path.external)
      : ownPartial || anyLoss;
  return doubted && !(result.status === 'feasible' && isLocal(origin)) ? PARTIAL : result;
}

function validateEach(
  prefixes: readonly Prefix[],
  origin: Origin,
  own: Evidence,
  all: readonly Evidence[],
): Validation {
  const each = prefixes.map((prefix) => validate(prefix, origin, own, all));
  return (
    each.find(({ status }) => status === 'infeasible') ?? each.find(({ status }) => status === 'unknown') ?? each[0]
  );
}

const NO_MATCH: readonly StoredRoute[] = [];

/** Each list has the paths to one prefix. */
function longerOf(a: readonly StoredRoute[], b: readonly StoredRoute[]): readonly StoredRoute[] {
  if (a.length === 0 || b.length === 0) return a.length === 0 ? b : a;
  const lead = a[0].prefix.length - b[0].prefix.length;
  return lead === 0 ? a.concat(b) : lead > 0 ? a : b;
}

const judgeBy = (best: StoredRoute, destination: Prefix, origin: Origin, all: readonly Evidence[]): Validation =>
  compareWithBest(origin, best) ?? checkMoreSpecifics(destination, origin, best, all);

function compareWithBest(origin: Origin, match: StoredRoute): Validation | undefined {
  const { path } = origin;
  const best = match.path;
  const ref = origin.dialect.spec.oldValidationRef;
  if (path.originator !== best.originator && !isLocal(origin)) {
    const reason = `clause (b): its originator is ${path.originator}, but the best-match route is ${match.mention}`;
    return { status: 'infeasible', id: 'validation.originator', ref, reason };
  }
  // The older texts compare with the neighbour's AS, which rules out route servers.
  const expected = ref ? path.neighbourAs : best.firstAs;
  if (!path.external || path.firstAs === expected) return undefined;
  const against = ref
    ? `the neighbour is AS ${expected}`
    : `that of the best-match route ${match.mention} is ${expected}`;
  return {
    status: 'infeasible',
    id: 'validation.first-as',
    ref,
    reason: `its left-most AS is ${path.firstAs || 'missing'}, but ${against}`,
  };
}

function checkMoreSpecifics(
  destination: Prefix,
  origin: Origin,
  match: StoredRoute,
  all: readonly Evidence[],
): Validation {
  const best = match.path;
  const feasible = origin.path.originator === best.originator ? match : localResult(origin);
  if (destination.length === 32 * destination.address.length) return feasible;
  const space = routeSpace(unicastFamilyOf(origin.family), origin.rd);
  for (const { routes } of all) {
    const route = routes.table(space)?.otherInside(destination, best);
    if (!route) continue;
    const reason = `clause (c): the more specific ${route.mention} is from another AS than the best-match route ${match.mention}`;
    return { status: 'infeasible', id: 'validation.more-specific', ref: origin.dialect.spec.oldValidationRef, reason };
  }
  return feasible;
}
