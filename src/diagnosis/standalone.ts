import { UserError } from '../base/errors.js';
import type { Field } from '../base/field.js';
import type { Finding } from '../base/finding.js';
import { attributeOf, updateAround } from '../bgp/compose.js';
import { HEADER_BYTES } from '../bgp/header.js';
import { negotiate } from '../bgp/negotiation.js';
import { UNKNOWN_PEERING } from '../bgp/peering.js';
import { FLAG } from '../bgp/update/attribute-kinds.js';
import type { ActionSet } from '../flowspec/actions.js';
import { Dialect } from '../flowspec/dialect.js';
import type { FromText } from '../flowspec/from-text.js';
import { matchOf } from '../flowspec/meaning/match.js';
import { matchText } from '../flowspec/notation/rule-text.js';
import type { FamilyName, RuleSink } from '../flowspec/rule.js';
import { decodeActions } from '../flowspec/wire/action-decoder.js';
import { decodeNlri, isReadToEnd } from '../flowspec/wire/bare-nlri.js';
import { addPlainWords, Message } from '../flowspec/wire/message.js';
import type { DecodeOptions } from '../model/options.js';
import { GuardedRule } from './guards/guard.js';
import { aboutRule } from './guards/guards.js';
import { qualifyFindings } from './guards/platform.js';
import { GuardSettings, ReceiverGuards } from './guards/receiver-guards.js';
import { inferenceFinding } from './inference.js';
import { lintActions, lintRule } from './lint/lint.js';

/* Decoding without a session: the checks that need none still apply. */

function lintAll({ rules, findings }: RuleSink, { spec, options }: Dialect): void {
  const settings = new GuardSettings(options);
  const guards = new ReceiverGuards(settings);
  for (const [index, rule] of rules.entries()) {
    if (rule.op !== 'announce') continue;
    const match = matchOf(rule);
    lintRule(rule, match, index, findings);
    if (settings.concerns(rule, match)) guards.add(new GuardedRule(rule, match, spec, () => `"${matchText(rule)}"`));
  }
  guards.settle(({ rule }, problem) => findings.push(aboutRule(problem, rule, rules.indexOf(rule))));
  if (options.platform) qualifyFindings(findings, options.platform);
}

export function decodeLoneMessage(
  bytes: Buffer,
  options: DecodeOptions,
  dialect = new Dialect(options),
  text?: FromText,
): Message {
  if (bytes.length < HEADER_BYTES)
    throw new UserError(`a BGP message has at least ${HEADER_BYTES} bytes, and this has ${bytes.length}`);
  const message = new Message(bytes, negotiate(undefined, undefined, options), dialect);
  if (text) message.takeText(text);
  // Four-octet AS numbers and no ADD-PATH are what everyone expects; only a surprise is worth a note.
  const surprises = new Map([...(message.inferred ?? [])].filter(([what, answer]) => answer === what >= 0));
  if (surprises.size > 0) message.findings.push(inferenceFinding(surprises));
  lintAll(message, dialect);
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
  lintAll(sink, dialect);
  return sink;
}

const [EXTENDED_COMMUNITIES, IPV6_EXTENDED_COMMUNITIES] = [16, 25];

/** Offsets count from the first community. */
export function decodeLoneCommunities(bytes: Buffer, dialect: Dialect): ActionSet & { findings: Finding[] } {
  const type = bytes.length % 8 === 0 ? EXTENDED_COMMUNITIES : IPV6_EXTENDED_COMMUNITIES;
  const message = new Message(
    updateAround(attributeOf(FLAG.optional | FLAG.transitive, type, bytes)),
    UNKNOWN_PEERING,
    dialect,
  );
  const findings: Finding[] = [];
  const { update } = message.bgp;
  const { actions, others } = update
    ? decodeActions(message.bytes, update, undefined, dialect, findings)
    : { actions: [], others: undefined };
  const own = findings.filter(({ id }) => id !== 'action.missing-next-hop');
  return {
    actions,
    others,
    findings: own.map((each) => ({ ...each, offset: (each.offset ?? 0) - message.bytes.length + bytes.length })),
  };
}
