import { printable, shorten } from '../base/text.js';
import { RuleError } from '../flowspec/draft.js';
import { actionsKey } from '../flowspec/notation/action-text.js';
import { type ExportName, exporterNamed } from '../flowspec/notation/export.js';
import { ruleText } from '../flowspec/notation/rule-text.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import { doubtText } from '../output/caveats.js';
import { type Output, warn } from './terminal-output.js';

/** What the source says about a rule, and the exported words cannot. */
function lostFacts(held: HeldRule): (string | false | undefined)[] {
  const { written, origin } = held;
  const { name } = origin.direction.ribView.instance;
  const doubt = doubtText(held);
  return [
    name && origin.rd === undefined && `it is from instance ${name}, and is written without that instance`,
    written?.routerSays && `it is not in force in the source: ${written.routerSays}`,
    doubt && `it is doubtful: ${doubt}`,
    written?.unread && 'it is written without the words that were not understood',
  ];
}

/** Writes each rule once, however many tables hold it. What cannot be said goes into a comment and to standard error. */
export async function exportRules(
  name: ExportName,
  rules: readonly HeldRule[],
  remarks: readonly string[],
  output: Output,
): Promise<void> {
  const exporter = exporterNamed(name);
  const comment = (text: string): void => {
    output.line(`# ${printable(text).replaceAll('⇒', '=>').replaceAll('→', 'to')}`);
    warn(text);
  };
  const written = new Map<string, string>();
  for (const remark of remarks) comment(remark);
  if (exporter.opening) output.line(exporter.opening);
  await output.each(rules, (held) => {
    const rule = held.decode();
    const key = `${rule.family.key} ${held.nlri}`;
    const earlier = written.get(key);
    const subject = shorten(ruleText(rule), 160);
    if (earlier === actionsKey(rule.actions) || (earlier !== undefined && name === 'tcpdump')) return;
    written.set(key, earlier ?? actionsKey(rule.actions));
    try {
      if (earlier !== undefined) throw new RuleError('another table has the same rule with other actions');
      const { lines, caveat } = exporter.write(rule, written.size);
      const caveats = [caveat, ...lostFacts(held)].filter(Boolean);
      if (caveats.length > 0) comment(`${subject}: ${caveats.join('; ')}`);
      for (const line of lines) output.line(line);
    } catch (error) {
      if (!(error instanceof RuleError)) throw error;
      comment(`not exported: ${subject}: ${error.message}`);
    }
  });
  if (exporter.closing) output.line(exporter.closing);
}
