/* The validation procedure of RFC 8955 s6, as revised by RFC 9117, and its results. */
import type { FindingId } from '../../base/finding.js';
import type { Rule } from '../../flowspec/rule.js';
import type { Spec } from '../../flowspec/specs.js';
import { isUnspecified, type Prefix } from '../../net/address.js';
import type { Origin } from '../rules/origin.js';
import { GAP, PARTIAL_GAPS } from './gaps.js';
import { type Route, routeText } from './route.js';

/** Where a rule's validation is kept: in the result itself if no route can change it, or else in the rule's group. */
export interface ValidationHistory {
  /** The result at the end of an event. */
  at(index: number): Validation;
  forgetBefore(index: number): void;
}

/** A kind of result. */
export interface Outcome {
  readonly status: 'feasible' | 'infeasible' | 'unknown';
  readonly id?: FindingId;
  readonly ref?: string;
  /** Either the reason, or how to word it. Most are never asked for. */
  readonly reason: string | ((basis: Basis) => string);
}

/** What a result was worked out from. */
export interface Basis {
  readonly origin: Origin;
  readonly best: Route;
  readonly moreSpecific: Route | undefined;
}

export class Validation implements ValidationHistory {
  constructor(
    private readonly outcome: Outcome,
    /** The gaps that make it unknown. */
    readonly hiddenBy = 0,
    private readonly basis?: Basis,
  ) {}

  get status(): Outcome['status'] {
    return this.outcome.status;
  }

  /** The finding, when it is infeasible. */
  get id(): FindingId | undefined {
    return this.outcome.id;
  }

  get ref(): string | undefined {
    return this.outcome.ref ?? (this.id && this.basis?.origin.dialect.spec.oldValidationRef);
  }

  get reason(): string {
    const { reason } = this.outcome;
    return typeof reason === 'string' ? reason : this.basis ? reason(this.basis) : '';
  }

  at(): Validation {
    return this;
  }

  forgetBefore(): void {}

  /** What can be said, given the gaps of the rule's sender and those of all senders together. */
  given(own: number, all: number): Validation {
    // A sender that is itself partial is one of those that `anyPartial` counts, and has its own bits for that.
    const gaps = own | (own & PARTIAL_GAPS && !(all & GAP.severalPartial) ? all & ~GAP.anyPartial : all);
    if ((gaps & this.hiddenBy) === 0) return this;
    return this.id === 'validation.no-route' ? NO_ROUTES : PARTIAL;
  }

  equals({ outcome, basis }: Validation): boolean {
    return (
      outcome === this.outcome && basis?.best === this.basis?.best && basis?.moreSpecific === this.basis?.moreSpecific
    );
  }
}

const unknown = (reason: string): Validation => new Validation({ status: 'unknown', reason });

export const NO_ROUTES = unknown('the source shows no unicast route to this receiver that covers the destination');
const PARTIAL = unknown('the source lacks some of the routes that this receiver was sent');
const FROM_TEXT = unknown('the rule was read from text, which does not show the unicast routes that decide this');
const NOT_IP = unknown('no specification defines validation for L2VPN rules');
const MALFORMED = unknown('the rule is malformed, so its destination is not known');
const UNDEFINED = unknown('the rule has no destination, and this older specification does not say what then applies');
const ANONYMOUS = unknown('the source does not say which peer sent the rule');
const CONTESTED = unknown('it depends on which of several paths the receiver chose as best');

const lacksDestination = (reason: string, ref: string): Validation =>
  new Validation({ status: 'infeasible', id: 'validation.no-destination', ref, reason });
const NO_DESTINATION = lacksDestination('it has no destination prefix, which RFC 5575 still allowed', 'RFC 8955 s6(a)');
const OFFSET_DESTINATION = lacksDestination('its destination has an offset', 'RFC 8956 s5');

const LOCAL: Outcome = {
  status: 'feasible',
  ref: 'RFC 9117 s4.1',
  reason: 'its AS_PATH is empty, so it comes from inside the AS',
};
const CONFEDERATED: Outcome = {
  ...LOCAL,
  reason: 'its AS_PATH has only AS_CONFED_SEQUENCE, so it comes from inside the confederation',
};
const SAME_ORIGINATOR: Outcome = {
  status: 'feasible',
  reason: ({ best }) => `same originator as the best route, ${routeText(best)}`,
};
const OTHER_ORIGINATOR: Outcome = {
  status: 'infeasible',
  id: 'validation.originator',
  reason: ({ origin, best }) => `its originator is ${origin.path.originator}, but the best route is ${routeText(best)}`,
};
const OTHER_FIRST_AS: Outcome = {
  status: 'infeasible',
  id: 'validation.first-as',
  reason({ origin: { path, dialect }, best }) {
    if (path.isEmpty) return 'it came over eBGP with an empty AS_PATH, which only a rule from inside the AS may have';
    const own = path.firstAs ? `its AS_PATH starts with AS ${path.firstAs}` : 'its AS_PATH has no first AS';
    if (dialect.spec.oldValidationRef) return `${own}, but the neighbour is AS ${path.neighbourAs}`;
    const other = best.path.firstAs ? `starts with AS ${best.path.firstAs}` : 'has none';
    return `${own}, but that of the best route, ${routeText(best)}, ${other}`;
  },
};
const MORE_SPECIFIC: Outcome = {
  status: 'infeasible',
  id: 'validation.more-specific',
  reason: ({ best, moreSpecific = best }) =>
    `the more specific route ${routeText(moreSpecific)} is from another AS than the best route, ${routeText(best)}`,
};

