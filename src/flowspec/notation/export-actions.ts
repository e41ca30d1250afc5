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
): string[] => actions.map((action) => write(action) ?? refuse(`${notation.title} cannot say "${actionText(action)}"`));

const isWholeRate = (action: Action, most: number): action is Action & { rate: number } =>
  action.type === 'rate-bytes' && Number.isInteger(action.rate) && action.rate <= most;

export function rawCommunity(action: Action): string | undefined {
  const community = communityOf(action);
  return community.length === 8 && !(action.type === 'redirect-ip' && action.viaNextHop)
    ? community.toString('hex')
    : undefined;
}

const trafficWords = ({ sample, terminal }: { sample: boolean; terminal: boolean }): string | undefined =>
  sample || terminal ? `action ${[sample && 'sample', terminal && 'terminal'].filter(Boolean).join('-')}` : undefined;

export function exabgpAction(action: Action): string | undefined {
  if (isWholeRate(action, 1e12)) return action.rate === 0 ? 'discard' : `rate-limit ${action.rate}`;
  if (action.type === 'redirect-vrf')
    return /^\d{1,5}:/.test(action.target) && communityOf(action)[0] === 0x80 ? `redirect ${action.target}` : undefined;
  if (action.type === 'redirect-ip' && action.address?.includes('.'))
    return action.viaNextHop
      ? `${action.copy ? 'copy' : 'redirect'} ${action.address}`
      : action.copy
        ? undefined
        : `redirect-to-nexthop-ietf ${action.address}`;
  return action.type === 'mark'
    ? `mark ${action.dscp}`
    : action.type === 'traffic-action'
      ? trafficWords(action)
      : undefined;
}

export function gobgpAction(action: Action): string | undefined {
  if (action.type === 'rate-bytes')
    return action.rate === 0 ? 'discard' : /^[\d.]+$/.test(`${action.rate}`) ? `rate-limit ${action.rate}` : undefined;
  if (action.type !== 'redirect-vrf')
    return action.type === 'mark'
      ? `mark ${action.dscp}`
      : action.type === 'traffic-action'
        ? trafficWords(action)
        : undefined;
  // An IPv6 target would go with a code point of its own, and an undotted four-octet AS as 65535.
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

/** A listing names the rule by its match, so actions that it has no known words for are only remarked on. */
export function listedActions(
  notation: Notation,
  { actions }: Rule,
  write: (action: Action) => string | undefined,
): { words: string | undefined; caveat?: string } {
  const unsaid = actions.find((action) => !write(action));
  return unsaid
    ? {
        words: undefined,
        caveat: `its actions are left out: it is not known how ${notation.title} lists "${actionText(unsaid)}"`,
      }
    : { words: actions.map(write).join(' ') };
}
