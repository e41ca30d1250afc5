import { FLOW6, hex } from './bgp.js';
import {
  announce,
  DISCARD,
  dport,
  dscp,
  dst,
  icmpCode,
  icmpType,
  length,
  nlri,
  port,
  proto,
  sport,
  src,
} from './flowspec.js';

const to = (host) => dst(`203.0.113.${host}/32`);
const ipv6 = (rule) => announce(hex(rule), [DISCARD], { family: FLOW6 });
const five = (width) => [1, 2, 3, 4, 5].map((value) => ({ op: '==', value, width }));

/** One UPDATE for each row of the interop table, by its finding id. */
export const INTEROP_CASES = {
  'nlri.out-of-order': announce(nlri(proto(6), to(1))),
  'nlri.duplicate-component': announce(nlri(to(2), proto(6), proto(17))),
  'nlri.unknown-component': announce(nlri(to(3), 'c8 81 19')),
  'nlri.no-end-of-list': announce(nlri(to(4), '04 01 19')),
  'nlri.bad-width': announce(nlri(to(5), dscp({ op: '==', value: 46, width: 2 }))),
  'nlri.empty': announce(nlri()),
  'nlri.legacy-ipv6-offset': ipv6('17 01200020010db8 026840 0000000000000000 123456789b'),
  'interop.ipv6-offset': ipv6('0f 01200020010db8 026840 123456789a'),
  'nlri.leading-and': announce(nlri(to(9), proto('&==6'))),
  'interop.not-equal': announce(nlri(to(10), dport('!=53'))),
  'interop.true-operator': announce(nlri(to(14), '05 87 00')),
  'nlri.reserved-bits': announce(nlri(to(15), '05 89 35')),
  'interop.many-terms': announce(nlri(to(11), dport(1, 2, 3, 4, 5, 6))),
  // Only wide values make 240 octets with five terms a component, or only many terms with narrow values.
  'interop.long-rule': announce(
    nlri(
      to(12),
      [proto, port, dport, sport, icmpType, icmpCode, length].map((component) => component(...five(8))),
    ),
  ),
  'interop.wide-port': announce(nlri(to(13), dport({ op: '==', value: 53, width: 4 }))),
  'validation.no-destination': announce(nlri(src('198.51.100.0/24'))),
};

const manyTerms = (host, terms) =>
  announce(nlri(to(host), dport(...Array.from({ length: terms }, (_, at) => 1000 + at))));

/** The two rows for long rules, by their titles. FRR objects to many terms, and BIRD 2.0.12 to wide values. */
export const LONG_RULES = {
  '240 to 255 octets': {
    manyTerms: manyTerms(16, 80),
    wideValues: announce(
      nlri(
        to(16),
        [proto, port, dport, sport, icmpType].map((component) => component(...five(8))),
        icmpCode(1, 2),
      ),
    ),
  },
  '256 octets or more': { manyTerms: manyTerms(12, 100), wideValues: INTEROP_CASES['interop.long-rule'] },
};
