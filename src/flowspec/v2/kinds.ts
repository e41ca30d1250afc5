import { MORE_IP_FILTERS } from '../../base/catalog/drafts.js';
import { IPV4_KINDS, IPV6_KINDS, termsKind } from '../component-kinds.js';
import type { ComponentKind, FieldsKind, KindTable } from '../kind.js';
import { FIELD, OCTET } from '../meaning/packet-fields.js';
import { readGroup, readNrp, readPayload, readSid } from './values.js';

export const FSV2_DRAFTS = ['more-ip-filters', 'ip-basic-06'] as const;
export type Fsv2Draft = (typeof FSV2_DRAFTS)[number];

export const FSV2_NUMBERINGS = ['section-2', 'section-5.1'] as const;
export type Fsv2Numbering = (typeof FSV2_NUMBERINGS)[number];

const extended = (name: string, title: string, section: string, read: FieldsKind['read']): FieldsKind => ({
  form: 'fields',
  name,
  title,
  ref: `${MORE_IP_FILTERS} s${section}`,
  read,
});

const TTL = termsKind('ttl', 'TTL', `${MORE_IP_FILTERS} s3.1`, OCTET, { field: FIELD.ttl, legalWidths: 1 });
const SID = extended('sid', 'SID parts', '3.2', readSid);
const NRP = extended('nrp', 'NRP ID', '3.3', readNrp);
const PAYLOAD = extended('payload', 'payload', '4.1', readPayload);
const GROUP = extended('group', 'group ID', '4.2', readGroup);

export const EXTENDED_KINDS: readonly ComponentKind[] = [TTL, SID, NRP, PAYLOAD, GROUP];
/** What filter version 1 adds to version 0. Payload and group ID belong to no version. */
export const VERSION_1_KINDS: readonly ComponentKind[] = [TTL, SID, NRP];

/** The May 2024 draft numbers its components in two ways that contradict each other. */
const NUMBERINGS: Readonly<Record<Fsv2Numbering, Readonly<Record<number, ComponentKind>>>> = {
  'section-2': { 0: TTL, 14: TTL, 16: SID, 17: NRP, 18: PAYLOAD, 19: GROUP },
  'section-5.1': { 14: TTL, 15: SID, 16: NRP, 17: PAYLOAD, 18: GROUP },
};

export function fsv2Kinds(draft: Fsv2Draft, numbering: Fsv2Numbering, addressWords: 1 | 4): KindTable {
  const basic = addressWords === 1 ? IPV4_KINDS : IPV6_KINDS;
  if (draft === 'more-ip-filters') return Object.assign([...basic], NUMBERINGS[numbering]);
  // ip-basic-06 s4.2 numbers the same components 10, 20 and so on.
  return Array.from({ length: 10 * basic.length }, (_, type) => (type % 10 === 0 ? basic[type / 10] : undefined));
}
