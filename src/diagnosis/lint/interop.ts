import { type Finding, type FindingId, finding, type Span } from '../../base/finding.js';
import { listOf } from '../../base/text.js';
import type { Term } from '../../flowspec/kind.js';
import { FIELD } from '../../flowspec/meaning/packet-fields.js';
import type { Operator } from '../../flowspec/operators.js';
import { type Component, LONG_LENGTH, type Rule } from '../../flowspec/rule.js';

/** The programs and versions that were tried, oldest first. `npm run lab` measures the first version of each again. */
const PROGRAMS = {
  BIRD: ['2.0.12', '2.19.2', '3.3.2'],
  FRR: ['8.4.4', '10.7.0'],
  GoBGP: ['3.10', '4.8.0'],
  ExaBGP: ['4.2.21', '5.0.13'],
} as const;
type Program = keyof typeof PROGRAMS;
const NAMES = Object.keys(PROGRAMS) as Program[];

export const RECEIVERS = NAMES.flatMap((name) => PROGRAMS[name].map((version) => `${name} ${version}`));

/** The NOTIFICATION that came back. Or the session stayed up, and the receiver holds the rule, no rule or another rule. */
export type Reaction = 'accepts' | 'loses' | 'misreads' | `${number}/${number}`;

export interface Measurement {
  readonly id: FindingId;
  readonly title: string;
  /** In the order of RECEIVERS. */
  readonly reactions: readonly Reaction[];
  /** What the receivers that do not accept the rule do, as part of a sentence. */
  readonly objections: string;
  /** For a legal rule: says what in a component meets this limit. Decoding finds the other cases. */
  readonly inComponent?: (component: Component) => string | undefined;
}

type Reactions = Partial<Record<Program, Reaction | readonly Reaction[]>>;

function phrase(reaction: Reaction, isPlural: boolean): string {
  const s = isPlural ? '' : 's';
  if (reaction === 'accepts') return `accept${s} it`;
  if (reaction === 'misreads') return `hold${s} a different rule`;
  return reaction === 'loses' ? `silently lose${s} the rule` : `reset${s} the session with ${reaction}`;
}

/** Such as "BIRD 2.0.12 resets the session with 3/1 (2.19.2 and 3.3.2 accept it)". */
function objectionsOf(name: Program, reactions: readonly Reaction[]): string[] {
  const said = (reaction: Reaction): string => {
    const versions = PROGRAMS[name].filter((_, at) => reactions[at] === reaction);
    return `${listOf(versions)} ${phrase(reaction, versions.length > 1)}`;
  };
  const others = reactions.includes('accepts') ? ` (${said('accepts')})` : '';
  return [...new Set(reactions)].filter((each) => each !== 'accepts').map((each) => `${name} ${said(each)}${others}`);
}

/** A program that is left out accepts the rule, and a single reaction is that of all its versions. */
function measured(
  id: FindingId,
  title: string,
  given: Reactions,
  inComponent?: Measurement['inComponent'],
): Measurement {
  const byProgram = NAMES.map((name) => {
    const reactions = given[name] ?? 'accepts';
    return typeof reactions === 'string' ? PROGRAMS[name].map(() => reactions) : reactions;
  });
  const objections = NAMES.flatMap((name, at) => objectionsOf(name, byProgram[at])).join('; ');
  return { id, title, reactions: byProgram.flat(), objections, inComponent };
}

const isPort = (field: number | undefined): boolean =>
  field === FIELD.port || field === FIELD.sourcePort || field === FIELD.destinationPort;

const withOperator =
  (op: Operator): Measurement['inComponent'] =>
  (component) =>
    component.form === 'terms' && component.list.terms.some((term) => term.op === op)
      ? `${op} in the ${component.kind.title}`
      : undefined;
const isUsual = ({ op }: Term): boolean => op !== '!=' && op !== 'true';

const LONG_RULE = measured('interop.long-rule', '240 to 255 octets', { GoBGP: ['loses', '3/10'] });
/** From here on, the first octet of the length holds some of its bits. */
const VERY_LONG = 256;
const VERY_LONG_RULE = measured('interop.long-rule', '256 octets or more', {
  GoBGP: ['loses', '3/10'],
  ExaBGP: '3/10',
});
const ONLY_OLD_BIRD = ['3/1', 'accepts', 'accepts'] as const;

