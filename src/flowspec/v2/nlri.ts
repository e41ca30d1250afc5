import { IP_BASIC_06, MORE_IP_FILTERS } from '../../base/catalog/drafts.js';
import type { Field } from '../../base/field.js';
import { type Finding, finding, span } from '../../base/finding.js';
import type { Reader } from '../../base/reader.js';
import { count } from '../../base/text.js';
import type { Dialect } from '../dialect.js';
import { matchText } from '../notation/rule-text.js';
import type { RuleSink } from '../rule.js';
import { Rule } from '../rule.js';
import { ComponentList } from '../wire/components.js';
import { readFilter } from './components.js';

const FILTER_TYPE = { basic: 1, extended: 2, basic06: 256, extended06: 280 } as const;
/** The fields that ip-basic-06 s5.1 lists add up to this, though it says 20. */
const SHORTEST_06 = 16;
const LAST_FILTER_VERSION = 1;

export function decodeFsv2(body: Reader, rule: Rule, dialect: Dialect, sink: RuleSink, field?: Field): void {
  const first = sink.rules.length;
  if (dialect.fsv2Draft === 'ip-basic-06') {
    finish(rule, readMay2026(body, rule, new ComponentList(rule.family, dialect), field), sink);
  } else {
    do {
      const part = new Rule(rule.op, rule.family, rule.bytes, rule.offset, rule.length, rule.pathId);
      Object.assign(part, { rd: rule.rd, malformed: rule.malformed, obscurity: rule.obscurity });
      finish(
        part,
        readMay2024(body, part, sink.rules.length - first, new ComponentList(rule.family, dialect), field),
        sink,
      );
    } while (body.remaining > 0);
  }
  field?.summarise(sink.rules.slice(first).map(matchText).join('; '));
}

function badNesting(list: ComponentList, message: string, start: number, body: Reader): ComponentList {
  list.findings.push(finding('fsv2.bad-nesting', message, span(start, body.end)));
  if (body.remaining > 0) list.unread ??= span(body.pos, body.end);
  body.skip(body.remaining);
  return list;
}

function number(body: Reader, size: 2 | 4, label: string, field?: Field): number {
  const value = size === 2 ? body.u16() : body.u32();
  field?.add(`${label}: ${value}`, body.pos - size, size);
  return value;
}

/** The value of a filter TLV whose type has been read. */
function filterValue(body: Reader, list: ComponentList, field?: Field): Reader | undefined {
  const length = number(body, 2, 'Filter length', field);
  if (body.has(length)) return body.child(length);
  badNesting(
    list,
    `the filter at byte ${body.pos - 4} claims ${count(length, 'octet')} and ${body.remaining} are left`,
    body.pos - 4,
    body,
  );
  return undefined;
}

function skipUnknownFilter(type: number, value: Reader, list: ComponentList, field?: Field): void {
  list.findings.push(finding('fsv2.unsupported', `filter type ${type} is not decoded`, span(value.pos - 4, value.end)));
  list.unread ??= span(value.pos, value.end);
  list.obscurity ??= `filter type ${type} is not decoded`;
  field?.add(`Filter: ${count(value.remaining, 'octet')}, not decoded`, value.pos, value.remaining);
}

