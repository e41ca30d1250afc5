import type { Finding } from '../base/finding.js';
import type { Verdict } from '../base/verdict.js';
import { decodeLoneMessage } from '../diagnosis/standalone.js';
import { Dialect } from '../flowspec/dialect.js';
import { readRuleText } from '../flowspec/notation/own.js';
import type { FamilyName, Rule } from '../flowspec/rule.js';
import { communitiesOf, encodeUpdate } from '../flowspec/wire/encoder.js';
import type { DecodeOptions } from '../model/options.js';

export interface EncodedRule {
  /** As the decoder reads the UPDATE back. */
  readonly rule: Rule;
  readonly communities: readonly Buffer[];
  readonly update: Buffer;
  readonly verdict: Verdict;
  readonly findings: readonly Finding[];
}

export interface EncodeOptions extends Pick<DecodeOptions, 'spec'> {
  /** For text that does not tell. */
  readonly family?: FamilyName;
}

/** Throws a RuleError, which names the word at fault. */
export function encodeText(
  text: string,
  { family, spec }: EncodeOptions,
  dialect = new Dialect({ spec }),
): EncodedRule {
  const draft = readRuleText(text, family);
  const update = encodeUpdate(draft, dialect);
  const { rules, verdict, findings } = decodeLoneMessage(
    update,
    { addPath: draft.pathId !== undefined, asSize: 4 },
    dialect,
  );
  return { rule: rules[0], communities: communitiesOf(draft), update, verdict, findings };
}
