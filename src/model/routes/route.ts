import { afiOf, type FamilyKey, familyKey, SAFI } from '../../bgp/family.js';
import type { FlowFamily } from '../../flowspec/rule.js';
import { type Prefix, prefixText } from '../../net/address.js';
import type { Path } from './path.js';

/** The family of the routes that a rule is validated against (RFC 8955 s6). */
export function unicastFamilyOf({ key, hasRd }: FlowFamily): FamilyKey {
  return familyKey(afiOf(key), hasRd ? SAFI.vpn : SAFI.unicast);
}

/** One unicast route, as read out of a table. */
export interface Route {
  readonly prefix: Prefix;
  /** Its sender's number in the table. */
  readonly slot: number;
  readonly path: Path;
  readonly originAs: number;
  readonly frame: number;
}

export function routeText({ prefix, path, frame }: Route): string {
  const via = path.originator === path.sender ? '' : `, originator ${path.originator}`;
  const as = path.neighbourAs ? `AS ${path.neighbourAs}` : 'local';
  return `${prefixText(prefix)} from ${path.sender}${via} (${as}, frame ${frame})`;
}

export function isSameRoute(a: Route, b: Route): boolean {
  const isSamePrefix =
    a.prefix.length === b.prefix.length && a.prefix.address.every((word, at) => word === b.prefix.address[at]);
  return a.path === b.path && a.frame === b.frame && a.originAs === b.originAs && isSamePrefix;
}
