import { CATALOG } from '../../base/catalog/index.js';
import type { Finding } from '../../base/finding.js';
import { count, grouped } from '../../base/text.js';
import { duration, SECOND, type Stamp } from '../../base/time.js';
import { CLASSIC_MAX_BYTES } from '../../bgp/header.js';
import { type ErrorReport, NOTIFICATION } from '../../bgp/notification.js';
import { CLASSIC_CODES } from '../../bgp/update/update.js';
import { matchText } from '../../flowspec/notation/rule-text.js';
import { LONG_LENGTH, type Rule } from '../../flowspec/rule.js';
import { measurementOf } from '../lint/interop.js';
import { isIncriminating, type RecentUpdates, type Sent } from './recent-updates.js';
import { type Candidate, type Fault, WEIGHT } from './suspects.js';

/* What a receiver objected to, when it reports an error in a message. */

/** A receiver objects as soon as it has parsed an UPDATE; one that it lived with for longer is not the cause. */
const REACTION_TIME = 30 * SECOND;
/** Of UPDATEs this close together, the last is no likelier than the others. */
const BURST_TIME = SECOND / 10;
const MOST_CANDIDATES = 64;
/** The subcodes that speakers give for a rule: unspecific, attribute list, attribute length, optional attribute, network field. */
const RULE_SUBCODES = [0, 1, 5, 9, 10];
const [MISSING_ATTRIBUTE, BAD_NEXT_HOP] = [3, 8];

export interface Blamed {
  readonly candidates: readonly Candidate[];
  readonly fault?: Fault;
}

export const isAboutMessages = ({ code }: ErrorReport): boolean =>
  code === NOTIFICATION.update || code === NOTIFICATION.header || code === NOTIFICATION.unspecified;

const mayBeAboutRule = ({ code, subcode }: ErrorReport): boolean =>
  code === NOTIFICATION.unspecified || (code === NOTIFICATION.update && RULE_SUBCODES.includes(subcode));

/** Whether an error in the message as a whole would give this code. */
function fits({ id, notification, severity }: Finding, report: ErrorReport): boolean {
  const due =
    notification ??
    CLASSIC_CODES[id] ??
    (id === 'attribute.missing' ? '3/3' : id.endsWith('bad-next-hop') ? '3/8' : '3/9');
  if (severity !== 'error') return false;
  if (report.code === NOTIFICATION.unspecified || due === `${report.code}/${report.subcode}`) return true;
  return due.startsWith(`${report.code}/`) && (report.subcode === 0 || mayBeAboutRule(report));
}

type Evidence = readonly [weight: number, words: string, problem?: Finding];

function evidenceFrom(problem: Finding, rule: Rule, { code, subcode }: ErrorReport): Evidence {
  const sameCode = measurementOf(problem.id)?.reactions.includes(`${code}/${subcode}`) ?? false;
  if (problem.severity === 'error') {
    // Most speakers send and accept the whole-prefix offset, so it counts fully only with the code known for it.
    const isTolerated = problem.id === 'nlri.legacy-ipv6-offset' && !sameCode;
    return [
      isTolerated ? WEIGHT.tolerated : WEIGHT.malformed + Number(sameCode),
      `it is malformed (${problem.id})`,
      problem,
    ];
  }
  if (sameCode) return [WEIGHT.limitWithThisCode, problem.message, problem];
  if (problem.id === 'interop.long-rule')
    return [
      WEIGHT.unusual,
      `its ${rule.length - 2} octets need the two-octet length, which some receivers misread`,
      problem,
    ];
  if (problem.id === 'session.family-not-negotiated') return [WEIGHT.unusual, problem.message, problem];
  if (problem.id.startsWith('nlri.')) return [WEIGHT.tolerated, problem.message, problem];
  // What a receiver is known to do with it is another code, so only the oddity itself is named.
  return [
    WEIGHT.tolerated,
    `it has ${problem.id === 'rule.dead-term' ? 'terms that can never hold' : problem.message.replace(/: legal, but.*/, '')}`,
    problem,
  ];
}

