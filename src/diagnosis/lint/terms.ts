import { type Finding, finding } from '../../base/finding.js';
import { firstOf, grouped } from '../../base/text.js';
import type { Term, TermsKind } from '../../flowspec/kind.js';
import { FIELD } from '../../flowspec/meaning/packet-fields.js';
import { highest, lowest, type ValueSet } from '../../flowspec/meaning/value-set.js';
import { componentText } from '../../flowspec/notation/rule-text.js';
import { termsText } from '../../flowspec/notation/term-text.js';
import type { TermsComponent } from '../../flowspec/rule.js';
import { andGroups, TermList } from '../../flowspec/term-list.js';

const MOST_RANGES = 8;

const holdsFor = (group: readonly Term[], kind: TermsKind): ValueSet => new TermList(kind, group).values;

/** Why no packet satisfies terms that are joined by AND. */
function whyDead(group: readonly Term[], kind: TermsKind): string {
  const { domain, title, bitNames } = kind;
  if (group.some(({ op }) => op === 'false')) return 'the operator "false" never holds';
  if (bitNames) {
    const zero = group.find(
      (term) => (term.value & (kind.mask ?? -1)) === 0 && (term.op === 'any' || term.op === 'not-all'),
    );
    if (zero) return zero.value === 0 ? 'the mask is zero' : 'the mask has only reserved bits';
    const anyBits = { ...kind, domain: [0, kind.mask ?? 0], mask: (kind.mask ?? 0) | 0x10000 };
    if (kind.field === FIELD.fragment && holdsFor(group, anyBits).length > 0)
      return 'no packet has these fragment bits: a first fragment is neither is-fragment nor last-fragment, and a last one is also is-fragment';
    return 'the terms joined by AND exclude each other';
  }
  const unbounded = holdsFor(group, { ...kind, domain: [0, Number.MAX_SAFE_INTEGER] });
  if (unbounded.length === 0)
    return group.length > 1 ? 'the terms joined by AND exclude each other' : 'no value is below 0';
  if (lowest(unbounded) > highest(domain)) return `the values are above ${grouped(highest(domain))}`;
  if (highest(unbounded) < lowest(domain)) return `no ${title} is below ${grouped(lowest(domain))}`;
  return 'an IPv6 extension header never counts as the protocol';
}

function valuesText(values: ValueSet): string {
  const ranges: string[] = [];
  for (let at = 0; at < values.length; at += 2)
    ranges.push(values[at] === values[at + 1] ? `${values[at]}` : `${values[at]}-${values[at + 1]}`);
  return firstOf(ranges, MOST_RANGES);
}

function deadTerm(component: TermsComponent, groups: readonly Term[][]): string | undefined {
  const { kind, values } = component.list;
  // A lone value beyond the field has a finding of its own.
  const isDead = (group: Term[]): boolean =>
    (group.length > 1 || group[0].op !== '==') && holdsFor(group, kind).length === 0;
  const dead = groups.find(isDead);
  if (!dead) return undefined;
  const rest = kind.bitNames ? termsText(groups.filter((group) => !isDead(group)).flat(), kind) : valuesText(values);
  return `"${termsText(dead, kind)}" never holds: ${whyDead(dead, kind)}; the rule really matches ${kind.name} ${rest}`;
}

/** `rule` is the place of the component's rule in its message. */
export function lintTerms(component: TermsComponent, rule: number, findings: Finding[]): void {
  const { terms, kind, values } = component.list;
  const top = highest(kind.domain);
  for (const { value, exact } of terms) {
    if (value <= top || kind.bitNames) continue;
    const reading = kind.mask ? `; it reads as ${value & kind.mask}` : '';
    const message = `${kind.title} ${exact ?? grouped(value)} is above the field's ${grouped(top)}${reading}`;
    findings.push(finding('rule.value-out-of-range', message, component, { rule }));
    break;
  }
  const hasOr = terms.length > 1 && terms.some((term, at) => at > 0 && !term.and);
  if (values.length === 0) {
    const reasons = new Set(andGroups(terms).map((group) => whyDead(group, kind)));
    findings.push(
      finding(
        'rule.never-matches',
        `no packet has "${componentText(component)}": ${[...reasons].join('; ')}`,
        component,
        { rule },
      ),
    );
    return;
  }
  const dead = hasOr && deadTerm(component, andGroups(terms));
  if (dead) findings.push(finding('rule.dead-term', dead, component, { rule }));
  if (component.list.excludesSome) return;
  const isByOr = hasOr && andGroups(terms).every((group) => new TermList(kind, group).excludesSome);
  const message = `"${componentText(component)}" is true of every value${isByOr ? ': its terms are joined by OR' : ''}`;
  // A single full range is a common way to say "any"; an OR that covers everything is a slip.
  findings.push(
    finding('rule.always-true', message, component, { rule, severity: hasOr || kind.bitNames ? 'warning' : 'note' }),
  );
}
