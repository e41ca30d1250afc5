import { appended } from '../../base/collections.js';
import type { Field } from '../../base/field.js';
import { type Finding, finding } from '../../base/finding.js';
import type { Reader } from '../../base/reader.js';
import type { Dialect } from '../dialect.js';
import { matchText } from '../notation/rule-text.js';
import type { Rule, RuleSink } from '../rule.js';
import { ComponentList, readComponents } from './components.js';
import { chooseOffsetReading, READING_TITLES } from './offset-readings.js';

/** Decodes the components of one RFC 8955 or RFC 8956 rule. */
export function decodeV1(body: Reader, rule: Rule, dialect: Dialect, sink: RuleSink, field?: Field): void {
  const start = body.pos;
  let list = readComponents(body, new ComponentList(rule.family, dialect));
  body.pos = start;
  if (rule.family.addressWords === 4) list = chooseOffsetReading(body, list, rule);
  if (body.remaining === 0 && !rule.malformed) {
    list.findings.push(finding('nlri.empty', `the rule at byte ${rule.offset} has no components`, rule));
    list.obscurity = 'it has no components';
  }
  rule.components = list.components;
  rule.unread = list.unread;
  rule.obscurity ??= list.obscurity;
  if (list.outOfOrder && !rule.obscurity) rule.corrected = inOrder(rule);
  for (const problem of list.findings) {
    if (problem.severity === 'error') rule.malformed = true;
    else if (problem.id === 'nlri.unknown-component') rule.unusable = true;
    sink.findings.push({ ...judge(problem, dialect), rule: sink.rules.length });
  }
  sink.rules = appended(sink.rules, rule);
  if (field) describe(body, rule, list, field);
}

function judge(problem: Finding, { options }: Dialect): Finding {
  if (options.nlriErrors !== 'withdraw' || problem.verdict !== 'reset-or-disable') return problem;
  const message = `${problem.message} (lenient reading, which no RFC prescribes)`;
  return { ...problem, message, verdict: 'treat-as-withdraw', notification: undefined };
}

function inOrder({ bytes, offset, components }: Rule): string {
  const sorted = components.toSorted((a, b) => a.type - b.type);
  const head = bytes.toString('hex', offset, components[0].offset);
  return (
    head +
    sorted.map((component) => bytes.toString('hex', component.offset, component.offset + component.length)).join('')
  );
}

/** The reading had to be chosen before the tree could be drawn, so the components are read once more. */
function describe(body: Reader, rule: Rule, chosen: ComponentList, field: Field): void {
  field.summarise(matchText(rule));
  readComponents(body, new ComponentList(chosen.family, chosen.dialect, chosen.reading), field);
  if (rule.corrected) field.add(`In order it would be: ${rule.corrected}`, rule.offset, rule.length);
  for (const { encoding, text } of rule.otherReadings ?? [])
    field.add(`Read as ${READING_TITLES[encoding]}: ${text}`, rule.offset, rule.length);
}
