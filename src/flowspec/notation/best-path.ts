import { UNSEEN_ACTIONS } from '../actions.js';
import type { Rule } from '../rule.js';
import type { Written } from '../written.js';
import { compareActions } from './compare-written.js';
import type { TextRule } from './reader.js';

/** A rule of a listing or a configuration, with `written` set. */
export interface Listed extends Pick<TextRule, 'peer' | 'receiver' | 'isBest'> {
  readonly rule: Rule & { written: Written };
  /** Its communities that are not actions. */
  readonly others?: readonly Buffer[];
}

const [NOT_USED, UNMARKED, BEST] = [0, 1, 2];
const rankOf = ({ isBest, rule }: Listed): number => (isBest ? BEST : rule.written.routerSays ? NOT_USED : UNMARKED);
const showsActions = ({ actions, written }: Rule): boolean =>
  actions !== UNSEEN_ACTIONS || written?.unread !== undefined;

/**
 * Makes one rule out of two mentions of it: two paths, or the output of two commands. The best path decides, and
 * otherwise the later mention. What that one does not show, such as counters, comes from the other.
 */
export function merged(earlier: Listed, later: Listed): Listed {
  const advantage =
    rankOf(earlier) - rankOf(later) || Number(showsActions(earlier.rule)) - Number(showsActions(later.rule));
  const [chosen, other] = advantage > 0 ? [earlier, later] : [later, earlier];
  const { rule } = chosen;
  const [first, second] = [earlier.rule.written, later.rule.written];
  const counts = { counters: second.counters ?? first.counters, policed: second.policed ?? first.policed };
  const isOpen = rankOf(chosen) === UNMARKED && rankOf(other) === UNMARKED;
  rule.written = { ...rule.written, ...counts };
  if (isOpen && compareActions(rule, other.rule) === 'different') {
    const { line } = other.rule.written;
    const doubt = `line ${line} has the same match with other actions, and nothing says which of them applies`;
    if (rule.actions.length === 0) rule.actions = UNSEEN_ACTIONS;
    rule.written = { ...rule.written, doubt, unread: [{ text: `the actions of line ${line}` }] };
  }
  const isOtherPath = rankOf(other) === NOT_USED || (chosen.peer && other.peer && chosen.peer !== other.peer);
  if (isOtherPath) return chosen;
  const source = showsActions(rule) ? rule : other.rule;
  const { unread, hides, rateSlack } = source.written;
  const { routerSays, installed } = rule.written.routerSays ? rule.written : other.rule.written;
  rule.actions = source.actions;
  rule.written = { ...rule.written, unread, hides, rateSlack, routerSays, installed };
  return { ...chosen, peer: chosen.peer ?? other.peer };
}
