import type { Finding, Span } from '../base/finding.js';
import { readOctets } from '../base/text.js';
import type { FamilyKey } from '../bgp/family.js';
import type { Operation } from '../bgp/update/update-model.js';
import type { Prefix } from '../net/address.js';
import type { Action } from './actions.js';
import type { ComponentKind, FieldsKind, FieldsValue, PrefixKind, TermsKind } from './kind.js';
import type { TermList } from './term-list.js';
import type { Written } from './written.js';

export const FAMILY_NAMES = ['ipv4', 'ipv6', 'vpnv4', 'vpnv6', 'l2vpn'] as const;
export type FamilyName = (typeof FAMILY_NAMES)[number];

/** An AFI and SAFI that carry Flowspec, with the components that they define. */
export interface FlowFamily {
  readonly key: FamilyKey;
  readonly name: FamilyName;
  readonly version: 1 | 2;
  readonly addressWords: 1 | 4;
  readonly hasRd: boolean;
  readonly kinds: readonly (ComponentKind | undefined)[];
}

interface Placed extends Span {
  /** As sent. */
  readonly type: number;
  /** Where the data after the type, and in FSv2 the length, starts. */
  readonly valueOffset: number;
}

export interface PrefixComponent extends Placed {
  readonly form: 'prefix';
  readonly kind: PrefixKind;
  readonly prefix: Prefix;
  /** The bits of its last octet that are set although they lie beyond the prefix. Receivers ignore them. */
  readonly padding: number;
}

export interface TermsComponent extends Placed {
  readonly form: 'terms';
  readonly kind: TermsKind;
  readonly list: TermList;
}

export interface FieldsComponent extends Placed, FieldsValue {
  readonly form: 'fields';
  readonly kind: FieldsKind;
}

export type Component = PrefixComponent | TermsComponent | FieldsComponent;

/** The three ways in which speakers encode an IPv6 prefix with an offset. */
export type OffsetReading = 'rfc8956' | 'whole-prefix' | 'unshifted';

export interface Fsv2Header {
  readonly order: number;
  readonly filterType: number;
  /** Which of the NLRI's rules this is: the May 2024 layout can hold several. */
  readonly part: number;
  readonly identifier?: number;
  readonly filterVersion?: number;
  readonly dependencyChain?: number;
}

/** RFC 8955 s4.1: a first octet of 0xf0 or more starts a two-octet length. */
export const LONG_LENGTH = 0xf0;

const NO_ACTIONS: readonly Action[] = [];
const NO_COMPONENTS: readonly Component[] = [];

/** One NLRI. The span runs from its length field to its end. */
export class Rule implements Span {
  rd: string | undefined = undefined;
  components = NO_COMPONENTS;
  actions = NO_ACTIONS;
  /** Bytes that could not be decoded. */
  unread: Span | undefined = undefined;
  /** Why the rule's match is unknown, if it is. */
  obscurity: string | undefined = undefined;
  malformed = false;
  /** Under the older texts: well formed, but with an unknown component, so it matches nothing. */
  unusable = false;
  /** The NLRI with its components in order, when they are not. */
  corrected: string | undefined = undefined;
  /** What the same bytes mean under the other IPv6 offset encodings, where they parse and differ. */
  otherReadings: readonly { readonly encoding: OffsetReading; readonly text: string }[] | undefined = undefined;
  /** What its sender meant, where a known mistake in the encoding explains it. */
  meant: string | undefined = undefined;
  v2: Fsv2Header | undefined = undefined;
  /** Set for a rule that was read from text. */
  written: Written | undefined = undefined;
  private knownNlri: string | undefined = undefined;

  constructor(
    readonly op: Operation,
    readonly family: FlowFamily,
    readonly bytes: Buffer,
    readonly offset: number,
    readonly length: number,
    readonly pathId: number | undefined,
  ) {}

  get hex(): string {
    return this.bytes.toString('hex', this.offset, this.offset + this.length);
  }

  /** The same bytes at one character an octet. */
  get nlri(): string {
    this.knownNlri ??= readOctets(this.bytes, this.offset, this.length);
    return this.knownNlri;
  }

  /** The destination (1) or source (2) prefix. */
  prefix(name: 'dst' | 'src'): Prefix | undefined {
    for (const component of this.components)
      if (component.form === 'prefix' && component.kind.name === name) return component.prefix;
    return undefined;
  }
}

/** Where the rules of a block, and what is found about them, are collected. */
export interface RuleSink {
  rules: Rule[];
  readonly findings: Finding[];
}
