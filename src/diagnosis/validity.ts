import { groupBy } from '../base/collections.js';
import { type Finding, finding } from '../base/finding.js';
import { count } from '../base/text.js';
import type { Rule } from '../flowspec/rule.js';
import type { Flip } from '../model/routes/group.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import { mention } from './mention.js';

/** Adds the findings of a rule that has just been announced. `index` is its place in its message. */
export function addValidationFindings(held: HeldRule, rule: Rule, index: number, findings: Finding[]): void {
  const { validation } = held;
  const { id, ref } = validation;
  if (id) findings.push(finding(id, `infeasible; ${validation.reason}`, rule, { rule: index, ref }));
  if (!held.extras?.redirects) return;
  for (const redirect of held.extras.redirects) {
    const check = redirect.at(held.index);
    if (check.id) findings.push(finding(check.id, check.reason, rule, { rule: index }));
  }
}

/** One finding for each kind of result that rules have changed to, however many rules they are. */
export function flipFindings(flips: readonly Flip[]): Finding[] {
  return Array.from(
    groupBy(flips, (flip) => flip.validation.id),
    ([id, same]) => {
      const [{ example, validation }] = same;
      const others = same.reduce((sum, { size }) => sum + size, -1);
      const rules = `${mention(example)}${others > 0 ? ` and ${count(others, 'other rule')}` : ''}`;
      const message =
        id === 'validation.redirect-target'
          ? `for ${rules}, ${validation.reason}`
          : `${rules} ${others > 0 ? 'are' : 'is'} now ${validation.status}; ${validation.reason}`;
      return finding(id ?? 'validation.now-feasible', message, undefined, { ref: validation.ref });
    },
  );
}
