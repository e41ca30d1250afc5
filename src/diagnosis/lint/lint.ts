import { type Finding, finding } from '../../base/finding.js';
import { printable } from '../../base/text.js';
import { type Action, areUnknown } from '../../flowspec/actions.js';
import { isForOtherVersion } from '../../flowspec/meaning/draft-tests.js';
import { type Match, matchesEverything, protocolsWith } from '../../flowspec/meaning/match.js';
import { FIELD } from '../../flowspec/meaning/packet-fields.js';
import { intersect, type ValueSet } from '../../flowspec/meaning/value-set.js';
import { dropsByDefault } from '../../flowspec/notation/action-text.js';
import { componentText } from '../../flowspec/notation/rule-text.js';
import type { Component, Rule, TermsComponent } from '../../flowspec/rule.js';
import { addComponentNotes, addLengthNote, wasMeasured } from './interop.js';
import { lintTerms } from './terms.js';

/** What can be said of an announced rule by itself. `index` is its place in the message. */
export function lintRule(rule: Rule, match: Match, index: number, findings: Finding[]): void {
  if (rule.unusable || rule.meant || (rule.malformed && rule.obscurity)) return;
  for (let at = 0; at < rule.components.length; at++) {
    const component = rule.components[at];
    if (component.form === 'terms' && component.list.isUnremarkable) continue;
    const before = findings.length;
    addComponentNotes(rule, component, index, findings);
    if (component.form !== 'terms') continue;
    lintTerms(component, index, findings);
    component.list.isUnremarkable = findings.length === before && wasMeasured(rule);
  }
  if (match.isEmpty) {
    if (!rule.components.some((each) => isEmpty(each) || isForOtherVersion(each, rule.family.addressWords)))
      findings.push(finding('rule.never-matches', contradiction(rule), rule, { rule: index }));
  } else if (matchesEverything(match)) {
    const message = `the rule matches every ${rule.family.name} packet`;
    findings.push(finding('rule.matches-everything', message, rule, { rule: index }));
  }
  addLengthNote(rule, index, findings);
  if (rule.written?.isFamilyAssumed) {
    const message = 'the rule has no prefix, so it is taken as IPv4 and matches no IPv6 packet';
    findings.push(finding('rule.family-assumed', message, rule, { rule: index }));
  }
  if (rule.written?.hostBits) findings.push(...hostBitsFindings(rule.written.hostBits, rule, index));
}

export const hostBitsFindings = (typed: readonly string[], rule: Rule, index: number): Finding[] =>
  typed.map((text) => {
    const message = `"${printable(text)}" has bits set beyond its length, so the rule covers that whole network`;
    return finding('rule.host-bits', message, rule, { rule: index });
  });

const isEmpty = (component: Component): boolean => component.form === 'terms' && component.list.values.length === 0;

/** Names two components that no packet satisfies together. */
function contradiction({ components, family }: Rule): string {
  const tests = components.filter((component) => component.form === 'terms');
  const needs = ({ kind, list }: TermsComponent): ValueSet | undefined =>
    kind.field === FIELD.protocol ? list.values : protocolsWith(kind.field ?? 0, family.addressWords);
  for (const [at, first] of tests.entries()) {
    for (const second of tests.slice(at + 1)) {
      const [a, b] = [needs(first), needs(second)];
      if (a && b && intersect(a, b).length === 0)
        return `"${componentText(first)}" and "${componentText(second)}" need different protocols`;
    }
  }
  const fragment = tests.find(({ kind }) => kind.field === FIELD.fragment);
  const transport = tests.find(({ kind }) => protocolsWith(kind.field ?? 0, family.addressWords));
  if (!fragment || !transport) return 'no packet satisfies all components together';
  return `"${componentText(fragment)}" matches only later fragments, which have no ${transport.kind.title}`;
}

/** With a colour, the address only names an SR Policy, which can carry either IP version. */
function lintRedirect(rule: Rule, action: Action, findings: Finding[]): void {
  if (action.type !== 'redirect-ip' || !action.address || action.viaNextHop || action.color !== undefined) return;
  const { addressWords, name } = rule.family;
  if (name === 'l2vpn' || action.address.includes(':') === (addressWords === 4)) return;
  const message = `the rule is for IPv${addressWords === 4 ? 6 : 4}, and ${action.address} is not, so the traffic should not be sent there`;
  findings.push(finding('action.redirect-family', message, rule));
}

/** Actions belong to the UPDATE, so this is said once for all its rules. */
export function lintActions(rule: Rule, otherCommunities: readonly string[] | undefined, findings: Finding[]): void {
  for (let at = 0; at < rule.actions.length; at++) lintRedirect(rule, rule.actions[at], findings);
  if (areUnknown(rule.actions) || rule.written?.unread) return;
  if (rule.actions.length > 0 || rule.obscurity || findings.some(({ id }) => id === 'action.conflict')) return;
  const outcome = dropsByDefault(rule)
    ? 'this FSv2 draft drops matching traffic by default'
    : 'matching traffic is accepted';
  const target = rule.family.hasRd ? undefined : otherCommunities?.find((text) => text.startsWith('target:'));
  findings.push(
    finding(
      'action.none',
      `no action: ${outcome}${target ? `; ${target} is a route target, not a redirect` : ''}`,
      rule,
    ),
  );
}
