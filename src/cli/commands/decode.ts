import { type Command, Option } from 'commander';
import { filterOf } from '../../answers/display-filter.js';
import { groupBy } from '../../base/collections.js';
import { UserError } from '../../base/errors.js';
import { Field } from '../../base/field.js';
import type { Finding } from '../../base/finding.js';
import { written } from '../../base/text-buffer.js';
import { strongestVerdict } from '../../base/verdict.js';
import { reasonFor } from '../../bgp/notification.js';
import { fieldTreeOf } from '../../diagnosis/quotation.js';
import { decodeLoneCommunities, decodeLoneMessage, decodeLoneNlri } from '../../diagnosis/standalone.js';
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
import { messageIn, type Pasted } from '../../sources/text/paste/pasted.js';
import { type Forcing, READINGS } from '../../sources/text/paste/pieces.js';
import { placeRecord, placeText } from '../../sources/text/place.js';
import { decodeRecords, TEXT_NOTATIONS } from '../../sources/text/read-text.js';
import type { TextRecord } from '../../sources/text/records.js';
import {
  type DecodeFlags,
  decodeOptions,
  hexOption,
  treeOption,
  withDecodeOptions,
  withOutputOptions,
} from '../options.js';
import { EXIT, Output, warn } from '../terminal-output.js';
import { readText } from '../text-input.js';

export interface DecodeCommandFlags extends DecodeFlags, Forcing {
  readonly read?: string;
  readonly notation?: string;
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

  print(record: TextRecord): void {
    const { content, line } = record;
    if (content.kind === 'rule') {
      const options = { ...this.flags, addPath: content.hasPathId };
      this.printMessage(record, decodeLoneMessage(content.update, options, this.dialect, { line, rule: content.rule }));
    } else if (content.kind === 'bytes') {
      this.printBytes(record, content.pasted);
    } else if (content.kind === 'unreadable') {
      warn(`line ${line} looks like a rule and cannot be read: ${content.reason}`);
      process.exitCode = EXIT.failed;
    } else if (content.kind === 'down' && content.code !== undefined && !this.filter) {
      const { code, cause } = content;
      const json = {
        event: 'message',
        type: 'NOTIFICATION',
        code,
        reason: reasonFor(code, 0),
        rules: [],
        findings: [],
      };
      this.emit(
        record,
        () => json,
        () => `${cause}\n`,
      );
    }
  }

  private printBytes(record: TextRecord, pasted: Pasted): void {
    if (pasted.family) this.printNlri(record, pasted.bytes, pasted.family);
    else if (pasted.reading === 'communities') this.printCommunities(record, pasted.bytes);
    else {
      const { bytes, text } = messageIn(pasted);
      this.printMessage(record, decodeLoneMessage(bytes, this.flags, this.dialect, text));
    }
  }

  /** The text of one result, or its JSON, with where it was found and how it was read. */
  private emit(record: TextRecord, json: () => object, text: () => string): void {
    const { output } = this;
    if (this.flags.json) {
      output.json({ ...json(), ...placeRecord(record) });
      return;
    }
    if (!this.isPlain) output.line(styled(placeText(record), 'dim'));
    output.write(text());
  }

  private printMessage(record: TextRecord, message: Message): void {
    const { filter } = this;
    const { rules, findings, text } = message;
    // The bytes of a rule in words are ours, and would tell nothing about the router.
    const details = text?.rule ? { palette: this.details.palette } : this.details;
    const shown =
      filter &&
      [...rules.keys()].filter((index) => passes(filter, message, rules[index], findingsOfRule(findings, index)));
    if (rules.length > 0 ? shown?.length === 0 : !passes(filter, message, undefined, findings)) return;
    this.emit(
      record,
      () => ({
        ...messageRecord(message, shown),
        ...detailRecord(message.bytes, () => fieldTreeOf(message), details),
        ...(text?.rule && { length: undefined }),
      }),
      () => written((out) => writeMessage(out, message, shown, details), message),
    );
  }

  private printNlri(record: TextRecord, bytes: Buffer, family: FamilyName): void {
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
        record,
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

  private printCommunities(record: TextRecord, bytes: Buffer): void {
    const { actions, others, findings } = decodeLoneCommunities(bytes, this.dialect);
    if (!passes(this.filter, undefined, undefined, findings)) return;
    this.emit(
      record,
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
  const text = await readText(words, flags.read, 'paste the log or the hex');
  const { records, isPlain, added, problem } = decodeRecords(text, dialect, flags);
  const output = new Output(flags.json);
  const printer = new Printer(flags, dialect, filter, output, isPlain);
  if (added && !flags.json) warn(`the ${added} is missing and was added; byte offsets count it`);
  try {
    let printed = 0;
    for (const record of records) {
      printer.print(record);
      if (printed++ % RESULTS_PER_WAIT === 0) await output.drained();
    }
  } finally {
    await output.drained();
  }
  if (problem) throw problem;
}

export function addDecodeCommand(program: Command): void {
  withDecodeOptions(
    withOutputOptions(
      program.command('decode').description('Decode the BGP in a log, in hex, or in a piece of a message.'),
      treeOption(),
      hexOption(),
    ),
  )
    .argument('[hex...]', 'the text, or a file; standard input if absent')
    .option('-r, --read <file>', 'read the text from a file')
    .addOption(
      new Option('--notation <name>', 'read the text in this notation (default: recognise it by content)').choices(
        TEXT_NOTATIONS,
      ),
    )
    .addOption(new Option('--as <reading>', 'read the bytes in this way, and no other').choices(Object.keys(READINGS)))
    .addOption(
      new Option('--nlri <family>', 'the bytes are NLRI of this family, from the length on').choices(FAMILY_NAMES),
    )
    .action(decode);
}