function valueBytes({ bytes, offset, length }: Rule): Buffer {
  return bytes.subarray(offset + (bytes[offset] >= LONG_LENGTH ? 2 : 1), offset + length);
}

const quotes = ({ data }: ErrorReport, rule: Rule): boolean =>
  valueBytes(rule).length >= 3 && data.includes(valueBytes(rule));

const isQuoted = (report: ErrorReport, { message }: Sent): boolean =>
  (report.data.length >= 6 && message.bytes.includes(report.data)) ||
  message.rules.some((rule) => quotes(report, rule));

function fixFor(rule: Rule, problem: Finding | undefined): string | undefined {
  if (rule.corrected) return `send its components in order, as ${rule.corrected}`;
  return problem && CATALOG[problem.id].advice;
}

function candidatesIn(
  sent: Sent,
  report: ErrorReport,
  lastAge: number | undefined,
  isOnlyQuoted: boolean,
): Candidate[] {
  const { rules, bytes } = sent.message;
  const quoted = rules.filter((rule) => quotes(report, rule));
  return rules.map((rule, index) => {
    const own = sent.findings.filter(
      (problem) => problem.rule === index || (problem.id === 'session.family-not-negotiated' && rules.length === 1),
    );
    const found = own
      .filter(isIncriminating)
      .map((problem) => evidenceFrom(problem, rule, report))
      .sort((a, b) => b[0] - a[0]);
    const evidence = found.filter(([weight]) => weight > WEIGHT.unusual || found[0][0] === weight);
    const problem = evidence.at(0)?.[2];
    const isSingled = evidence.length > 0 || (isOnlyQuoted && (quoted.length || rules.length) === 1);
    if (isSingled && quoted.includes(rule)) evidence.unshift([WEIGHT.quoted, "the NOTIFICATION's data quotes it"]);
    else if (isSingled && isOnlyQuoted && quoted.length === 0)
      evidence.unshift([WEIGHT.quoted / 2, "the NOTIFICATION's data quotes its UPDATE"]);
    if (lastAge !== undefined && (evidence.length > 0 || rules.length === 1))
      evidence.push([WEIGHT.alone, `it was in the last UPDATE, ${duration(Math.max(0, lastAge))} earlier`]);
    return {
      frame: sent.frame,
      nlri: rule.hex,
      text: rule.meant ? `meant as ${rule.meant}` : matchText(rule),
      reason: evidence.map(([, words]) => words).join('; '),
      weight: evidence.reduce((sum, [weight]) => sum + weight, 0),
      flaw: problem?.message,
      fix: fixFor(rule, problem),
      bytes,
    };
  });
}

function malformedMessage(recent: readonly Sent[], report: ErrorReport): Fault | undefined {
  for (const { frame, message, findings } of recent) {
    const problem = findings.find(
      (each) => each.rule === undefined && each.verdict !== 'attribute-discard' && fits(each, report),
    );
    if (!problem) continue;
    const { bytes, bgp } = message;
    const what = `the malformed ${bgp.type === 'UNKNOWN' ? 'message' : bgp.type} in frame ${frame}`;
    const size = bytes.length > CLASSIC_MAX_BYTES ? `, of ${count(bytes.length, 'octet')}` : '';
    return {
      kind: 'update',
      frame,
      bytes,
      text: `${what}${size}`,
      flaw: problem.message,
      fix: CATALOG[problem.id].advice,
    };
  }
  return undefined;
}

function whatWasUnusual({ message: { bgp, bytes, rules } }: Sent): string | undefined {
  const nlri = Math.max(0, ...(bgp.update?.blocks.map(({ length }) => length) ?? []));
  if (nlri >= CLASSIC_MAX_BYTES)
    return `${count(nlri, 'octet')} of NLRI in one attribute, over the 4,095 that some receivers expect`;
  if (bytes.length > CLASSIC_MAX_BYTES) return `an extended message of ${count(bytes.length, 'octet')}`;
  return nlri > 0xff && rules.length > 1
    ? `${grouped(rules.length)} rules in ${count(nlri, 'octet')} of NLRI`
    : undefined;
}

