import { type Command, Option } from 'commander';
import { groupBy } from '../../base/collections.js';
import { UserError } from '../../base/errors.js';
import { Field } from '../../base/field.js';
import type { Finding } from '../../base/finding.js';
import { written } from '../../base/text-buffer.js';
import { strongestVerdict } from '../../base/verdict.js';
import { decodePastedCommunities, decodePastedMessage } from '../../diagnosis/pasted.js';
import { fieldTreeOf } from '../../diagnosis/quotation.js';
import { decodeLoneNlri } from '../../diagnosis/standalone.js';
import { type Filter, findingsOfRule, loneSubject } from '../../filter/subject.js';
import { Dialect } from '../../flowspec/dialect.js';
import { actionsText } from '../../flowspec/notation/action-text.js';
import { matchText } from '../../flowspec/notation/rule-text.js';
import type { FamilyName, Rule } from '../../flowspec/rule.js';
import { FAMILY_NAMES } from '../../flowspec/rule.js';
import type { Message } from '../../flowspec/wire/message.js';
import { actionRecord, detailRecord, findingRecord, messageRecord, ruleRecord } from '../../output/json.js';
import { styled } from '../../output/style.js';
import {
  detailText,
  findingLines,
  ruleFindingLines,
  type TextOptions,
  writeMessage,
} from '../../output/timeline-text.js';
import { extract, type Pasted } from '../../sources/paste/extract.js';
import { type Forcing, READINGS } from '../../sources/paste/pieces.js';
import { filterOf } from '../display-filter.js';
import {
  type DecodeFlags,
  decodeOptions,
  hexOption,
  treeOption,
  withDecodeOptions,
  withOutputOptions,
} from '../options.js';
import { Output, tell } from '../terminal-output.js';
import { readText } from '../text-input.js';

export interface DecodeCommandFlags extends DecodeFlags, Forcing {
  readonly read?: string;
  readonly verbose?: boolean;
  readonly hex?: boolean;
}

function passes(
  filter: Filter | undefined,
  message: Message | undefined,
  rule: Rule | undefined,
  findings: readonly Finding[],
): boolean {
  return !filter || filter(loneSubject(message, rule, findings));
}

/** Prints what was found in a paste. */
class Printer {
  private readonly details: TextOptions;

  constructor(
    private readonly flags: DecodeCommandFlags,
    private readonly dialect: Dialect,
    private readonly filter: Filter | undefined,
    private readonly output: Output,
    private readonly isPlain: boolean,
  ) {
    this.details = { palette: output.palette, tree: flags.verbose, hex: flags.hex };
  }

  print(pasted: Pasted): void {
    if (pasted.family) this.printNlri(pasted, pasted.family);
    else if (pasted.reading === 'communities') this.printCommunities(pasted);
    else this.printMessage(pasted);
  }

  /** The text of one result, or its JSON, under where it was found and how it was read. */
  private emit({ line, reading, hasRivals, isReported }: Pasted, record: () => object, text: () => string): void {
    const { output } = this;
    if (this.flags.json) {
      output.json({ ...record(), line, reading });
      return;
    }
    const what = isReported ? "a NOTIFICATION, from the line's code and data" : READINGS[reading];
    if (!this.isPlain) output.line(styled(`line ${line}: ${hasRivals ? 'one reading is ' : ''}${what}`, 'dim'));
    output.write(text());
  }

  private printMessage(pasted: Pasted): void {
    const { filter, details } = this;
    const message = decodePastedMessage(pasted, this.flags, this.dialect);
    const { rules, findings } = message;
    const shown =
      filter &&
      [...rules.keys()].filter((index) => passes(filter, message, rules[index], findingsOfRule(findings, index)));
    if (rules.length > 0 ? shown?.length === 0 : !passes(filter, message, undefined, findings)) return;
    this.emit(
      pasted,
      () => ({ ...messageRecord(message, shown), ...detailRecord(message.bytes, () => fieldTreeOf(message), details) }),
      () => written((out) => writeMessage(out, message, shown, details), message),
    );
  }

  private printNlri(pasted: Pasted, family: FamilyName): void {
    const { bytes } = pasted;
    const { flags, details } = this;
    const tree = flags.verbose ? new Field('NLRI', 0, bytes.length) : undefined;
    const { rules, findings } = decodeLoneNlri(bytes, family, flags, tree, this.dialect);
    if (rules.length === 0) throw new UserError(findings[0].message);
    // Findings about the bytes after the last rule have no rule of their own.
    const byRule = groupBy(findings, (problem) => problem.rule ?? rules.length - 1);
    for (const [index, rule] of rules.entries()) {
      const own = byRule.get(index) ?? [];
      if (!passes(this.filter, undefined, rule, own)) continue;
      this.emit(
        pasted,
        () => ({
          ...ruleRecord(rule),
          verdict: strongestVerdict(own),
          findings: own.map((problem) => findingRecord(problem)),
        }),
        () => `${rule.family.name}  ${matchText(rule)}\n${ruleFindingLines(rule, own, details.palette)}`,
      );
    }
    if (!flags.json) this.output.write(detailText(bytes, tree, details.hex));
  }

  private printCommunities(pasted: Pasted): void {
    const { actions, others, findings } = decodePastedCommunities(pasted.bytes, this.dialect);
    if (!passes(this.filter, undefined, undefined, findings)) return;
    this.emit(
      pasted,
      () => ({
        actions: actions.map(actionRecord),
        otherCommunities: others,
        findings: findings.map((problem) => findingRecord(problem)),
      }),
      () =>
        `⇒ ${actionsText(actions)}${others ? `  [${others.join(' ')}]` : ''}\n${findingLines(findings, this.details.palette)}`,
    );
  }
}

const RESULTS_PER_WAIT = 500;

async function decode(words: readonly string[], flags: DecodeCommandFlags): Promise<void> {
  const filter = filterOf(flags.displayFilter);
  const dialect = new Dialect(decodeOptions(flags));
  const { found, isPlain, added, problem } = extract(
    await readText(words, flags.read, 'paste the log or the hex'),
    dialect,
    flags,
  );
  const output = new Output(flags.json);
  const printer = new Printer(flags, dialect, filter, output, isPlain);
  if (added && !flags.json) tell(`the ${added} is missing and was added; byte offsets count it`);
  try {
    for (const [at, pasted] of found.entries()) {
      printer.print(pasted);
      if (at % RESULTS_PER_WAIT === 0) await output.drained();
    }
  } finally {
    await output.drained();
  }
  if (problem) throw new UserError(problem);
}

export function addDecodeCommand(program: Command): void {
  withDecodeOptions(
    withOutputOptions(
      program.command('decode').description('decode what was pasted: a log, hex, or a piece of a message'),
      treeOption(),
      hexOption(),
    ),
  )
    .argument('[hex...]', 'the text; standard input if absent')
    .option('-r, --read <file>', 'read the text from a file')
    .addOption(new Option('--as <reading>', 'read the bytes in this way, and no other').choices(Object.keys(READINGS)))
    .addOption(
      new Option('--nlri <family>', 'the bytes are NLRI of this family, from the length on').choices(FAMILY_NAMES),
    )
    .action(decode);
}
