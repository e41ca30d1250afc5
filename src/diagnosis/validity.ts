import { groupBy } from '../base/collections.js';
import { type Finding, finding } from '../base/finding.js';
import { count } from '../base/text.js';
import type { Watch } from '../model/routes/receiver.js';
import { mention } from './mention.js';

/** One finding for each result that rules have changed to. */
export function flipFindings(flipped: readonly Watch[]): Finding[] {
  return Array.from(
    groupBy(flipped, (watch) => watch.validation.id),
    ([id, watches]) => {
      const [{ rules, validation }] = watches;
      const [first] = rules;
      const others = watches.reduce((sum, watch) => sum + watch.rules.size, -1);
      const subject = `${mention(first)}${others > 0 ? ` and ${count(others, 'other rule')} are` : ' is'}`;
      const message = `${subject} now ${validation.status}; ${validation.reason}`;
      return finding(id ?? 'validation.now-feasible', message, undefined, { ref: validation.ref });
    },
  );
}