/** For UPDATEs that are all sound. */
function faultOfReceiver(recent: readonly Sent[], report: ErrorReport, receiver: string): Fault | undefined {
  const last = recent.at(-1);
  if (!last) return undefined;
  const unusual = recent.findLast(whatWasUnusual);
  const { frame, message } = unusual ?? last;
  const isAboutNextHop =
    report.subcode === BAD_NEXT_HOP || (report.subcode === MISSING_ATTRIBUTE && (report.data[0] ?? 3) === 3);
  const flawed = recent.find(({ findings }) => findings.some(({ severity }) => severity === 'error'));
  if (flawed)
    return {
      kind: 'unknown',
      frame: flawed.frame,
      text: `the UPDATE in frame ${flawed.frame} is malformed, but not in a way that gives this code`,
    };
  if (
    report.code === NOTIFICATION.update &&
    isAboutNextHop &&
    message.rules.length > 0 &&
    !message.bgp.update?.mpNextHop
  ) {
    const text = `a fault in the receiver ${receiver}: the UPDATE in frame ${frame} is valid, and Flowspec requires its empty next hop (RFC 8955 s4)`;
    return { kind: 'receiver', frame, text, bytes: message.bytes };
  }
  if (unusual || mayBeAboutRule(report)) {
    const text = unusual
      ? `unusual in the valid UPDATE in frame ${frame}: ${whatWasUnusual(unusual)}`
      : `the last UPDATEs, up to frame ${frame}, are valid and ordinary`;
    return { kind: 'unknown', frame, text: `nothing singles out a rule; ${text}`, bytes: message.bytes };
  }
  return {
    kind: 'receiver',
    frame,
    text: `a fault in the receiver ${receiver}, or its policy: the UPDATEs up to frame ${frame} are valid`,
    bytes: message.bytes,
  };
}

/** A suspect must fit the code, the data and the time. */
export function blameObjection(updates: RecentUpdates, report: ErrorReport, stamp: Stamp, receiver: string): Blamed {
  const all = updates.all();
  const timely = all.filter(({ time }) => stamp.time - time <= REACTION_TIME);
  const matching = all.filter((sent) => isQuoted(report, sent));
  const timelyMatching = matching.filter((sent) => timely.includes(sent));
  const quoted = timelyMatching.length > 0 ? timelyMatching : matching;
  const recent = all.filter((sent) => timely.includes(sent) || quoted.includes(sent));
  const hasLoss = quoted.length === 0 && stamp.time - updates.lossTime <= REACTION_TIME;
  const fault =
    malformedMessage(recent, report) ??
    (hasLoss ? ({ kind: 'capture', text: 'in bytes that the capture lost' } as const) : undefined);
  const [beforeLast, last] = [all.at(-2), all.at(-1)];
  const isInBurst =
    last && beforeLast && last.time - beforeLast.time < BURST_TIME && beforeLast.message.rules.length > 0;
  const found = (mayBeAboutRule(report) ? recent : []).flatMap((sent) =>
    candidatesIn(
      sent,
      report,
      sent === last ? stamp.time - sent.time : undefined,
      quoted.length === 1 && quoted[0] === sent,
    ),
  );
  // Beside another likely cause, or in a burst, merely having been sent is nothing against a rule.
  const weighed = found.flatMap((each) => {
    if (each.weight >= (fault?.kind === 'update' ? WEIGHT.malformed : WEIGHT.tolerated)) return each;
    return fault ? [] : isInBurst ? { ...each, weight: 0, reason: '' } : each;
  });
  const candidates = [...new Map(weighed.map((each) => [each.nlri, each])).values()]
    .sort((a, b) => b.weight - a.weight)
    .slice(0, MOST_CANDIDATES);
  return {
    candidates,
    fault:
      fault ??
      (candidates.at(0)?.weight ? undefined : faultOfReceiver(quoted.length > 0 ? quoted : recent, report, receiver)),
  };
}
