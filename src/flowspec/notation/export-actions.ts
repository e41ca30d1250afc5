import type { Action } from '../actions.js';
import { refuse } from '../draft.js';
import type { Rule } from '../rule.js';
import { communityOf } from '../wire/encoder.js';
import { actionText } from './action-text.js';
import type { Notation } from './notation.js';

export const actionsIn = (
  notation: Notation,
  { actions }: Rule,
  write: (action: Action) => string | undefined,
): string[] =>
  actions.map((action) => write(action) ?? refuse(`${notation.title} has no way to write "${actionText(action)}"`));

const isWholeRate = (action: Action, most: number): action is Action & { rate: number } =>
  action.type === 'rate-bytes' && Number.isInteger(action.rate) && action.rate <= most;

export function rawCommunity(action: Action): string | undefined {
  const community = communityOf(action);
  return community.length === 8 && !(action.type === 'redirect-ip' && action.viaNextHop)
    ? community.toString('hex')
    : undefined;
}

/** Those that ExaBGP and GoBGP write alike. */
function commonAction(action: Action): string | undefined {
  if (action.type === 'mark') return `mark ${action.dscp}`;
  if (action.type !== 'traffic-action' || !(action.sample || action.terminal)) return undefined;
  return `action ${[action.sample && 'sample', action.terminal && 'terminal'].filter(Boolean).join('-')}`;
}

function exabgpAction(action: Action): string | undefined {
  if (isWholeRate(action, 1e12)) return action.rate === 0 ? 'discard' : `rate-limit ${action.rate}`;
  if (action.type === 'redirect-vrf')
    return /^\d+:/.test(action.target) && !action.fourOctetAs ? `redirect ${action.target}` : undefined;
  if (action.type === 'redirect-ip' && action.address) {
    if (action.viaNextHop) return `${action.copy ? 'copy' : 'redirect'} ${action.address}`;
    return action.copy ? undefined : `redirect-to-nexthop-ietf ${action.address}`;
  }
  return commonAction(action);
}

/** The statements of a `then` block. An action that has no keyword is written as its community. */
export function exabgpActions({ actions }: Rule): { statements: string[]; needsVersion5: boolean } {
  const isWide = (action: Action): boolean => action.type === 'redirect-vrf' && communityOf(action)[0] === 0x82;
  const asCommunity = (action: Action): string => {
    if (isWide(action)) refuse('ExaBGP 4.2.21 fails on a redirect to a four-octet AS, and has no keyword for this one');
    if (action.type === 'rate-bytes' && !Number.isInteger(action.rate))
      refuse('ExaBGP 4.2.21 may send a fractional rate as the whole rate of another rule');
    return `0x${rawCommunity(action) ?? refuse(`ExaBGP has no way to write "${actionText(action)}"`)}`;
  };
  const statements = actions.flatMap((action) => exabgpAction(action) ?? []);
  const communities = actions.filter((action) => !exabgpAction(action)).map(asCommunity);
  if (communities.length > 0) statements.push(`extended-community [ ${communities.join(' ')} ]`);
  const isIpv6Hop = (action: Action): boolean =>
    action.type === 'redirect-ip' && action.viaNextHop === true && !action.copy && !!action.address?.includes(':');
  return {
    statements: statements.length > 0 ? statements : ['accept'],
    needsVersion5: actions.some((action) => isWide(action) || isIpv6Hop(action)),
  };
}

export function gobgpAction(action: Action): string | undefined {
  if (action.type === 'rate-bytes')
    return action.rate === 0 ? 'discard' : /^[\d.]+$/.test(`${action.rate}`) ? `rate-limit ${action.rate}` : undefined;
  if (action.type !== 'redirect-vrf') return commonAction(action);
  // GoBGP sends an IPv6 target with a code point of its own, and a four-octet AS without a dot as 65535.
  const community = communityOf(action);
  if (community.length > 8) return undefined;
  if (community[0] !== 0x82) return `redirect ${action.target}`;
  return community.readUInt16BE(2) > 0
    ? `redirect ${community.readUInt16BE(2)}.${community.readUInt16BE(4)}:${community.readUInt16BE(6)}`
    : undefined;
}

export function ciscoAction(action: Action): string | undefined {
  if (action.type === 'rate-bytes')
    return Number.isSafeInteger(8 * action.rate) ? `Traffic-rate: ${8 * action.rate} bps` : undefined;
  if (action.type === 'redirect-ip') return action.address && !action.copy ? `Nexthop: ${action.address}` : undefined;
  return action.type === 'mark' ? `DSCP: ${action.dscp}` : undefined;
}

export function junosAction(action: Action): string | undefined {
  if (isWholeRate(action, Number.MAX_SAFE_INTEGER)) return `traffic-rate:0:${action.rate}`;
  return action.type === 'redirect-vrf' && communityOf(action)[0] === 0x80 ? `redirect:${action.target}` : undefined;
}

/** A listing names the rule by its match, so a rule is still written when the words for its actions are not known. */
export function listedActions(
  notation: Notation,
  { actions }: Rule,
  write: (action: Action) => string | undefined,
): { words: string | undefined; caveat?: string } {
  const unknown = actions.find((action) => !write(action));
  return unknown
    ? {
        words: undefined,
        caveat: `its actions are left out: it is not known how ${notation.title} lists "${actionText(unknown)}"`,
      }
    : { words: actions.map(write).join(' ') };
}
