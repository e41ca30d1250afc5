import { appended } from '../../base/collections.js';
import type { Field } from '../../base/field.js';
import { type Finding, finding, span } from '../../base/finding.js';
import type { Reader } from '../../base/reader.js';
import { count, hexNumber, listOf } from '../../base/text.js';
import type { Term, TermsKind } from '../kind.js';
import { FIELD } from '../meaning/packet-fields.js';
import { termText, valueText } from '../notation/term-text.js';
import { addOperatorBits, OPERATOR_BIT, operandWidth } from '../operators.js';

/** What is wrong with a component's terms, as bits, so that each fault is reported once. */
const FAULT = { operatorBits: 1, valueBits: 2, width: 4 } as const;

function readTerm(reader: Reader, octet: number, kind: TermsKind, isFirst: boolean): Term {
  const width = operandWidth(octet);
  const value =
    width === 1
      ? reader.u8()
      : width === 2
        ? reader.u16()
        : width === 4
          ? reader.u32()
          : reader.u32() * 2 ** 32 + reader.u32();
  return {
    and: !isFirst && (octet & OPERATOR_BIT.and) !== 0,
    op: kind.format.operators[octet & (kind.format.operators.length - 1)],
    value,
    exact: value > Number.MAX_SAFE_INTEGER ? reader.bytes.readBigUInt64BE(reader.pos - 8).toString() : undefined,
    width,
  };
}

/** Where the term with the end-of-list bit ends; 0 if the list is cut short before that. */
export function endOfTerms({ bytes, pos, end }: Reader): number {
  for (let at = pos; at < end; ) {
    const octet = bytes[at];
    at += 1 + operandWidth(octet);
    if (octet & OPERATOR_BIT.end) return at <= end ? at : 0;
  }
  return 0;
}

/** Reads operator and value pairs (RFC 8955 s4.2.1), as many as are whole. */
export function readTerms(
  reader: Reader,
  kind: TermsKind,
  pedantic: boolean,
  findings: Finding[],
  field?: Field,
): Term[] | undefined {
  let terms: Term[] | undefined;
  const listStart = reader.pos;
  let reported = 0;
  while (reader.remaining > 0) {
    const start = reader.pos;
    const octet = reader.u8();
    if (!reader.has(operandWidth(octet))) {
      const message = `the ${kind.title} value at byte ${reader.pos} needs ${count(operandWidth(octet), 'octet')} and ${reader.remaining} are left`;
      findings.push(finding('nlri.truncated', message, span(start, reader.end)));
      reader.pos = start;
      return terms;
    }
    const term = readTerm(reader, octet, kind, start === listStart);
    terms = appended(terms, term);
    if (start === listStart && octet & OPERATOR_BIT.and) {
      findings.push(
        finding(
          'nlri.leading-and',
          `the first ${kind.title} term has the AND bit at byte ${start}`,
          span(start, start + 1),
        ),
      );
    }
    const faults = faultsOf(term, octet, kind, pedantic) & ~reported;
    if (faults) reportFaults(faults, term, octet, kind, start, findings);
    reported |= faults;
    if (field) addTermField(field, term, octet, kind, start);
    if (octet & OPERATOR_BIT.end) return terms;
  }
  const message = `the rule ends after ${count(terms?.length ?? 0, `${kind.title} term`)} from byte ${listStart}, with no end-of-list bit`;
  findings.push(finding('nlri.no-end-of-list', message, span(listStart, reader.end)));
  return terms;
}

function faultsOf({ value, width }: Term, octet: number, kind: TermsKind, pedantic: boolean): number {
  const isCommon = kind.field === FIELD.flowLabel && width < 4 && !pedantic;
  return (
    (octet & kind.format.reservedBits ? FAULT.operatorBits : 0) |
    (kind.bitNames && value & ~(kind.mask ?? -1) && width & kind.legalWidths ? FAULT.valueBits : 0) |
    (width & kind.usualWidths || isCommon ? 0 : FAULT.width)
  );
}

function widthsText(widths: number): string {
  return listOf([1, 2, 4, 8].filter((width) => widths & width).map(String), 'or');
}

/** RFC 8955 Appendix B: the older texts did not fix these widths. */
const OLDER_WIDTH_RULES: Readonly<Record<string, string>> = {
  fragment: '; RFC 5575 gave no width and would accept it',
  dscp: '; draft-06 gave no width and would accept it',
};

function reportFaults(
  faults: number,
  term: Term,
  octet: number,
  kind: TermsKind,
  start: number,
  findings: Finding[],
): void {
  const { title, ref } = kind;
  const whole = span(start, start + 1 + term.width);
  if (faults & FAULT.operatorBits) {
    const message = `the ${title} operator at byte ${start} has reserved bits set (${hexNumber(octet & kind.format.reservedBits)})`;
    findings.push(finding('nlri.reserved-bits', message, span(start, start + 1)));
  }
  if (faults & FAULT.valueBits) {
    const message = `the ${title} mask at byte ${start + 1} has reserved bits set (${hexNumber(term.value & ~(kind.mask ?? -1))})`;
    findings.push(finding('nlri.reserved-bits', message, span(start + 1, start + 1 + term.width), { ref }));
  }
  if (faults & FAULT.width) {
    const found = `the ${title} value at byte ${start + 1} has ${count(term.width, 'octet')}`;
    findings.push(
      term.width & kind.legalWidths
        ? finding('nlri.unusual-width', `${found}; it should have ${widthsText(kind.usualWidths)}`, whole, { ref })
        : finding(
            'nlri.bad-width',
            `${found}; it must have ${widthsText(kind.legalWidths)}${OLDER_WIDTH_RULES[kind.name] ?? ''}`,
            whole,
            { ref },
          ),
    );
  }
}

function addTermField(parent: Field, term: Term, octet: number, kind: TermsKind, start: number): void {
  const joiner = term.and ? 'and ' : parent.children.some((child) => child.kind === 'term') ? 'or ' : '';
  const field = parent.add(
    `Term: ${joiner}${term.op === '==' ? '=' : ''}${termText(term, kind)}`,
    start,
    1 + term.width,
    'term',
  );
  addOperatorBits(field.add(`Operator: ${hexNumber(octet)} (${term.op})`, start, 1), octet, kind.format);
  const digits = term.exact ?? (kind.bitNames ? hexNumber(term.value) : String(term.value));
  const named = valueText(term, kind);
  field.add(`Value: ${digits}${named === digits ? '' : ` (${named})`}`, start + 1, term.width);
}
