import { readFileSync } from 'node:fs';
import { Dialect } from '../../../src/flowspec/dialect.ts';
import { actionsText } from '../../../src/flowspec/notation/action-text.ts';
import { readListing } from '../../../src/flowspec/notation/listing.ts';
import { matchText } from '../../../src/flowspec/notation/rule-text.ts';

export const dialect = new Dialect();
export const fixture = (path) => readFileSync(new URL(`../../../fixtures/${path}`, import.meta.url), 'utf8');

const linesOf = (text) =>
  text.split('\n').map((line, at) => ({ number: at + 1, text: line.replaceAll('\t', ' ').trimEnd() }));
export const read = (text, notation) => readListing(linesOf(text), dialect, notation);

/** A rule's actions in our own words. What is not read exactly stands in angle brackets. */
export function actionsOf({ actions, written: { unread = [] } }) {
  const known = actions.length > 0 || unread.length === 0 ? [actionsText(actions)] : [];
  return [...known, ...unread.map(({ text }) => `<${text}>`)].join(', ');
}

/** Each rule as an object that is easy to compare. Fails if a line cannot be read. */
export function rulesIn(text) {
  const listing = read(text);
  if (!listing || listing.problems.length > 0) throw new Error(`not read: ${JSON.stringify(listing?.problems)}`);
  return listing.rules.map(({ rule, peer }) => ({
    ...rule.written,
    family: rule.family.name,
    match: matchText(rule),
    actions: actionsOf(rule),
    peer,
  }));
}

export function ruleIn(text) {
  const rules = rulesIn(text);
  if (rules.length !== 1) throw new Error(`${rules.length} rules, not one`);
  return rules[0];
}
