import type { Command } from 'commander';
import { CATALOG, FINDING_IDS, isFindingId } from '../../base/catalog/index.js';
import { UserError } from '../../base/errors.js';
import { GLOSSARY } from '../../base/glossary.js';
import { closest } from '../../base/text.js';
import {
  catalogLines,
  explanationLines,
  explanationRecord,
  labelled,
  notificationRecord,
} from '../../output/explanation.js';
import { styled, wrapText } from '../../output/style.js';
import { Output } from '../terminal-output.js';

async function explain(id: string | undefined, flags: { readonly json?: boolean }): Promise<void> {
  const notification = id === undefined ? undefined : notificationRecord(id);
  if (notification) return explainNotification(notification, new Output(flags.json), flags.json);
  const term = id?.toLowerCase().replace('-', ' ');
  if (term && Object.hasOwn(GLOSSARY, term)) return explainTerm(term, new Output(flags.json), flags.json);
  if (id !== undefined && !isFindingId(id)) {
    const near = closest(id, [...FINDING_IDS, ...Object.keys(GLOSSARY)]);
    throw new UserError(
      `unknown finding "${id}"; ${near ? `did you mean ${near}?` : 'run flowspect explain to list them all'}`,
    );
  }
  const output = new Output(flags.json);
  if (flags.json) {
    for (const each of id ? [id] : FINDING_IDS) output.json(explanationRecord(each));
  } else if (id) {
    output.line(styled(id, 'bold'), '  ', styled(CATALOG[id].severity, CATALOG[id].severity));
    output.lines([[], ...explanationLines(id, Math.min(output.width, 100))]);
  } else {
    output.lines(catalogLines());
  }
  await output.drained();
}

function explainTerm(term: string, output: Output, json = false): Promise<void> {
  const meaning = GLOSSARY[term];
  if (json) output.json({ term, meaning });
  else
    output.lines([[styled(term, 'bold')], [], ...wrapText(meaning, Math.min(output.width, 100)).map((line) => [line])]);
  return output.drained();
}

function explainNotification(
  record: NonNullable<ReturnType<typeof notificationRecord>>,
  output: Output,
  json = false,
): Promise<void> {
  const { code, subcode, reason, causes, ref } = record;
  const details = labelled(Math.min(output.width, 100), [
    ['Causes', causes],
    ['Source', ref],
  ]);
  if (json) output.json(record);
  else output.lines([[styled(`NOTIFICATION ${code}/${subcode}`, 'bold'), `  ${reason}`], [], ...details]);
  return output.drained();
}

export function addExplainCommand(program: Command): void {
  program
    .command('explain')
    .description('Explain a finding, a NOTIFICATION code or a word. Without an id, list all findings.')
    .argument(
      '[id]',
      'a finding id, such as nlri.out-of-order; a NOTIFICATION code, such as 3/9; or a word, such as doubtful',
    )
    .option('--json', 'write JSON Lines')
    .action(explain);
}
