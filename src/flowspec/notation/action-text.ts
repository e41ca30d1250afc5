import { flattened, shorten } from '../../base/text.js';
import { type Action, areUnknown, UNDECODED_ACTIONS, UNREADABLE_ACTIONS, UNSEEN_ACTIONS } from '../actions.js';
import type { Rule } from '../rule.js';
import type { UnreadAction } from '../written.js';

const PREFIXES = ['', 'k', 'M', 'G', 'T'];

/** With as many digits as it takes to tell a 32-bit float from its neighbours. */
function shortest(value: number, scale: number, least: number): number {
  const number = value / scale;
  const rounded = (digits: number): number => Number(number.toPrecision(digits));
  if (Number.isInteger(number)) return number;
  return rounded([least, 8].find((digits) => Math.fround(rounded(digits) * scale) === Math.fround(value)) ?? 9);
}

function scaled(value: number, unit: string): string {
  let step = 0;
  while (step < PREFIXES.length - 1 && value >= 1000 ** (step + 1)) step++;
  return `${shortest(value, 1000 ** step, 7)} ${PREFIXES[step]}${unit}`;
}

export function byteRateText(rate: number): string {
  return Number.isFinite(rate) ? `${scaled(rate, 'B/s')} (${scaled(rate * 8, 'bit/s')})` : `${rate} B/s`;
}

const policyText = ({ color, sid }: { color?: number; sid?: string }): string =>
  color === undefined ? '' : ` by SR Policy color ${color}${sid ? ` SID ${sid}` : ''}`;

export function actionText(action: Action): string {
  switch (action.type) {
    case 'rate-bytes':
      return action.rate === 0 ? 'discard' : `rate ${byteRateText(action.rate)}`;
    case 'rate-packets':
      return action.rate === 0 ? 'discard (0 packets/s)' : `rate ${shortest(action.rate, 1, 8)} packets/s`;
    case 'traffic-action':
      if (action.terminal) return `${action.sample ? 'sample, ' : ''}continue to later rules`;
      return action.sample ? 'sample' : 'stop here';
    case 'redirect-vrf':
      return `redirect to VRF ${action.target}${action.fourOctetAs ? ' (four-octet AS)' : ''}`;
    case 'redirect-ip':
      return `${action.copy ? 'copy' : 'redirect'} to ${action.address ?? 'next hop (none given)'}${action.viaNextHop && action.address ? ' (next hop, 0x0800)' : ''}${policyText(action)}`;
    case 'mark':
      return `mark dscp ${action.dscp}`;
    case 'other':
      return `${action.name ?? 'unknown action'} (${action.community})`;
    case 'interface-set': {
      const direction = action.inbound
        ? action.outbound
          ? 'in and out'
          : 'in'
        : action.outbound
          ? 'out'
          : 'no direction';
      return `on interface-set ${action.as}:${action.group} (${direction})`;
    }
  }
}

/** Rules with the same communities share one list, and a rate is slow to put into words. */
const texts = new WeakMap<readonly Action[], string>();

export function actionsText(actions: readonly Action[]): string {
  if (actions === UNREADABLE_ACTIONS) return 'unknown (the communities are malformed)';
  if (actions === UNDECODED_ACTIONS) return 'unknown (a wide community may hold it)';
  if (actions === UNSEEN_ACTIONS) return 'unknown (not shown)';
  let text = texts.get(actions);
  if (text === undefined) {
    text = actions.length === 0 ? 'accept (no action)' : flattened(actions.map(actionText).join(', '));
    texts.set(actions, text);
  }
  return text;
}

/** The May 2024 FSv2 draft (s1.3), unlike every other text, drops what a rule without actions matches. */
export function dropsByDefault(rule: Rule): boolean {
  return rule.actions.length === 0 && !areUnknown(rule.actions) && rule.v2?.identifier !== undefined;
}

/** Words from a text stay words: all but plain ASCII is replaced. */
const unreadText = ({ text }: UnreadAction): string => `unknown ("${shorten(text, 80).replace(/[^ -~]/g, '?')}")`;

export function ruleActionsText(rule: Rule): string {
  const { actions, written } = rule;
  if (written?.unread?.length) return [...actions.map(actionText), ...written.unread.map(unreadText)].join(', ');
  return dropsByDefault(rule) ? "no action (this draft's default is to drop)" : actionsText(actions);
}

/** The same for any order and repetition of the same actions. */
export function actionsKey(actions: readonly Action[]): string {
  return [
    ...new Set(
      actions.map((action) =>
        Object.values({ ...action, viaNextHop: '' })
          .filter((value) => value !== '')
          .join('|'),
      ),
    ),
  ]
    .sort()
    .join(',');
}
