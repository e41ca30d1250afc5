import type { FieldsKind, KindTable, TermsKind } from './kind.js';
import {
  FIELD,
  FRAGMENT_NAMES,
  fieldDomains,
  OCTET,
  PROTOCOL_NAMES,
  TCP_FLAG_NAMES,
  TWO_OCTETS,
} from './meaning/packet-fields.js';
import { highest, type ValueSet } from './meaning/value-set.js';
import { BITMASK, NUMERIC } from './operators.js';
import { readBitMaskFilter, readMac } from './wire/draft-components.js';

export const ANY_WIDTH = 1 | 2 | 4 | 8;

export function termsKind(
  name: string,
  title: string,
  ref: string,
  domain: ValueSet,
  rest: Partial<TermsKind> = {},
): TermsKind {
  return {
    form: 'terms',
    name,
    title,
    ref,
    domain,
    format: rest.bitNames ? BITMASK : NUMERIC,
    field: rest.field,
    mask: rest.mask,
    legalWidths: rest.legalWidths ?? ANY_WIDTH,
    usualWidths: rest.usualWidths ?? (highest(domain) > 0xff ? 1 | 2 : 1),
    valueNames: rest.valueNames,
    bitNames: rest.bitNames,
    hex: rest.hex ?? false,
  };
}

/** Types 1 to 12 of RFC 8955, or 1 to 13 of RFC 8956, indexed by type. */
function ipKinds(addressWords: 1 | 4): KindTable {
  const v6 = addressWords === 4;
  const ref = (type: number, ipv6Section?: number): string =>
    v6 && ipv6Section ? `RFC 8956 s3.${ipv6Section}` : `RFC 8955 s4.2.2.${type}`;
  const on = (field: number, name: string, title: string, section: string, rest: Partial<TermsKind> = {}): TermsKind =>
    termsKind(name, title, section, fieldDomains(addressWords)[field], { field, ...rest });
  return [
    undefined,
    { form: 'prefix', name: 'dst', title: 'destination', ref: ref(1, 1) },
    { form: 'prefix', name: 'src', title: 'source', ref: ref(2, 2) },
    on(FIELD.protocol, 'proto', 'protocol', ref(3, 3), { valueNames: PROTOCOL_NAMES }),
    on(FIELD.port, 'port', 'port', ref(4)),
    on(FIELD.destinationPort, 'dport', 'destination port', ref(5)),
    on(FIELD.sourcePort, 'sport', 'source port', ref(6)),
    on(FIELD.icmpType, 'icmp-type', 'ICMP type', ref(7, 4)),
    on(FIELD.icmpCode, 'icmp-code', 'ICMP code', ref(8, 5)),
    on(FIELD.tcpFlags, 'tcp-flags', 'TCP flags', ref(9), { bitNames: TCP_FLAG_NAMES, legalWidths: 1 | 2, mask: 0xfff }),
    on(FIELD.length, 'length', 'packet length', ref(10)),
    on(FIELD.dscp, 'dscp', 'DSCP', ref(11), { legalWidths: 1, mask: 0x3f }),
    on(FIELD.fragment, 'fragment', 'fragment', ref(12, 6), {
      bitNames: FRAGMENT_NAMES,
      legalWidths: 1,
      mask: v6 ? 0x0e : 0x0f,
    }),
    v6 ? on(FIELD.flowLabel, 'flow-label', 'flow label', ref(13, 7), { usualWidths: 4 }) : undefined,
  ];
}

export const IPV4_KINDS = ipKinds(1);
export const IPV6_KINDS = ipKinds(4);

const L2 = 'draft-ietf-idr-flowspec-l2vpn';
const layer2 = (name: string, title: string, domain: ValueSet, hex = false): TermsKind =>
  termsKind(name, title, L2, domain, { usualWidths: ANY_WIDTH, hex });

/** The layout that GoBGP and Ryu send: the IPv4 components, then types 14 to 24. */
export const L2VPN_KINDS: KindTable = [
  ...IPV4_KINDS,
  layer2('ether-type', 'EtherType', TWO_OCTETS, true),
  { form: 'fields', name: 'src-mac', title: 'source MAC', ref: L2, read: readMac },
  { form: 'fields', name: 'dst-mac', title: 'destination MAC', ref: L2, read: readMac },
  layer2('dsap', 'LLC DSAP', OCTET),
  layer2('ssap', 'LLC SSAP', OCTET),
  layer2('llc-control', 'LLC control', OCTET),
  layer2('snap', 'SNAP', [0, 2 ** 40 - 1]),
  layer2('vlan', 'VLAN', [0, 4095]),
  layer2('cos', 'CoS', [0, 7]),
  layer2('inner-vlan', 'inner VLAN', [0, 4095]),
  layer2('inner-cos', 'inner CoS', [0, 7]),
];

export const BIT_MASK_FILTER: FieldsKind = {
  form: 'fields',
  name: 'bit-mask',
  title: 'bit-mask filter',
  ref: 'draft-raszuk-idr-rfc5575bis-00 s4.2.13',
  read: readBitMaskFilter,
};
