import type { Field } from '../base/field.js';
import type { Finding } from '../base/finding.js';
import type { Reader } from '../base/reader.js';
import type { ValueSet } from './meaning/value-set.js';
import type { Operator, OperatorFormat } from './operators.js';

/* What a row of a component table says, and the values that its forms decode to. */

export interface Term {
  readonly and: boolean;
  readonly op: Operator;
  /** Rounded above 2^53; `exact` then has the digits. */
  readonly value: number;
  readonly exact: string | undefined;
  readonly width: number;
}

export type FieldValue = number | string | boolean | readonly Readonly<Record<string, number | string | boolean>>[];

/** A component with a layout of its own. */
export interface FieldsValue {
  readonly text: string;
  readonly fields: Readonly<Record<string, FieldValue>>;
}

interface Named {
  /** In rule text, and after `flowspec.` in a filter. */
  readonly name: string;
  readonly title: string;
  readonly ref: string;
}

export interface PrefixKind extends Named {
  readonly form: 'prefix';
}

export interface TermsKind extends Named {
  readonly form: 'terms';
  readonly format: OperatorFormat;
  readonly domain: ValueSet;
  /** The packet field that it tests. Absent for layer 2. */
  readonly field: number | undefined;
  /** The bits of a value that count; the receiver ignores the others. */
  readonly mask: number | undefined;
  /** Widths as a sum of 1, 2, 4 and 8: those that MUST be used, and those that SHOULD. */
  readonly legalWidths: number;
  readonly usualWidths: number;
  readonly valueNames: Readonly<Record<number, string | undefined>> | undefined;
  readonly bitNames: readonly string[] | undefined;
  readonly hex: boolean;
}

export interface FieldsKind extends Named {
  readonly form: 'fields';
  /** Returns nothing, and adds a finding, when the value is malformed. */
  read(value: Reader, findings: Finding[], field?: Field): FieldsValue | undefined;
}

export type ComponentKind = PrefixKind | TermsKind | FieldsKind;
export type KindTable = readonly (ComponentKind | undefined)[];
