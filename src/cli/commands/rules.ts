import type { Command } from 'commander';
import { count, decimal } from '../../base/text.js';
import type { Analyser } from '../../diagnosis/analyser.js';
import { directionText } from '../../model/direction.js';
import { heldRecord } from '../../output/held-record.js';
import { endedSessionNotes, heldRuleParts, heldRuleRemarks, tableHeading } from '../../output/rules-report.js';
import { paint, renderLine, styled } from '../../output/style.js';
import { formatTime } from '../../output/time-format.js';
import { caveatsOf, heldRules, type Table, tablesOf } from '../../queries/tables.js';
import { filterOf, HeldRuleFilter } from '../display-filter.js';
import { tellInputFindings } from '../input-remarks.js';
import { momentRemarks } from '../moment-remarks.js';
import { hasMoment, type MomentFlags, momentOptions, treeOption, withMoment } from '../options.js';
import { Run } from '../run.js';
import { type SourceFlags, withSource } from '../source-options.js';
import { Output } from '../terminal-output.js';

export interface RulesFlags extends SourceFlags, MomentFlags {
  readonly verbose?: boolean;
}

const MOST_ENDED_NOTES = 10;
const RULES_PER_WAIT = 1000;

async function rules(files: readonly string[], flags: RulesFlags): Promise<void> {
  const filter = new HeldRuleFilter(filterOf(flags.displayFilter));
  const moment = momentOptions(flags);
  const output = new Output(flags.json);
  const run = await Run.open(files, flags);
  const analyser = run.analyser(moment, (event) => {
    filter.observe(event);
    tellInputFindings(event);
  });
  await run.readInto(analyser, output);

  const { network, startTime } = analyser;
  let [held, shown] = [0, 0];
  for (const table of tablesOf(heldRules(network))) {
    const passing = [...table.rules.keys()].filter((at) => filter.passes(table.rules[at].held, startTime));
    const print = flags.json
      ? (at: number) => output.json(heldRecord(table.rules[at].held))
      : rulePrinter(table, analyser, flags, output);
    held += table.rules.length;
    shown += passing.length;
    if (passing.length > 0 && !flags.json) output.line(...tableHeading(table, table.rules.length));
    for (let from = 0; from < passing.length; from += RULES_PER_WAIT) {
      passing.slice(from, from + RULES_PER_WAIT).forEach(print);
      await output.drained();
    }
    if (passing.length > 0 && !flags.json) output.line();
  }
  if (held === 0 && analyser.untilTime >= startTime)
    output.remark(`no rules are held ${hasMoment(flags) ? 'at that moment' : 'at the end of the capture'}`);
  if (held > 0 && shown === 0) output.remark(`the filter hides all ${count(held, 'rule')}`);
  for (const remark of [...momentRemarks(analyser), ...remarks(analyser)]) output.remark(remark);
  await output.drained();
  await run.conclude();
}

/** Prints the rule at a place in the table, with its remarks. */
function rulePrinter(
  { rules }: Table,
  { frames, startTime }: Analyser,
  { timeFormat, verbose = false }: RulesFlags,
  output: Output,
): (at: number) => void {
  const numberWidth = String(rules.length).length + 2;
  const frameWidth = String(frames).length;
  const { palette } = output;
  return (at) => {
    const { held } = rules[at];
    const arrival = `${formatTime(timeFormat, held.time, startTime)}  frame ${decimal(held.frame).padEnd(frameWidth)}`;
    const number = decimal(at + 1).padStart(numberWidth);
    output.write(`${number}  ${paint(palette, arrival, 'dim')}  ${renderLine(heldRuleParts(held), palette)}\n`);
    for (const remark of heldRuleRemarks(held, verbose))
      output.line(' '.repeat(numberWidth + 4), styled(remark, 'dim'));
  };
}

function remarks({ network }: Analyser): string[] {
  const caveats = [...network.ribs].flatMap(({ direction, ruleCount, hasLoss }) => {
    const feeds = network.sessions.get(direction.session)?.feeds ?? [];
    // A silent direction is not worth a remark when the other one has rules to show.
    const isSideshow = ruleCount === 0 && !hasLoss && feeds.some((feed) => feed.rib?.ruleCount);
    return isSideshow
      ? []
      : caveatsOf(network, direction).map(
          (text) => `session ${direction.session} (${directionText(direction)}): ${text}`,
        );
  });
  const ended = endedSessionNotes(network, (frame) => `--at-frame ${frame} shows them`);
  const earlier =
    ended.length > MOST_ENDED_NOTES
      ? [`${count(ended.length - MOST_ENDED_NOTES, 'earlier session')} also ended with rules; see flowspect sessions`]
      : [];
  return [...caveats, ...earlier, ...ended.slice(-MOST_ENDED_NOTES)];
}

export function addRulesCommand(program: Command): void {
  withMoment(
    withSource(
      program.command('rules').description('the rules that each receiver holds, in order of precedence'),
      treeOption('give the reason for every status and validation'),
    ),
  ).action(rules);
}
