import { shorten } from '../../../base/text.js';
import { ACTION_KINDS, type Action, IPV6_ACTION_KINDS, otherAction, UNSEEN_ACTIONS } from '../../actions.js';
import { RuleError } from '../../draft.js';
import { communityOf } from '../../wire/encoder.js';
import type { UnreadAction, Written } from '../../written.js';
import { bounded } from '../own-actions.js';
import { dscpNamed } from '../values.js';

/* Reads the actions in a listing. Words that no phrase explains are kept as unread, so that they never mean "accept". */

/** A rate comes with how far rounding may have moved it. */
type Meaning = (Action & { readonly slack?: number }) | Omit<UnreadAction, 'text'>;

export interface Phrase {
  readonly pattern: RegExp;
  read(...groups: string[]): Meaning | undefined;
}

export interface ShownActions extends Pick<Written, 'unread' | 'rateSlack'> {
  readonly actions: readonly Action[];
}

/** The pattern must match whole words, in any letter case. Without `read` the words are not an action. */
export const phrase = (pattern: RegExp, read: Phrase['read'] = () => undefined): Phrase => ({
  pattern: new RegExp(`(?:${pattern.source})(?![\\w.:/-])`, 'iy'),
  read,
});

export const DISCARD: Action = { type: 'rate-bytes', rate: 0 };
export const toVrf = (target: string): Action => ({ type: 'redirect-vrf', target });
export const toAddress = (address: string, copy = false): Action => ({ type: 'redirect-ip', address, copy });
export const markOf = (dscp: string): Action => ({
  type: 'mark',
  dscp: bounded(dscp, 63, dscpNamed(dscp.toLowerCase())),
});
export const trafficAction = (words: string): Action => ({
  type: 'traffic-action',
  sample: /sample/i.test(words),
  terminal: /terminal/i.test(words),
});

/** Words that name the kind of an action and not its value. */
export const someAction = (...types: Action['type'][]): Meaning => ({ fits: ({ type }) => types.includes(type) });

/** A rate as printed, in units of `scale` bytes a second. It may be off by one in its last digit. */
export function roundedRate(digits: string, scale = 1): Meaning {
  const rate = Number(digits) * scale;
  const slack = scale * 10 ** -(digits.split('.')[1]?.length ?? 0);
  return { type: 'rate-bytes', rate, slack: rate === 0 ? Math.min(slack, 1) : slack };
}

/** `prefix` is k, M, G, T or nothing. */
export const bitRate = (digits: string, prefix = ''): Meaning =>
  roundedRate(digits, 1000 ** ['', 'k', 'm', 'g', 't'].indexOf(prefix.toLowerCase()) / 8);

/** Whether the action travels in attribute 25, which many routers do not show. */
export const isIpv6Community = (action: Action): boolean => communityOf(action).length > 8;

/** The action in an extended community of 8 or 20 octets, if it is one. */
export function actionOfCommunity(bytes: Buffer, nextHop: string | null = null): Action | undefined {
  const kind = (bytes.length === 8 ? ACTION_KINDS : IPV6_ACTION_KINDS).get(bytes.readUInt16BE());
  return kind ? kind.read(bytes, 2, nextHop) : otherAction(bytes, 0, bytes.length);
}

/** The action as the decoder would give it, so that two spellings of one action are equal. */
export function asDecoded(action: Action): Action {
  if (action.type !== 'redirect-ip') return actionOfCommunity(communityOf(action)) ?? action;
  return { ...action, ...actionOfCommunity(communityOf(action), action.address) };
}

export function communityInHex(hex: string): Meaning | undefined {
  // FRR prints an IPv6 redirect as eight octets that have only its type.
  if (/^000[cd]0{12}$/i.test(hex)) return undefined;
  const action = actionOfCommunity(Buffer.from(hex, 'hex'));
  if (action?.type === 'redirect-ip' && action.viaNextHop) return toUnknownAddress(action.copy);
  return action;
}

/** A redirect to a next hop that the listing does not show. */
export const toUnknownAddress = (copy: boolean): Meaning => ({
  fits: (action) => action.type === 'redirect-ip' && action.copy === copy,
});

function phraseAt(text: string, at: number, phrases: readonly Phrase[]): [string, Meaning | undefined] | undefined {
  for (const { pattern, read } of phrases) {
    pattern.lastIndex = at;
    const found = pattern.exec(text);
    if (!found) continue;
    try {
      const meaning = read(...found.slice(1));
      if (meaning && 'type' in meaning) communityOf(meaning);
      return [found[0], meaning];
    } catch (error) {
      // A value that is out of range leaves the words unread.
      if (!(error instanceof RuleError)) throw error;
    }
  }
  return undefined;
}

/** No UPDATE holds communities that take more text than this. */
const LONGEST_TEXT = 100_000;

export function readActions(words: string, phrases: readonly Phrase[]): ShownActions {
  const text = words.replace(/\s+/g, ' ');
  const actions: Action[] = [];
  const unread: UnreadAction[] = [];
  const unknown: string[] = text.length > LONGEST_TEXT ? [text] : [];
  let rateSlack: number | undefined;
  const word = /[^ ,[\]]+/g;
  for (let next = unknown.length > 0 ? null : word.exec(text); next; next = word.exec(text)) {
    const [found, meaning] = phraseAt(text, next.index, phrases) ?? [];
    if (found === undefined) unknown.push(next[0]);
    else word.lastIndex = next.index + found.length;
    if (found === undefined || !meaning) continue;
    if ('type' in meaning) {
      const { slack, ...action } = meaning;
      actions.push(action);
      rateSlack = slack ?? rateSlack;
    } else {
      unread.push({ text: shorten(found, 80), ...meaning });
    }
  }
  if (unknown.length > 0) unread.push({ text: shorten(unknown.join(' '), 80) });
  if (unread.length === 0) return { actions, rateSlack };
  return { actions: actions.length > 0 ? actions : UNSEEN_ACTIONS, unread, rateSlack };
}

export const isUnderstood = ({ unread = [] }: ShownActions): boolean => unread.every(({ fits }) => fits);

const indentOf = (line: string): number => line.search(/\S|$/);
const MOST_WRAPPED_LINES = 4;
const COMMUNITY = /^\s*[a-z\d][\w-]*:\d/;

/**
 * Reads the actions after a key such as `Communities:`, and in the lines below that are indented deeper. The next lines
 * count too if they start with a community, or if that makes all the words known: they may have been wrapped.
 */
export function readActionField(text: string, key: RegExp, phrases: readonly Phrase[]): ShownActions | undefined {
  const found = key.exec(text);
  if (!found) return undefined;
  const indent = indentOf(text.slice(text.lastIndexOf('\n', found.index) + 1));
  const [first, ...below] = text.slice(found.index + found[0].length).split('\n', 200);
  let value = first;
  while (below.length > 0 && indentOf(below[0]) > indent) value += ` ${below.shift()}`;
  const linesLike = (pattern: RegExp): number => [...below, ''].findIndex((line) => !pattern.test(line));
  const least = linesLike(COMMUNITY);
  const wrapped = below.slice(0, Math.max(least, Math.min(MOST_WRAPPED_LINES, linesLike(/\S/))));
  for (; wrapped.length > 0; wrapped.pop()) {
    const readings = [' ', ''].map((joiner) => readActions([value, ...wrapped].join(joiner), phrases));
    const understood = readings.find(isUnderstood);
    if (understood || wrapped.length === least) return understood ?? readings[0];
  }
  return value.trim() === '' ? undefined : readActions(value, phrases);
}
