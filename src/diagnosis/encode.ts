import type { Finding } from '../base/finding.js';
import type { Verdict } from '../base/verdict.js';
import { areUnknown } from '../flowspec/actions.js';
import { Dialect } from '../flowspec/dialect.js';
import { type Draft, hostBitsOf, refuse } from '../flowspec/draft.js';
import type { Listed } from '../flowspec/notation/best-path.js';
import { readRuleText } from '../flowspec/notation/own.js';
import type { FamilyName, Rule } from '../flowspec/rule.js';
import { communitiesOf, encodeUpdate } from '../flowspec/wire/encoder.js';
import { doubtOf } from '../flowspec/written.js';
import type { DecodeOptions } from '../model/options.js';
import { hostBitsFindings } from './lint/lint.js';
import { decodeLoneMessage } from './standalone.js';

export interface EncodedRule {
  /** As the decoder reads the UPDATE back. */
  readonly rule: Rule;
  readonly communities: readonly Buffer[];
  readonly update: Buffer;
  readonly verdict: Verdict;
  readonly findings: readonly Finding[];
}

export interface EncodeOptions extends Pick<DecodeOptions, 'spec' | 'platform'> {
  /** For text that does not show it. */
  readonly family?: FamilyName;
}

function encoded(draft: Draft, dialect: Dialect, hostBits: readonly string[] = [], nlri?: Buffer): EncodedRule {
  const update = encodeUpdate(draft, dialect, nlri);
  const { rules, verdict, findings } = decodeLoneMessage(
    update,
    { addPath: draft.pathId !== undefined, asSize: 4 },
    dialect,
  );
  findings.push(...hostBitsFindings(hostBits, rules[0], 0));
  return { rule: rules[0], communities: communitiesOf(draft), update, verdict, findings };
}

/** One rule in our own words. Throws a RuleError, which names the word at fault. */
export function encodeText(
  text: string,
  { family, spec, platform }: EncodeOptions,
  dialect = new Dialect({ spec, platform }),
): EncodedRule {
  const draft = readRuleText(text, family);
  return encoded(draft, dialect, hostBitsOf(draft.parts));
}

/** A rule of a listing or a configuration. Bytes would hide any doubt about it, so a doubt is a RuleError. */
export function encodeListed({ rule, others }: Pick<Listed, 'rule' | 'others'>, dialect: Dialect): EncodedRule {
  const { family, bytes, offset, length, pathId, actions, written } = rule;
  const doubt = doubtOf(written);
  if (doubt) refuse(doubt);
  const nlri = bytes.subarray(offset, offset + length);
  if (areUnknown(actions) || written.unread?.some(({ isOptional }) => !isOptional))
    refuse(`the text does not give all its actions, so there is no UPDATE; its NLRI is ${nlri.toString('hex')}`);
  return encoded({ family: family.name, pathId, parts: [], actions, others }, dialect, written.hostBits, nlri);
}
