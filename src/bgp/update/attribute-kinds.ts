import type { Field } from '../../base/field.js';
import { finding, span } from '../../base/finding.js';
import type { Reader } from '../../base/reader.js';
import { ipv4Text } from '../../net/address.js';
import type { Decoding } from '../decoding.js';
import type { Peering } from '../peering.js';
import { decodeAs4Path, decodeAsPath, pathOfBgpsec } from './as-path.js';
import {
  COMMUNITY,
  type CommunityKind,
  communityTexts,
  EXTENDED_COMMUNITY,
  holdsCommunity,
  IPV6_EXTENDED_COMMUNITY,
  LARGE_COMMUNITY,
  LLGR_STALE,
  NO_LLGR,
} from './communities.js';
import { decodeMultiprotocol } from './multiprotocol.js';
import { serviceSid } from './prefix-sid.js';
import type { Update } from './update-model.js';

export const FLAG = { optional: 0x80, transitive: 0x40, partial: 0x20, extendedLength: 0x10 } as const;
export const ATTRIBUTE = {
  origin: 1,
  asPath: 2,
  nextHop: 3,
  localPref: 5,
  mpReach: 14,
  mpUnreach: 15,
  bgpsecPath: 33,
} as const;

const WELL_KNOWN = FLAG.transitive;
const TRANSITIVE = FLAG.optional | FLAG.transitive;
const NON_TRANSITIVE = FLAG.optional;

type Read = (value: Reader, update: Update, decoding: Decoding, field?: Field) => void;

interface LengthRule {
  readonly least: number;
  readonly most: number;
  readonly step: number;
}

export interface AttributeKind {
  readonly name: string;
  /** The Optional and Transitive bits. */
  readonly flags: number;
  /** The section by which wrong flags cost the attribute alone, in place of RFC 7606 s3(c). */
  readonly flagsRef?: string;
  readonly ref?: string;
  readonly length: LengthRule;
  /** A wrong length costs the attribute alone, not the routes. */
  readonly discardable?: boolean;
  readonly onlyFor?: 'internal peers' | 'two-octet peers';
  readonly read?: Read;
}

const ANY_LENGTH: LengthRule = { least: 0, most: 0xffff, step: 1 };
const exactly = (size: number): LengthRule => ({ least: size, most: size, step: 1 });
const multipleOf = (size: number): LengthRule => ({ least: size, most: 0xffff, step: size });
const atLeast = (size: number): LengthRule => ({ least: size, most: 0xffff, step: 1 });
/** It holds an AS number, of whichever size the session has. */
const AGGREGATOR_LENGTH: LengthRule = { least: 6, most: 8, step: 2 };

/** What the length should have been, or nothing if it is fine. */
export function expectedLength(kind: AttributeKind, length: number, { fourOctetAs }: Peering): string | undefined {
  const isSettled = kind.length === AGGREGATOR_LENGTH && fourOctetAs !== undefined;
  const { least, most, step } = isSettled ? exactly(fourOctetAs ? 8 : 6) : kind.length;
  if (length >= least && length <= most && (step === 1 || length % step === 0)) return undefined;
  if (most < ANY_LENGTH.most) return least === most ? String(least) : `${least} or ${most}`;
  return step > 1 ? `a non-zero multiple of ${step}` : `at least ${least}`;
}

export const opaque: Read = (value, _, __, field) => {
  if (value.remaining > 0)
    field?.add(`Value: ${value.bytes.toString('hex', value.pos, value.end)}`, value.pos, value.remaining);
};

const bgpsecPath: Read = (value, update, decoding, field) => {
  opaque(value, update, decoding, field);
  update.asPath ??= pathOfBgpsec(value);
};

export const ORIGINS = ['igp', 'egp', 'incomplete'];

const origin: Read = (value, update, { findings }, field) => {
  const code = value.u8();
  update.origin = ORIGINS[code];
  field?.summarise(update.origin ?? String(code));
  if (!update.origin)
    findings.push(finding('attribute.bad-origin', `ORIGIN is ${code}, not 0, 1 or 2`, span(value.end - 1, value.end)));
};

const asPath: Read = (value, update, decoding, field) => {
  update.asPath = decodeAsPath(value, decoding, field);
};

const as4Path: Read = (value, update, decoding, field) => {
  update.as4Path = decodeAs4Path(value, decoding, field);
};

const nextHop: Read = (value, update, _, field) => {
  update.nextHop = [value.u32() | 0];
  field?.summarise(ipv4Text(update.nextHop[0]));
};

