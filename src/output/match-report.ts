import type { TableCaveat } from '../answers/caveats.js';
import type { MatchTables, PacketAnswer, PacketRow } from '../answers/match/answer.js';
import type { Hit, Matcher } from '../answers/match/matcher.js';
import { count, listOf } from '../base/text.js';
import { placeOf } from '../diagnosis/mention.js';
import { type Action, areUnknown, continuesEvaluation, redirectsToIp } from '../flowspec/actions.js';
import { actionText, dropsByDefault, ruleActionsText } from '../flowspec/notation/action-text.js';
import { ruleText } from '../flowspec/notation/rule-text.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import { caveatTexts } from './caveats.js';
import { heldRecord } from './held-record.js';
import type { HitRecord } from './records.js';
import { type Line, styled } from './style.js';

const MOST_NEAR_MISSES = 20;

export function matcherHeading({ receiver, family, rd }: Matcher): Line {
  return [styled(`receiver ${receiver}  ${family}${rd === undefined ? '' : `  rd ${rd}`}`, 'bold')];
}

export function ruleMention(held: HeldRule): Line {
  const status = held.statusAt();
  const flags = [status !== 'active' && status, held.validation.status === 'infeasible' && 'infeasible'].filter(
    Boolean,
  );
  return [
    ruleText(held.decode()),
    '  ',
    styled(`(${[placeOf(held), ...flags].join(', ')})`, flags.length > 0 ? 'warning' : 'dim'),
  ];
}

function conditions({ dependsOn, afterUncertain }: Hit): string[] {
  return [...dependsOn, ...(afterUncertain ? ['whether an earlier rule applies'] : [])];
}

const isPolicing = ({ type }: Action): boolean => type === 'rate-bytes' || type === 'rate-packets' || type === 'mark';

/** What the redirect-to-IP draft sets aside in a rule (s2.2.2), in words. */
function setAside({ actions }: HeldRule): string[] {
  if (!redirectsToIp(actions)) return [];
  return [
    ...actions.filter(isPolicing).map(actionText),
    ...(continuesEvaluation(actions) ? ['continue to later rules'] : []),
  ];
}

/** RFC 8955 s7.3: the actions of all rules that apply are collected. */
function resultText(hits: readonly Hit[], caveats: readonly TableCaveat[]): string {
  if (caveats.length === 0)
    return hits.length === 0 ? 'no rule applies; the packet is forwarded as usual' : outcomeText(hits);
  if (hits.length > 0) return `${outcomeText(hits)}, as far as the source shows: the table is uncertain`;
  return caveats.some(({ hidesRules }) => hidesRules)
    ? 'unknown; none of the rules seen matches, but the receiver may hold others'
    : 'no rule applies; the packet is forwarded as usual';
}

function outcomeText(hits: readonly Hit[]): string {
  const certain = hits.filter((hit) => conditions(hit).length === 0);
  const actions = certain.flatMap(({ held }) =>
    areUnknown(held.actions) || held.written?.unread
      ? [ruleActionsText(held.decode())]
      : dropsByDefault(held.decode())
        ? ['discard (by default)']
        : held.actions.flatMap((action) => {
            if (action.type === 'traffic-action') return action.sample ? 'sample' : [];
            return isPolicing(action) && redirectsToIp(held.actions) ? [] : actionText(action);
          }),
  );
  const known = [...new Set(actions)].join(', ');
  if (certain.length === hits.length) return known || 'accept';
  const open = listOf([...new Set(hits.flatMap(({ dependsOn }) => dependsOn))]);
  return known ? `${known}; the rest depends on ${open}` : `depends on ${open}`;
}

export function packetLines({ matcher, hits, misses, caveats }: PacketRow, shows: (held: HeldRule) => boolean): Line[] {
  const lines: Line[] = [matcherHeading(matcher)];
  const number = (position: number): string => `  ${String(position + 1).padStart(4)}  `;
  const indent = ' '.repeat(10);
  for (const hit of hits.filter(({ held }) => shows(held))) {
    lines.push([number(hit.entry.position), ...ruleMention(hit.held)]);
    if (conditions(hit).length > 0) lines.push([indent, styled(`depends on ${listOf(conditions(hit))}`, 'warning')]);
  }
  lines.push(['  result: ', styled(resultText(hits, caveats), 'bold')]);
  const ignored = hits.flatMap(({ held }) => setAside(held)).map((text) => `"${text}"`);
  if (ignored.length > 0)
    lines.push([
      indent,
      styled(
        `a redirect to IP overrides ${listOf(ignored)} (draft-ietf-idr-flowspec-redirect-ip s2.2.2); routers may differ`,
        'dim',
      ),
    ]);
  if (misses.length === 0) return lines;
  lines.push(['  came close:']);
  for (const { held, position, failures } of misses
    .toSorted((a, b) => a.failures.length - b.failures.length)
    .slice(0, MOST_NEAR_MISSES)) {
    lines.push([number(position), ...ruleMention(held)]);
    for (const failure of failures.length > 0 ? failures : ['not reached: an earlier rule ends the evaluation'])
      lines.push([indent, styled(failure, 'dim')]);
  }
  if (misses.length > MOST_NEAR_MISSES) lines.push([`${indent}and ${misses.length - MOST_NEAR_MISSES} more`]);
  return lines;
}

export function hitRecords({ rows, shows }: PacketAnswer): HitRecord[] {
  return rows.flatMap(({ hits, caveats }) =>
    hits
      .filter(({ held }) => shows(held))
      .map((hit) => {
        const dependsOn = conditions(hit);
        return { ...heldRecord(hit.held, caveats), dependsOn: dependsOn.length > 0 ? dependsOn : undefined };
      }),
  );
}

export const matchCaveatTexts = ({ caveats }: MatchTables): string[] =>
  caveatTexts(caveats, (frame) => `they were last held at frame ${frame}`);

/** Why there is little or nothing to show. `rules` names those in question, such as "IPv4 rules". */
export function whyNoHits({ held, hidden, completeness, caveats }: MatchTables, rules: string, when = ''): string[] {
  if (hidden > 0) return [`the filter hides ${hidden} of ${count(held, 'rule')}; they are still evaluated`];
  if (held > 0 || completeness === 'unseen') return [];
  return [
    completeness === 'complete'
      ? `no ${rules} are ${caveats.some(({ about }) => about === 'not-in-force') ? 'in force' : 'held'}${when}, so none applies`
      : `result: unknown; the source shows no ${rules}, but the receiver may hold some`,
  ];
}
