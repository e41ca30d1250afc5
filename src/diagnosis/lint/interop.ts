import { type Finding, type FindingId, finding, type Span } from '../../base/finding.js';
import { listOf } from '../../base/text.js';
import type { Term } from '../../flowspec/kind.js';
import { FIELD } from '../../flowspec/meaning/packet-fields.js';
import type { Operator } from '../../flowspec/operators.js';
import { type Component, LONG_LENGTH, type Rule } from '../../flowspec/rule.js';

export const RECEIVERS = ['BIRD 2.0.12', 'FRR 8.4.4', 'GoBGP 3.10'] as const;

/** The NOTIFICATION that came back; or `loses` when the session stayed up without the rule. */
export type Reaction = 'accepts' | 'loses' | `${number}/${number}`;

export interface Measurement {
  readonly id: FindingId;
  readonly title: string;
  /** In the order of RECEIVERS. */
  readonly reactions: readonly [Reaction, Reaction, Reaction];
  /** For a legal rule: says what in a component meets this limit. Decoding finds the other cases. */
  readonly inComponent?: (component: Component) => string | undefined;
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

const LONG_RULE: Measurement = {
  id: 'interop.long-rule',
  title: '240 octets or more',
  reactions: ['accepts', 'accepts', 'loses'],
};

/** One UPDATE each over eBGP to Debian 12's packages. `npm run lab` measures every cell again. */
export const MEASUREMENTS: readonly Measurement[] = [
  { id: 'nlri.out-of-order', title: 'Components out of order', reactions: ['3/1', 'accepts', 'accepts'] },
  { id: 'nlri.duplicate-component', title: 'Component repeated', reactions: ['3/1', 'accepts', '0/0'] },
  { id: 'nlri.unknown-component', title: 'Unknown component', reactions: ['3/1', '3/9', 'accepts'] },
  { id: 'nlri.no-end-of-list', title: 'No end-of-list bit', reactions: ['3/1', 'accepts', 'accepts'] },
  { id: 'nlri.bad-width', title: 'DSCP in 2 octets', reactions: ['3/1', 'accepts', 'accepts'] },
  { id: 'nlri.empty', title: 'No components', reactions: ['3/1', '3/9', 'loses'] },
  { id: 'nlri.legacy-ipv6-offset', title: 'IPv6 offset, whole prefix sent', reactions: ['3/1', 'accepts', 'accepts'] },
  {
    id: 'interop.ipv6-offset',
    title: 'IPv6 offset as in RFC 8956',
    reactions: ['accepts', '3/9', 'accepts'],
    inComponent: (component) =>
      component.form === 'prefix' && component.prefix.offset > 0
        ? `an offset in the ${component.kind.title} prefix`
        : undefined,
  },
  { id: 'nlri.leading-and', title: 'AND on the first term', reactions: ['3/1', '3/9', 'accepts'] },
  { id: 'nlri.reserved-bits', title: 'Reserved bit in an operator', reactions: ['3/1', 'accepts', 'accepts'] },
  {
    id: 'interop.not-equal',
    title: 'The != operator',
    reactions: ['accepts', '3/9', 'accepts'],
    inComponent: withOperator('!='),
  },
  {
    id: 'interop.true-operator',
    title: 'The operator "true"',
    reactions: ['accepts', '3/9', 'accepts'],
    inComponent: withOperator('true'),
  },
  {
    id: 'interop.many-terms',
    title: 'Six or more terms in a component',
    reactions: ['accepts', '3/9', 'accepts'],
    inComponent: (component) =>
      component.form === 'terms' && component.list.terms.length > 5
        ? `${component.list.terms.length} terms in the ${component.kind.title} (more than 5)`
        : undefined,
  },
  LONG_RULE,
  {
    id: 'interop.wide-port',
    title: 'Port in 4 octets',
    reactions: ['3/1', 'accepts', 'accepts'],
    inComponent: (component) =>
      component.form === 'terms' && isPort(component.kind.field) && component.list.terms.some((term) => term.width > 2)
        ? `a ${component.kind.title} wider than 2 octets`
        : undefined,
  },
  { id: 'validation.no-destination', title: 'No destination prefix', reactions: ['accepts', 'accepts', 'accepts'] },
];

const COMPONENT_LIMITS = MEASUREMENTS.filter((measurement) => measurement.inComponent);

export function measurementOf(id: FindingId): Measurement | undefined {
  return MEASUREMENTS.find((measurement) => measurement.id === id);
}

function note({ id, reactions }: Measurement, what: string, where: Span, rule: number): Finding {
  const objections = reactions.flatMap((reaction, at) =>
    reaction === 'accepts'
      ? []
      : [
          `${RECEIVERS[at]} ${reaction === 'loses' ? 'silently loses the rule' : `resets the session with ${reaction}`}`,
        ],
  );
  return finding(id, `${what}: legal, but ${listOf(objections)}`, where, { rule });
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
  if (rule.length - 2 >= LONG_LENGTH && wasMeasured(rule))
    findings.push(note(LONG_RULE, `a rule of ${rule.length - 2} octets`, rule, index));
}