/** The destinations to validate (FSv2 allows several), or the result where no route can change it. */
export function destinationsOf(rule: Rule, spec: Spec): Prefix | readonly Prefix[] | Validation {
  if (rule.written) return FROM_TEXT;
  if (rule.family.name === 'l2vpn') return NOT_IP;
  if (rule.meant) return MALFORMED;
  const destination = rule.prefix('dst');
  if (destination && rule.v2) {
    const all = rule.components.flatMap((each) =>
      each.form === 'prefix' && each.kind.name === 'dst' ? [each.prefix] : [],
    );
    return all.some(({ offset }) => offset > 0) ? OFFSET_DESTINATION : all.length === 1 ? destination : all;
  }
  if (destination) return destination.offset === 0 ? destination : OFFSET_DESTINATION;
  if (rule.obscurity && (rule.malformed || rule.components.length === 0)) return MALFORMED;
  return spec.oldValidationRef ? UNDEFINED : NO_DESTINATION;
}

const isLocal = ({ path, dialect }: Origin): boolean =>
  path.isLocal && !path.external && !dialect.spec.oldValidationRef;
const localOutcome = ({ path }: Origin): Outcome => (path.isEmpty ? LOCAL : CONFEDERATED);
const isAnonymous = ({ direction }: Origin): boolean => isUnspecified(direction.from.address);

/**
 * `best` are routes to the longest prefix that covers the destination, and `inside` are routes inside the destination.
 * Neither need be complete, as long as it has one route for each way in which the result can turn out.
 */
export function validate(origin: Origin, best: readonly Route[], inside: readonly Route[]): Validation {
  if (best.length === 0) return validateWithoutRoute(origin);
  if (isAnonymous(origin)) return ANONYMOUS;
  const outcome = outcomeBy(origin, best[0], inside);
  for (let at = 1; at < best.length; at++)
    if (outcomeBy(origin, best[at], inside).status !== outcome.status) return CONTESTED;
  const moreSpecific = outcome === MORE_SPECIFIC ? fromAnotherAs(inside, best[0]) : undefined;
  return new Validation(outcome, gapsThatHide(outcome, origin), { origin, best: best[0], moreSpecific });
}

/** Of a rule with several destinations. */
export function worstOf(each: readonly Validation[]): Validation {
  return each.find(({ id }) => id) ?? each.find(({ status }) => status === 'unknown') ?? each[0];
}

function validateWithoutRoute(origin: Origin): Validation {
  if (isLocal(origin)) return new Validation(localOutcome(origin));
  // Only an eBGP peer is sure to be the originator, and VPN routes may be imported under another RD.
  if (!origin.path.external || origin.rd !== undefined || isAnonymous(origin)) return NO_ROUTES;
  const reason = `${origin.path.originator} announces no unicast route that covers the destination`;
  return new Validation(
    { status: 'infeasible', id: 'validation.no-route', ref: origin.dialect.spec.oldValidationRef, reason },
    PARTIAL_GAPS | GAP.ignored | GAP.noRoutes | GAP.unfinished,
  );
}

/** Missed routes can spoil a rule. Those of its own sender can also save it, and so can anyone's missed withdrawal. */
function gapsThatHide({ status }: Outcome, origin: Origin): number {
  if (status === 'infeasible') return PARTIAL_GAPS | GAP.ignored | GAP.anyLoss;
  if (isLocal(origin)) return GAP.loss;
  return GAP.loss | GAP.anyPartial | (origin.path.external ? 0 : GAP.late);
}

const fromAnotherAs = (inside: readonly Route[], best: Route): Route | undefined =>
  inside.find(({ path }) => path.neighbourAs !== best.path.neighbourAs);

function outcomeBy(origin: Origin, best: Route, inside: readonly Route[]): Outcome {
  const { path } = origin;
  const isSameOriginator = path.originator === best.path.originator;
  if (!isSameOriginator && !isLocal(origin)) return OTHER_ORIGINATOR;
  // The older specifications compare with the neighbour's AS, which rules out route servers.
  const expectedAs = origin.dialect.spec.oldValidationRef ? path.neighbourAs : best.path.firstAs;
  if (path.external && (path.firstAs !== expectedAs || path.isEmpty)) return OTHER_FIRST_AS;
  if (fromAnotherAs(inside, best)) return MORE_SPECIFIC;
  return isSameOriginator ? SAME_ORIGINATOR : localOutcome(origin);
}
