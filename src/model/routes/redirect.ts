/* The check of a redirect's target, from draft-ietf-idr-flowspec-redirect-ip-05 s2.1. */
import type { Action } from '../../flowspec/actions.js';
import { makePrefix, type Prefix } from '../../net/address.js';
import { parseAddress } from '../../net/typed-address.js';
import type { HeldRule } from '../rules/held-rule.js';
import { ANY_ORIGINATOR } from './anchor.js';
import { GAP, PARTIAL_GAPS } from './gaps.js';
import { Group } from './group.js';
import { ORIGIN_AS } from './path.js';
import { type Route, routeText } from './route.js';
import { NO_ROUTES, Validation } from './validation.js';

export interface Target {
  readonly text: string;
  readonly prefix: Prefix;
}

export const NO_TARGETS: readonly Target[] = [];
/** Parsing an address takes longer than all else that is done for a rule, and rules share their lists of actions. */
const parsed = new WeakMap<readonly Action[], readonly Target[]>();

const isRedirect = (action: Action): boolean => action.type === 'redirect-ip';

/** The addresses that a rule redirects to, and that the receiver looks up in the same routes as its destination. */
export function targetsOf({ actions, origin: { family } }: HeldRule): readonly Target[] {
  if (family.hasRd || !actions.some(isRedirect)) return NO_TARGETS;
  const targets =
    parsed.get(actions) ??
    actions.flatMap((action) => {
      const text = action.type === 'redirect-ip' && !action.viaNextHop && action.address;
      const address = text && parseAddress(text);
      return address ? [{ text, prefix: makePrefix(address, 32 * address.length) }] : [];
    });
  parsed.set(actions, targets);
  return targets.filter(({ prefix }) => prefix.address.length === family.addressWords);
}

const originText = (as: number): string => (as === ORIGIN_AS.local ? 'the local AS' : `AS ${as}`);

const invalid = (reason: string, hiddenBy: number): Validation =>
  new Validation({ status: 'infeasible', id: 'validation.redirect-target', reason }, hiddenBy);

/** `best` are all routes to the longest prefix that covers the target. Whatever is not surely invalid is unknown. */
function checkTarget(target: string, originAs: number, best: readonly Route[]): Validation {
  if (originAs === ORIGIN_AS.set) return invalid(`the redirect to ${target} is invalid: the AS_PATH has an AS_SET`, 0);
  const isKnown = (as: number): boolean => as !== ORIGIN_AS.set && as !== ORIGIN_AS.unknown;
  const differs = (route: Route): boolean => isKnown(route.originAs) && route.originAs !== originAs;
  if (best.length === 0 || !isKnown(originAs) || !best.every(differs)) return NO_ROUTES;
  // A local rule may redirect along a route from outside BGP, which no source shows. Under a default route that is usual.
  const isLocal = originAs === ORIGIN_AS.local;
  if (isLocal && best[0].prefix.length === 0) return NO_ROUTES;
  const unless = isLocal ? ', unless an IGP or static route leads there' : '';
  const origins = `the rule comes from ${originText(originAs)}, and the best route to that address from ${originText(best[0].originAs)}`;
  return invalid(
    `the redirect to ${target} is invalid${unless}: ${origins}; that route is ${routeText(best[0])}`,
    PARTIAL_GAPS | GAP.ignored | GAP.unfinished | GAP.anyPartial,
  );
}

/** The rules of one sender and one origin AS that redirect to one address. */
export class RedirectGroup extends Group {
  readonly rules = new Set<HeldRule>();

  constructor(
    private readonly target: string,
    private readonly originAs: number,
    ...rest: ConstructorParameters<typeof Group>
  ) {
    super(...rest);
  }

  get size(): number {
    return this.rules.size;
  }

  get example(): HeldRule {
    const [first] = this.rules;
    return first;
  }

  protected judge(): Validation {
    return checkTarget(this.target, this.originAs, this.places[0].anchor.bestFor(ANY_ORIGINATOR));
  }
}
