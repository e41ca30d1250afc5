import type { Field } from '../base/field.js';
import { count } from '../base/text.js';

/** RFC 8955 s4.2.1. */
export const OPERATOR_BIT = { end: 0x80, and: 0x40, width: 0x30 } as const;

/** Indexed by the lt, gt and eq bits. */
export const NUMERIC_OPERATORS = ['false', '==', '>', '>=', '<', '<=', '!=', 'true'] as const;
/** Indexed by the not and match bits. */
const BITMASK_OPERATORS = ['any', 'all', 'none', 'not-all'] as const;

export type Operator = (typeof NUMERIC_OPERATORS)[number] | (typeof BITMASK_OPERATORS)[number];

export interface OperatorFormat {
  readonly operators: readonly Operator[];
  readonly reservedBits: number;
  readonly bits: readonly (readonly [mask: number, name: string])[];
}

export const NUMERIC: OperatorFormat = {
  operators: NUMERIC_OPERATORS,
  reservedBits: 0x08,
  bits: [
    [4, 'less than'],
    [2, 'greater than'],
    [1, 'equal'],
  ],
};

export const BITMASK: OperatorFormat = {
  operators: BITMASK_OPERATORS,
  reservedBits: 0x0c,
  bits: [
    [2, 'not'],
    [1, 'match all bits'],
  ],
};

export function operandWidth(octet: number): number {
  return 1 << ((octet & OPERATOR_BIT.width) >> 4);
}

export function holds(op: Operator, data: number, value: number): boolean {
  switch (op) {
    case '==':
      return data === value;
    case '!=':
      return data !== value;
    case '<':
      return data < value;
    case '<=':
      return data <= value;
    case '>':
      return data > value;
    case '>=':
      return data >= value;
    case 'true':
      return true;
    case 'false':
      return false;
    case 'any':
      return (data & value) !== 0;
    case 'none':
      return (data & value) === 0;
    case 'all':
      return (data & value) === value;
    case 'not-all':
      return (data & value) !== value;
  }
}

/** The two bits that every operator starts with. */
export function addListBits(field: Field, octet: number): void {
  field.addBits(octet, OPERATOR_BIT.end, octet & OPERATOR_BIT.end ? 'end of list' : 'more terms follow', field.offset);
  field.addBits(
    octet,
    OPERATOR_BIT.and,
    octet & OPERATOR_BIT.and ? 'AND with the term before' : 'OR, or the first term',
    field.offset,
  );
}

export function addComparisonBits(field: Field, octet: number, format: OperatorFormat): void {
  for (const [mask, name] of format.bits)
    field.addBits(octet, mask, `${name}: ${octet & mask ? 'yes' : 'no'}`, field.offset);
}

export function addOperatorBits(field: Field, octet: number, format: OperatorFormat): void {
  addListBits(field, octet);
  field.addBits(octet, OPERATOR_BIT.width, `value in ${count(operandWidth(octet), 'octet')}`, field.offset);
  field.addBits(octet, format.reservedBits, 'reserved', field.offset);
  addComparisonBits(field, octet, format);
}
