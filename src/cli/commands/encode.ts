import { type Command, Option } from 'commander';
import { UserError } from '../../base/errors.js';
import { shorten } from '../../base/text.js';
import { type EncodeOptions, encodeText } from '../../diagnosis/encode.js';
import { Dialect } from '../../flowspec/dialect.js';
import { RuleError } from '../../flowspec/draft.js';
import { FAMILY_NAMES } from '../../flowspec/rule.js';
import { SPEC_NAMES } from '../../flowspec/specs.js';
import { encodedRecord, encodedText } from '../../output/encoded-rule.js';
import { logLines } from '../../sources/text/clean-lines.js';
import { EXIT, Output, tell } from '../terminal-output.js';
import { readText } from '../text-input.js';

function pointAt({ message, word }: RuleError, text: string): string {
  const whole = Array.from(text.matchAll(/\S+/g)).findLast((found) => found[0] === word)?.index;
  const at = word ? (whole ?? text.indexOf(word)) : -1;
  if (at < 0) return message;
  return `column ${at + 1}: ${message}  [${at > 30 ? '…' : ''}${text.slice(Math.max(0, at - 30), at)}▶${shorten(text.slice(at), 30)}]`;
}

async function encode(
  words: readonly string[],
  flags: EncodeOptions & { readonly json?: boolean; readonly read?: string },
): Promise<void> {
  const dialect = new Dialect({ spec: flags.spec });
  const lines = [...logLines(await readText(words, flags.read, 'type a rule a line'))].filter(({ text }) =>
    /^\s*[^\s#]/.test(text),
  );
  if (lines.length === 0)
    throw new UserError("no rule given: write one such as 'dst 203.0.113.1/32 proto udp => discard'");
  const output = new Output(flags.json);
  for (const { number, text } of lines) {
    try {
      const encoded = encodeText(text, flags, dialect);
      if (flags.json) output.json(encodedRecord(encoded));
      else output.write(encodedText(encoded, output.palette));
    } catch (error) {
      if (!(error instanceof RuleError)) throw error;
      tell(`${words.length > 0 ? '' : `line ${number}, `}${pointAt(error, text)}`);
      process.exitCode = EXIT.failed;
    }
    await output.drained();
  }
}

export function addEncodeCommand(program: Command): void {
  program
    .command('encode')
    .description('rule text to bytes: NLRI, communities and a whole UPDATE')
    .argument(
      '[rule...]',
      "such as 'dst 203.0.113.1/32 proto udp => discard'; a rule a line on standard input if absent",
    )
    .option('-r, --read <file>', 'read the rules from a file')
    .addOption(new Option('--family <name>', 'where the text does not tell').choices(FAMILY_NAMES))
    .addOption(new Option('--spec <name>', 'the text to judge by').choices(SPEC_NAMES).default('rfc8955'))
    .option('--json', 'write JSON Lines')
    .action(encode);
}
