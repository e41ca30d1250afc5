import { type Command, Option } from 'commander';
import { UserError } from '../../base/errors.js';
import { Field } from '../../base/field.js';
import type { Finding } from '../../base/finding.js';
import { LIMITS } from '../../base/limits.js';
import { strongestVerdict } from '../../base/verdict.js';
import { decodeLoneMessage, decodeLoneNlri } from '../../diagnosis/standalone.js';
import { type Filter, findingsOfRule } from '../../filter/subject.js';
import { matchText } from '../../flowspec/notation/rule-text.js';
import type { FamilyName, Rule } from '../../flowspec/rule.js';
import { FAMILY_NAMES } from '../../flowspec/rule.js';
import type { Message } from '../../flowspec/wire/message.js';
import { encoded } from '../../output/encoded.js';
import { detailRecord, findingRecord, messageRecord, ruleRecord } from '../../output/json.js';
import { detailText, messageText, ruleFindingLines, type TextOptions } from '../../output/timeline-text.js';
import { decodePastedText, parsePastedHex } from '../../sources/paste/pasted-hex.js';
import { splitPastedMessages } from '../../sources/paste/pasted-messages.js';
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

export interface DecodeCommandFlags extends DecodeFlags {
  readonly nlri?: FamilyName;
  readonly verbose?: boolean;
  readonly hex?: boolean;
}

async function readPaste(words: readonly string[]): Promise<string> {
  if (words.length > 0 && words.join('') !== '-') return words.join(' ');
  if (process.stdin.isTTY) tell('paste the hex, then press Ctrl-D');
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin) {
    size += chunk.length;
    if (size > LIMITS.pastedBytes)
      throw new UserError(`the input is over ${LIMITS.pastedBytes >> 20} MiB; decode is for pasted hex`);
    chunks.push(chunk);
  }
  return decodePastedText(Buffer.concat(chunks));
}

function passes(
  filter: Filter | undefined,
  message: Message | undefined,
  rule: Rule | undefined,
  findings: readonly Finding[],
): boolean {
  return (
    !filter ||
    filter({ event: 'message', frame: 0, time: 0, startTime: 0, direction: undefined, message, rule, findings })
  );
}

async function decode(words: readonly string[], flags: DecodeCommandFlags): Promise<void> {
  const filter = filterOf(flags.displayFilter);
  const bytes = parsePastedHex(await readPaste(words));
  const output = new Output(flags.json);
  const details = { palette: output.palette, tree: flags.verbose, hex: flags.hex };
  try {
    if (flags.nlri) printNlri(bytes, flags.nlri, flags, filter, details, output);
    else printMessages(bytes, flags, filter, details, output);
  } finally {
    await output.drained();
  }
}

function printMessages(
  bytes: Buffer,
  flags: DecodeCommandFlags,
  filter: Filter | undefined,
  details: TextOptions,
  output: Output,
): void {
  const { messages, added, problem } = splitPastedMessages(bytes);
  if (added && !flags.json) tell(`the ${added} is missing and was added; byte offsets count it`);
  for (const each of messages) {
    const message = decodeLoneMessage(each, decodeOptions(flags));
    const { rules, findings } = message;
    const shown =
      filter &&
      [...rules.keys()].filter((index) => passes(filter, message, rules[index], findingsOfRule(findings, index)));
    if (rules.length > 0 ? shown?.length === 0 : !passes(filter, message, undefined, findings)) continue;
    if (flags.json)
      output.json({ ...messageRecord(message, shown), ...detailRecord(each, () => message.fieldTree(), details) });
    else output.writeEncoded(messageText(encoded(''), message, shown, details));
  }
  if (problem) throw new UserError(problem);
}

function printNlri(
  bytes: Buffer,
  family: FamilyName,
  flags: DecodeCommandFlags,
  filter: Filter | undefined,
  details: TextOptions,
  output: Output,
): void {
  const tree = new Field('NLRI', 0, bytes.length);
  const { rules, findings } = decodeLoneNlri(bytes, family, decodeOptions(flags), flags.verbose ? tree : undefined);
  if (rules.length === 0) throw new UserError(findings[0].message);
  for (const [index, rule] of rules.entries()) {
    // Findings about the bytes after the last rule have no rule of their own.
    const own = findings.filter((problem) => (problem.rule ?? rules.length - 1) === index);
    if (!passes(filter, undefined, rule, own)) continue;
    if (flags.json)
      output.json({
        ...ruleRecord(rule),
        verdict: strongestVerdict(own),
        findings: own.map((problem) => findingRecord(problem)),
      });
    else output.write(`${rule.family.name}  ${matchText(rule)}\n${ruleFindingLines(rule, own, details.palette)}`);
  }
  if (!flags.json) output.write(detailText(bytes, details.tree ? tree : undefined, details.hex));
}

export function addDecodeCommand(program: Command): void {
  withDecodeOptions(
    withOutputOptions(
      program.command('decode').description('decode pasted hex: BGP messages, or bare NLRI'),
      treeOption(),
      hexOption(),
    ),
  )
    .argument('[hex...]', 'the bytes; standard input if absent')
    .addOption(
      new Option('--nlri <family>', 'the bytes are NLRI of this family, from the length on').choices(FAMILY_NAMES),
    )
    .action(decode);
}
