import { ANY_WIDTH, BIT_MASK_FILTER, IPV4_KINDS } from './component-kinds.js';
import type { KindTable } from './kind.js';

/** How one text of Flowspec version 1 differs from the others. docs/reference/dialects.md has the comparison. */
export interface Spec {
  readonly title: string;
  readonly ipv4Kinds: KindTable;
  /** The section by which an unknown component leaves a rule well formed but unusable. */
  readonly unusableRef?: string;
  /** `bytes`: by memcmp over the whole NLRI, which puts the less specific first. */
  readonly precedence: 'components' | 'bytes';
  /** The section with the older validation: no clause on the destination, and no RFC 9117. */
  readonly oldValidationRef?: string;
  /** Its Security Considerations, where that is not section 12. */
  readonly securitySection?: number;
  /** Action code points that the text predates. */
  readonly unknownActions: readonly number[];
  /** The section by which several redirects mean none. */
  readonly redirectsCancelRef?: string;
}

/** The older texts give no width for these components. */
function withAnyWidth(...names: string[]): KindTable {
  return IPV4_KINDS.map((kind) =>
    kind?.form === 'terms' && names.includes(kind.name) ? { ...kind, legalWidths: ANY_WIDTH } : kind,
  );
}

const DRAFT_06 = 'draft-ietf-idr-flow-spec-06';
const BIS_00 = 'draft-raszuk-idr-rfc5575bis-00';

export const SPECS = {
  rfc8955: { title: 'RFC 8955', ipv4Kinds: IPV4_KINDS, precedence: 'components', unknownActions: [] },
  rfc5575: {
    title: 'RFC 5575',
    ipv4Kinds: withAnyWidth('fragment'),
    unusableRef: 'RFC 5575 s4',
    precedence: 'components',
    oldValidationRef: 'RFC 5575 s6',
    securitySection: 10,
    unknownActions: [0x800c],
  },
  'draft-06': {
    title: DRAFT_06,
    ipv4Kinds: withAnyWidth('fragment', 'dscp'),
    unusableRef: `${DRAFT_06} s4`,
    precedence: 'bytes',
    oldValidationRef: `${DRAFT_06} s6`,
    securitySection: 10,
    unknownActions: [0x800c, 0x8108, 0x8208],
  },
  '5575bis-00': {
    title: BIS_00,
    ipv4Kinds: withAnyWidth('fragment').with(13, BIT_MASK_FILTER),
    unusableRef: `${BIS_00} s4.2`,
    precedence: 'components',
    oldValidationRef: `${BIS_00} s6`,
    unknownActions: [0x800c],
    redirectsCancelRef: `${BIS_00} s7.5`,
  },
} as const satisfies Record<string, Spec>;

export type SpecName = keyof typeof SPECS;
export const SPEC_NAMES = Object.keys(SPECS) as SpecName[];
