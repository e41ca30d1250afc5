import { UserError } from '../base/errors.js';
import type { Field } from '../base/field.js';
import { HEADER_BYTES } from '../bgp/header.js';
import { negotiate } from '../bgp/negotiation.js';
import { Dialect } from '../flowspec/dialect.js';
import { matchOf } from '../flowspec/meaning/match.js';
import type { FamilyName, RuleSink } from '../flowspec/rule.js';
import { decodeNlri, isReadToEnd } from '../flowspec/wire/bare-nlri.js';
import { addPlainWords, Message } from '../flowspec/wire/message.js';
import type { DecodeOptions } from '../model/options.js';
import { inferenceFinding } from './inference.js';
import { lintActions, lintRule } from './lint/lint.js';

/* Decoding without a session: the checks that need none still apply. */

function lintAll({ rules, findings }: RuleSink): void {
  for (const [index, rule] of rules.entries())
    if (rule.op === 'announce') lintRule(rule, matchOf(rule), index, findings);
}

export function decodeLoneMessage(bytes: Buffer, options: DecodeOptions, dialect = new Dialect(options)): Message {
  if (bytes.length < HEADER_BYTES)
    throw new UserError(`a BGP message has at least ${HEADER_BYTES} bytes, and this has ${bytes.length}`);
  const message = new Message(bytes, negotiate(undefined, undefined, options), dialect);
  // Four-octet AS numbers and no ADD-PATH are what everyone expects; only a surprise is worth a note.
  const surprises = new Map([...(message.inferred ?? [])].filter(([what, answer]) => answer === what >= 0));
  if (surprises.size > 0) message.findings.push(inferenceFinding(surprises));
  lintAll(message);
  const announced = message.rules.findLast((rule) => rule.op === 'announce');
  if (announced) lintActions(announced, message.otherCommunities, message.findings);
  return message;
}

/** Bare NLRI, each from its length field on. Offsets count from the first byte. */
export function decodeLoneNlri(
  bytes: Buffer,
  name: FamilyName,
  options: DecodeOptions,
  tree?: Field,
  dialect = new Dialect(options),
): RuleSink {
  const family = dialect.familyNamed(name);
  if (!family) throw new UserError(`unknown family "${name}"`);
  const reads = (pathIds: boolean): boolean => isReadToEnd(decodeNlri(bytes, family, dialect, { pathIds }));
  const pathIds = options.addPath ?? (!reads(false) && reads(true));
  const sink = decodeNlri(bytes, family, dialect, { pathIds, tree });
  if (pathIds && options.addPath === undefined) sink.findings.push(inferenceFinding(new Map([[family.key, true]])));
  if (tree) addPlainWords(tree, sink.rules, false);
  lintAll(sink);
  return sink;
}