/** One UPDATE each, over eBGP. Of GoBGP 4.8.0 only the decoder was run. */
export const MEASUREMENTS: readonly Measurement[] = [
  measured('nlri.out-of-order', 'Components out of order', { BIRD: '3/1', ExaBGP: 'loses' }),
  measured('nlri.duplicate-component', 'Component repeated', { BIRD: '3/1', GoBGP: '0/0' }),
  measured('nlri.unknown-component', 'Unknown component', { BIRD: '3/1', FRR: '3/9', ExaBGP: 'loses' }),
  measured('nlri.no-end-of-list', 'No end-of-list bit', { BIRD: '3/1', GoBGP: 'misreads', ExaBGP: 'loses' }),
  measured('nlri.bad-width', 'DSCP in 2 octets', { BIRD: '3/1' }),
  measured('nlri.empty', 'No components', { BIRD: '3/1', FRR: '3/9', GoBGP: ['loses', '3/10'] }),
  measured('nlri.legacy-ipv6-offset', 'IPv6 offset, whole prefix sent', { BIRD: '3/1' }),
  measured(
    'interop.ipv6-offset',
    'IPv6 offset as in RFC 8956',
    { FRR: '3/9', GoBGP: 'misreads', ExaBGP: 'loses' },
    (component) =>
      component.form === 'prefix' && component.prefix.offset > 0
        ? `an offset in the ${component.kind.title} prefix`
        : undefined,
  ),
  measured('nlri.leading-and', 'AND on the first term', { BIRD: ONLY_OLD_BIRD, FRR: '3/9' }),
  measured('nlri.reserved-bits', 'Reserved bit in an operator', { BIRD: ONLY_OLD_BIRD }),
  measured('interop.not-equal', 'The != operator', { FRR: '3/9' }, withOperator('!=')),
  measured('interop.true-operator', 'The operator "true"', { FRR: '3/9' }, withOperator('true')),
  measured('interop.many-terms', 'Six or more terms in a component', { FRR: '3/9' }, (component) =>
    component.form === 'terms' && component.list.terms.length > 5
      ? `${component.list.terms.length} terms in the ${component.kind.title} (more than 5)`
      : undefined,
  ),
  LONG_RULE,
  VERY_LONG_RULE,
  measured('interop.wide-port', 'Port in 4 octets', { BIRD: ONLY_OLD_BIRD }, (component) =>
    component.form === 'terms' && isPort(component.kind.field) && component.list.terms.some((term) => term.width > 2)
      ? `a ${component.kind.title} wider than 2 octets`
      : undefined,
  ),
  measured('validation.no-destination', 'No destination prefix', {}),
];

const COMPONENT_LIMITS = MEASUREMENTS.filter((measurement) => measurement.inComponent);

export function measurementOf(id: FindingId): Measurement | undefined {
  return MEASUREMENTS.find((measurement) => measurement.id === id);
}

function note({ id, objections }: Measurement, what: string, where: Span, rule: number): Finding {
  return finding(id, `${what}: legal, but ${objections}`, where, { rule });
}

/** The limits were measured on legal version 1 rules for IP. */
export function wasMeasured(rule: Rule): boolean {
  return !rule.malformed && !rule.v2 && rule.family.name !== 'l2vpn';
}

/** Notes on what a measured receiver rejects in one component. */
export function addComponentNotes(rule: Rule, component: Component, index: number, findings: Finding[]): void {
  // Most components are a plain prefix or one short comparison, which meet no limit.
  const isPlain =
    component.form === 'prefix'
      ? component.prefix.offset === 0
      : component.form === 'terms' && component.length <= 4 && isUsual(component.list.terms[0]);
  if (isPlain || !wasMeasured(rule)) return;
  for (const limit of COMPONENT_LIMITS) {
    const what = limit.inComponent?.(component);
    if (what) findings.push(note(limit, what, component, index));
  }
}

export function addLengthNote(rule: Rule, index: number, findings: Finding[]): void {
  const octets = rule.length - 2;
  if (octets >= LONG_LENGTH && wasMeasured(rule))
    findings.push(note(octets < VERY_LONG ? LONG_RULE : VERY_LONG_RULE, `a rule of ${octets} octets`, rule, index));
}
