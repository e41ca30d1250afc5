import type { Finding } from '../base/finding.js';
import { count, firstOf } from '../base/text.js';
import { VERDICT_WORDS } from '../base/verdict.js';
import { familyName } from '../bgp/family.js';
import { notificationText } from '../bgp/notification.js';
import { asPathText } from '../bgp/update/as-path.js';
import { routeText } from '../bgp/update/routes.js';
import type { RouteBlock, Update } from '../bgp/update/update-model.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import { type Action, areUnknown } from '../flowspec/actions.js';
import { actionsKey, actionsText, ruleActionsText } from '../flowspec/notation/action-text.js';
import type { Rule } from '../flowspec/rule.js';
import type { Message } from '../flowspec/wire/message.js';

import type { Style } from './style.js';

const MOST_ROUTES = 8;

const changesActions = ({ actions }: Rule, replaces: readonly Action[]): boolean =>
  !areUnknown(replaces) && !areUnknown(actions) && actionsKey(replaces) !== actionsKey(actions);

/** `+` announced, `-` withdrawn, `~` announced again with other actions. */
export function ruleMark(rule: Rule, replaces: readonly Action[] | undefined): string {
  return rule.op === 'withdraw' ? '-' : replaces && changesActions(rule, replaces) ? '~' : '+';
}

export function ruleStyle(rule: Rule): Style {
  return rule.op === 'withdraw' ? 'withdraw' : 'announce';
}

/** What an announcement does: its actions, what they replace, and other communities. All ASCII. */
export function ruleOutcome(
  rule: Rule,
  replaces: readonly Action[] | undefined,
  otherCommunities?: readonly string[],
): string {
  let text = ruleActionsText(rule);
  if (replaces && !areUnknown(replaces) && !areUnknown(rule.actions))
    text += changesActions(rule, replaces) ? `  (was: ${actionsText(replaces)})` : '  (unchanged)';
  return otherCommunities ? `${text}  [${otherCommunities.join(' ')}]` : text;
}

function blockSummary({ op, family, routes, length }: RouteBlock): string {
  const shown = routes?.toArray(MOST_ROUTES).map(routeText).join(', ');
  const more = routes && routes.length > MOST_ROUTES ? ` and ${routes.length - MOST_ROUTES} more` : '';
  return `${op} ${familyName(family)} ${shown ? shown + more : `(${count(length, 'octet')}, not decoded)`}`;
}

/** The part of an UPDATE that is not Flowspec rules; empty if there is none. */
export function routesSummary(update: Update): string {
  let text = '';
  for (const block of update.blocks)
    if (!block.claimed && block.length > 0) text += `${text ? '; ' : ''}${blockSummary(block)}`;
  return text && update.asPath?.length ? `${text}  as-path ${asPathText(update.asPath)}` : text;
}

export function messageSummary({ bgp: { type, open, update, notification, refresh }, bytes }: Message): string {
  if (open)
    return `OPEN  AS ${open.as}, id ${open.routerId}, hold ${open.holdTime} s, ${firstOf([...open.offer.families].map(familyName), 8)}`;
  if (notification) return `NOTIFICATION  ${notificationText(notification)}`;
  if (refresh) return `ROUTE-REFRESH  ${refresh.subtype} ${familyName(refresh.family)}`;
  if (update?.endOfRib !== undefined) return `UPDATE  End-of-RIB ${familyName(update.endOfRib)}`;
  if (update) return `UPDATE  ${routesSummary(update) || 'no routes'}`;
  return type === 'UNKNOWN' ? `UNKNOWN  message with type ${bytes[18]}` : type;
}

/** The row for an event without rules. */
export function eventSummary(event: TimelineEvent): string {
  if (event.event === 'message') return messageSummary(event.message);
  return event.event === 'session'
    ? `session ${event.direction.session} ${event.state === 'gap' ? 'gap: ' : ''}${event.text}`
    : (event.news?.text ?? 'capture');
}

/** The finding's message, what a receiver does about it, and the section. */
export function findingSentence({ message, verdict, ref }: Finding): string {
  return `${message}${verdict && verdict !== 'accept' ? `; ${VERDICT_WORDS[verdict]}` : ''} (${ref})`;
}