/** One rule TLV of draft-hares-idr-fsv2-more-ip-filters s2. */
function readMay2024(body: Reader, rule: Rule, part: number, list: ComponentList, field?: Field): ComponentList {
  const start = body.pos;
  rule.v2 = { order: 0, filterType: 0, part };
  if (!body.has(12))
    return badNesting(
      list,
      `${count(body.remaining, 'octet')} at byte ${start}, too few for a rule's 12-octet header`,
      rule.offset,
      body,
    );
  const order = number(body, 4, 'Order', field);
  const identifier = number(body, 4, 'Identifier', field);
  const filterType = number(body, 2, 'Filter type', field);
  rule.v2 = { order, filterType, part, identifier };
  if (order === 0 && rule.op === 'announce')
    list.findings.push(
      finding(
        'fsv2.reserved-order',
        'order 0 is reserved for the default rule; rules that are sent start at 1',
        span(start, start + 4),
      ),
    );
  const value = filterValue(body, list, field);
  if (!value) return list;
  if (filterType === FILTER_TYPE.basic) {
    readFilter({ value, known: true }, list, field);
  } else if (filterType !== FILTER_TYPE.extended) {
    skipUnknownFilter(filterType, value, list, field);
  } else if (value.has(2)) {
    const version = number(value, 2, 'Filter version', field);
    rule.v2 = { ...rule.v2, filterVersion: version };
    if (version > LAST_FILTER_VERSION) {
      const message = `filter version ${version} is not defined, so its components may mean something else`;
      list.findings.push(
        finding('fsv2.unsupported', message, span(value.pos - 2, value.pos), { ref: `${MORE_IP_FILTERS} s5.2` }),
      );
      list.obscurity ??= `filter version ${version} is not defined`;
    }
    readFilter({ value, version, known: true }, list, field);
  } else {
    badNesting(list, `the extended filter at byte ${start} has no room for its version`, start, value);
  }
  if (list.components.length === 0 && list.findings.every(({ id }) => id === 'fsv2.reserved-order')) {
    list.findings.push(finding('nlri.empty', `the rule at byte ${start} has no components`, span(start, value.end)));
  }
  return list;
}

/** draft-ietf-idr-fsv2-ip-basic-06 s3.1. */
function readMay2026(body: Reader, rule: Rule, list: ComponentList, field?: Field): ComponentList {
  const size = body.remaining;
  rule.v2 = { order: 0, filterType: 0, part: 0 };
  if (size < SHORTEST_06)
    return badNesting(list, `the NLRI has ${count(size, 'octet')}, too few for one component`, rule.offset, body);
  if (size < 20) list.findings.push(finding('fsv2.short-nlri', `the NLRI has ${size} octets`, rule));
  const dependencyChain = number(body, 4, 'Dependent filters chain', field);
  const order = number(body, 4, 'User order', field);
  let previous = -1;
  while (body.remaining > 0) {
    const start = body.pos;
    if (!body.has(4))
      return badNesting(
        list,
        `${count(body.remaining, 'octet')} at byte ${start}, too few for a filter family`,
        start,
        body,
      );
    const filterType = number(body, 2, 'Filter family', field);
    if (previous < 0) rule.v2 = { order, filterType, part: 0, dependencyChain };
    const value = filterValue(body, list, field);
    if (!value) return list;
    if (filterType <= previous) {
      const id = filterType === previous ? 'nlri.duplicate-component' : 'nlri.out-of-order';
      list.findings.push(
        finding(id, `filter family ${filterType} follows ${previous} at byte ${start}`, span(start, value.end)),
      );
    }
    previous = filterType;
    if (value.remaining === 0)
      return badNesting(list, `filter family ${filterType} at byte ${start} is empty`, start, body);
    if (filterType === FILTER_TYPE.basic06 || filterType === FILTER_TYPE.extended06)
      readFilter({ value, known: filterType === FILTER_TYPE.basic06 }, list, field);
    else skipUnknownFilter(filterType, value, list, field);
  }
  return list;
}

function finish(rule: Rule, list: ComponentList, sink: RuleSink): void {
  rule.components = list.components;
  rule.unread = list.unread;
  rule.obscurity ??= list.obscurity;
  for (const problem of list.findings) {
    if (problem.severity === 'error') {
      rule.malformed = true;
      if (problem.id !== 'nlri.out-of-order') rule.obscurity ??= 'it is malformed';
    }
    sink.findings.push({ ...judge(problem, list.dialect), rule: sink.rules.length });
  }
  sink.rules.push(rule);
}

/** Inside a sound outer length, only broken nesting under ip-basic-06 resets the session. */
function judge(problem: Finding, { fsv2Draft }: Dialect): Finding {
  const isMay2026 = fsv2Draft === 'ip-basic-06';
  if (problem.severity !== 'error' || problem.id === 'fsv2.bad-sid' || (isMay2026 && problem.id === 'fsv2.bad-nesting'))
    return problem;
  return {
    ...problem,
    verdict: 'treat-as-withdraw',
    notification: undefined,
    ref: isMay2026 ? `${IP_BASIC_06} s5.1` : `${MORE_IP_FILTERS} s2`,
  };
}
