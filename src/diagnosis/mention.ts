import { shorten } from '../base/text.js';
import { frameWord } from '../base/text-lines.js';
import { matchText } from '../flowspec/notation/rule-text.js';
import type { HeldRule } from '../model/rules/held-rule.js';

/** How a finding names another rule. */
export function mention(held: HeldRule, rule = held.decode()): string {
  return `"${shorten(matchText(rule), 120)}" (${frameWord(held.origin.direction.via)} ${held.written?.line ?? held.frame})`;
}