function number(value: Reader, field: Field | undefined): number {
  const read = value.u32();
  field?.summarise(String(read));
  return read;
}

const med: Read = (value, update, _, field) => {
  update.med = number(value, field);
};

const localPref: Read = (value, update, _, field) => {
  update.localPref = number(value, field);
};

const onlyToCustomer: Read = (value, _, __, field) => number(value, field);

const aggregator: Read = (value, _, { findings }, field) => {
  const where = span(value.pos, value.end);
  const as = value.remaining === 8 ? value.u32() : value.u16();
  field?.summarise(`AS ${as}, ${ipv4Text(value.u32())}`);
  if (as === 0)
    findings.push(finding('attribute.as-zero', 'the aggregator is AS 0', where, { verdict: 'attribute-discard' }));
};

const originatorId: Read = (value, update, _, field) => {
  update.originatorWord = value.u32() | 0;
  update.originatorId = ipv4Text(update.originatorWord);
  field?.summarise(update.originatorId);
};

const clusterList: Read = (value, update, _, field) => {
  const ids: string[] = new Array(value.remaining / 4);
  for (let at = 0; at < ids.length; at++) ids[at] = ipv4Text(value.u32());
  update.clusterList = ids;
  field?.summarise(update.clusterList.join(' '));
};

function communities(name: string, ref: string, kind: CommunityKind): AttributeKind {
  const read: Read = (value, update, _, field) => {
    const section = { offset: value.pos, length: value.remaining, field };
    if (kind === EXTENDED_COMMUNITY) update.extendedCommunities = section;
    else if (kind === LARGE_COMMUNITY) update.largeCommunities = section;
    else if (kind === IPV6_EXTENDED_COMMUNITY) update.ipv6ExtendedCommunities = section;
    else {
      update.communities = section;
      update.noLlgr = holdsCommunity(value.bytes, section, NO_LLGR);
      update.llgrStale = holdsCommunity(value.bytes, section, LLGR_STALE);
    }
    if (!field) return;
    const texts = communityTexts(kind, value.bytes, section);
    for (const [index, text] of texts.entries())
      field.add(`Community: ${text}`, section.offset + index * kind.size, kind.size);
  };
  return { name, flags: TRANSITIVE, ref, length: multipleOf(kind.size), read };
}

/** RFC 6368 s5: an origin AS, then attributes, none of them multiprotocol. */
const attrSet: Read = (value, _, { findings }, field) => {
  const originAs = value.u32();
  field?.summarise(`origin AS ${originAs}`);
  while (value.remaining > 0) {
    const start = value.pos;
    const header = new AttributeHeader();
    if (!header.read(value) || !value.has(header.length) || isMultiprotocol(header.type)) {
      const cause = isMultiprotocol(header.type)
        ? `holds attribute ${header.type}`
        : 'has an attribute that runs past its end';
      findings.push(finding('attribute.bad-attr-set', `ATTR_SET ${cause} at byte ${start}`, span(start, value.end)));
      return;
    }
    value.skip(header.length);
    field?.add(attributeName(header.type), start, value.pos - start);
  }
};

const prefixSid: Read = (value, update, decoding, field) => {
  opaque(value, update, decoding, field);
  update.serviceSid = serviceSid(value, decoding.findings, field);
};

const multiprotocol =
  (op: 'announce' | 'withdraw'): Read =>
  (value, update, decoding, field) =>
    decodeMultiprotocol(op, value, update, decoding, field);

