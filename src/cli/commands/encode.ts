import { type Command, Option } from 'commander';
import { UserError } from '../../base/errors.js';
import { shorten } from '../../base/text.js';
import { type EncodedRule, type EncodeOptions, encodeListed, encodeText } from '../../diagnosis/encode.js';
import { Dialect } from '../../flowspec/dialect.js';
import { RuleError, refuse } from '../../flowspec/draft.js';
import { readRuleText } from '../../flowspec/notation/own.js';
import { NOTATION_NAMES } from '../../flowspec/notation/registry.js';
import { FAMILY_NAMES } from '../../flowspec/rule.js';
import { SPEC_NAMES } from '../../flowspec/specs.js';
import { encodedRecord, encodedText } from '../../output/encoded-rule.js';
import { logLines } from '../../sources/text/clean-lines.js';
import { announcedIn } from '../../sources/text/read-text.js';
import { platformOption } from '../options.js';
import { EXIT, Output, warn } from '../terminal-output.js';
import { readText } from '../text-input.js';

function pointAt({ message, word }: RuleError, text: string): string {
  const whole = Array.from(text.matchAll(/\S+/g)).findLast((found) => found[0] === word)?.index;
  const at = word ? (whole ?? text.indexOf(word)) : -1;
  if (at < 0) return message;
  return `column ${at + 1}: ${message}  [${at > 30 ? '…' : ''}${text.slice(Math.max(0, at - 30), at)}▶${shorten(text.slice(at), 30)}]`;
}

interface EncodeFlags extends EncodeOptions {
  readonly json?: boolean;
  readonly read?: string;
  readonly notation?: string;
}

/** One rule of the input. `text` is given where an error can point into it. */
interface Job {
  readonly line: number;
  readonly text?: string;
  encode(): EncodedRule;
}

/** What keeps a line from being a rule in our own words. */
function errorIn(text: string): RuleError | undefined {
  try {
    if (readRuleText(text).parts.length === 0) refuse('the rule has no components');
    return undefined;
  } catch (error) {
    if (error instanceof RuleError) return error;
    throw error;
  }
}

/** Our own words are read a line at a time, so that an error can point at its column. */
function jobsIn(input: string, flags: EncodeFlags, dialect: Dialect): Job[] {
  const lines = [...logLines(input)].filter(({ text }) => /^\s*[^\s#]/.test(text));
  const isOwn = flags.notation === undefined && lines.some(({ text }) => !errorIn(text));
  const { rules, problems } = isOwn ? { rules: [], problems: [] } : announcedIn(input, dialect, flags.notation);
  const first = lines[0]?.text.trim() ?? '';
  const startsAsOwn = flags.notation === undefined && !first.startsWith(errorIn(first)?.word ?? '');
  if (rules.length === 0 && (problems.length === 0 || startsAsOwn))
    return lines.map(({ number, text }) => ({ line: number, text, encode: () => encodeText(text, flags, dialect) }));
  return [
    ...rules.map((listed) => ({ line: listed.rule.written.line, encode: () => encodeListed(listed, dialect) })),
    ...problems.map(({ line, message }) => ({ line, encode: () => refuse(message) })),
  ].sort((a, b) => a.line - b.line);
}

async function encode(words: readonly string[], flags: EncodeFlags): Promise<void> {
  const input = await readText(words, flags.read, 'type a rule a line');
  const jobs = jobsIn(input, flags, new Dialect(flags));
  if (jobs.length === 0)
    throw new UserError("no rule given: write one such as 'dst 203.0.113.1/32 proto udp => discard'");
  const output = new Output(flags.json);
  for (const { line, text, encode } of jobs) {
    try {
      const encoded = encode();
      if (flags.json) output.json(encodedRecord(encoded));
      else output.write(encodedText(encoded, output.palette));
    } catch (error) {
      if (!(error instanceof RuleError)) throw error;
      warn(
        `${input === words.join(' ') ? '' : `line ${line}, `}${text === undefined ? error.message : pointAt(error, text)}`,
      );
      process.exitCode = EXIT.failed;
    }
    await output.drained();
  }
}

export function addEncodeCommand(program: Command): void {
  program
    .command('encode')
    .description('Turn a rule into its NLRI, its communities and a whole UPDATE.')
    .argument('[rule...]', "such as 'dst 203.0.113.1/32 proto udp => discard', or a file; standard input if absent")
    .option('-r, --read <file>', 'read the rules from a file')
    .addOption(
      new Option('--notation <name>', 'read the text in this notation (default: recognise it by content)').choices(
        NOTATION_NAMES,
      ),
    )
    .addOption(new Option('--family <name>', 'the address family, if the text does not show it').choices(FAMILY_NAMES))
    .addOption(new Option('--spec <name>', 'the RFC or draft to check against').choices(SPEC_NAMES).default('rfc8955'))
    .addOption(platformOption())
    .option('--json', 'write JSON Lines')
    .action(encode);
}
