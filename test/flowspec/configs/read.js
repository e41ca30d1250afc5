import { Dialect } from '../../../src/flowspec/dialect.ts';
import { readListing } from '../../../src/flowspec/notation/listing.ts';
import { ruleText } from '../../../src/flowspec/notation/rule-text.ts';

export const DIALECT = new Dialect({});
export const linesOf = (text) => text.split('\n').map((line, at) => ({ number: at + 1, text: line }));
export const listingOf = (text, notation) => readListing(linesOf(text), DIALECT, notation);

/** Each problem as "line N: message", then each rule as text. A question mark follows a rule that is uncertain. */
export function read(text, notation) {
  const { problems, rules } = listingOf(text, notation);
  return [
    ...problems.map(({ line, message }) => `line ${line}: ${message}`),
    ...rules.map(({ rule }) => `${ruleText(rule).replace(/\s+⇒/, ' =>')}${rule.written.doubt ? ' ?' : ''}`),
  ];
}