const ROWS: Readonly<Record<number, Omit<AttributeKind, 'length'> & Partial<AttributeKind>>> = {
  1: { name: 'ORIGIN', flags: WELL_KNOWN, ref: 'RFC 7606 s7.1', length: exactly(1), read: origin },
  2: { name: 'AS_PATH', flags: WELL_KNOWN, read: asPath },
  3: { name: 'NEXT_HOP', flags: WELL_KNOWN, ref: 'RFC 7606 s7.3', length: exactly(4), read: nextHop },
  4: { name: 'MULTI_EXIT_DISC', flags: NON_TRANSITIVE, ref: 'RFC 7606 s7.4', length: exactly(4), read: med },
  5: {
    name: 'LOCAL_PREF',
    flags: WELL_KNOWN,
    ref: 'RFC 7606 s7.5',
    length: exactly(4),
    onlyFor: 'internal peers',
    read: localPref,
  },
  6: { name: 'ATOMIC_AGGREGATE', flags: WELL_KNOWN, ref: 'RFC 7606 s7.6', length: exactly(0), discardable: true },
  7: {
    name: 'AGGREGATOR',
    flags: TRANSITIVE,
    ref: 'RFC 7606 s7.7',
    length: AGGREGATOR_LENGTH,
    discardable: true,
    read: aggregator,
  },
  8: communities('COMMUNITIES', 'RFC 7606 s7.8', COMMUNITY),
  9: {
    name: 'ORIGINATOR_ID',
    flags: NON_TRANSITIVE,
    ref: 'RFC 7606 s7.9',
    length: exactly(4),
    onlyFor: 'internal peers',
    read: originatorId,
  },
  10: {
    name: 'CLUSTER_LIST',
    flags: NON_TRANSITIVE,
    ref: 'RFC 7606 s7.10',
    length: multipleOf(4),
    onlyFor: 'internal peers',
    read: clusterList,
  },
  14: { name: 'MP_REACH_NLRI', flags: NON_TRANSITIVE, read: multiprotocol('announce') },
  15: { name: 'MP_UNREACH_NLRI', flags: NON_TRANSITIVE, read: multiprotocol('withdraw') },
  16: communities('EXTENDED_COMMUNITIES', 'RFC 7606 s7.14', EXTENDED_COMMUNITY),
  17: {
    name: 'AS4_PATH',
    flags: TRANSITIVE,
    ref: 'RFC 6793 s6',
    length: atLeast(6),
    discardable: true,
    onlyFor: 'two-octet peers',
    read: as4Path,
  },
  18: {
    name: 'AS4_AGGREGATOR',
    flags: TRANSITIVE,
    ref: 'RFC 6793 s6',
    length: exactly(8),
    discardable: true,
    onlyFor: 'two-octet peers',
    read: aggregator,
  },
  22: { name: 'PMSI_TUNNEL', flags: TRANSITIVE, read: opaque },
  23: { name: 'TUNNEL_ENCAPSULATION', flags: TRANSITIVE, read: opaque },
  // One descriptor has four octets of header and eight bandwidths.
  24: { name: 'TRAFFIC_ENGINEERING', flags: NON_TRANSITIVE, ref: 'RFC 7606 s7.13', length: atLeast(36) },
  25: communities('IPV6_EXTENDED_COMMUNITIES', 'RFC 7606 s7.15', IPV6_EXTENDED_COMMUNITY),
  26: { name: 'AIGP', flags: NON_TRANSITIVE, flagsRef: 'RFC 7311 s3.2', read: opaque },
  27: { name: 'PE_DISTINGUISHER_LABELS', flags: TRANSITIVE, read: opaque },
  29: { name: 'BGP_LS', flags: NON_TRANSITIVE, read: opaque },
  32: communities('LARGE_COMMUNITIES', 'RFC 8092 s6', LARGE_COMMUNITY),
  33: { name: 'BGPSEC_PATH', flags: NON_TRANSITIVE, read: bgpsecPath },
  35: { name: 'ONLY_TO_CUSTOMER', flags: TRANSITIVE, ref: 'RFC 9234 s5', length: exactly(4), read: onlyToCustomer },
  40: { name: 'PREFIX_SID', flags: TRANSITIVE, read: prefixSid },
  128: { name: 'ATTR_SET', flags: TRANSITIVE, ref: 'RFC 7606 s7.16', length: atLeast(4), read: attrSet },
};

/** By type. All have the same properties, which makes them much quicker to read. */
export const ATTRIBUTE_KINDS: readonly (AttributeKind | undefined)[] = Array.from({ length: 256 }, (_, type) => {
  if (!(type in ROWS)) return undefined;
  const { name, flags, flagsRef, ref, length = ANY_LENGTH, discardable, onlyFor, read } = ROWS[type];
  return { name, flags, flagsRef, ref, length, discardable, onlyFor, read };
});

export function attributeName(type: number): string {
  return ATTRIBUTE_KINDS[type]?.name ?? `attribute ${type}`;
}

export function isMultiprotocol(type: number): boolean {
  return type === ATTRIBUTE.mpReach || type === ATTRIBUTE.mpUnreach;
}

/** One object serves for all attributes of a block in turn. */
export class AttributeHeader {
  offset = 0;
  flags = 0;
  type = 0;
  length = 0;

  /** False if the header itself does not fit. */
  read(reader: Reader): boolean {
    const extended = (reader.bytes[reader.pos] & FLAG.extendedLength) !== 0;
    if (!reader.has(extended ? 4 : 3)) return false;
    this.offset = reader.pos;
    this.flags = reader.u8();
    this.type = reader.u8();
    this.length = extended ? reader.u16() : reader.u8();
    return true;
  }
}
