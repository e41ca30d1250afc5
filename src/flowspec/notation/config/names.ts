import { L2VPN_KINDS } from '../../component-kinds.js';
import { type Part, refuse } from '../../draft.js';
import type { TermsKind } from '../../kind.js';
import { numberNamed } from '../values.js';
import { namesFrom } from './rule-builder.js';

/* Names for values that several programs share. Where a program differs, its reader says so. */

export const sharedNumber = (component: 'icmp-type' | 'ether-type', name: string): number | undefined =>
  numberNamed(name, L2VPN_KINDS.find((kind) => kind?.name === component) as TermsKind);

/** Junos's names, which ExaBGP took over. */
export const ICMP_CODES = namesFrom(`network-unreachable=0 host-unreachable=1 protocol-unreachable=2
  port-unreachable=3 fragmentation-needed=4 source-route-failed=5 destination-network-unknown=6
  destination-host-unknown=7 source-host-isolated=8 destination-network-prohibited=9 destination-host-prohibited=10
  network-unreachable-for-tos=11 host-unreachable-for-tos=12 communication-prohibited-by-filtering=13
  host-precedence-violation=14 precedence-cutoff-in-effect=15 redirect-for-network=0 redirect-for-host=1
  redirect-for-tos-and-net=2 redirect-for-tos-and-host=3 ttl-eq-zero-during-transit=0
  ttl-eq-zero-during-reassembly=1 ip-header-bad=0 required-option-missing=1`);

/** As pairs for `namesFrom`. */
export const COMMON_PROTOCOLS = 'icmp=1 igmp=2 tcp=6 egp=8 udp=17 rsvp=46 gre=47 ospf=89 pim=103 sctp=132';
export const COMMON_TCP_FLAGS = 'fin=1 syn=2 rst=4 push=8 ack=16 urgent=32';

/** `not-a-fragment` sets no bit, so that by RFC 8955 it does not test what its name says. */
export const FRAGMENTS = namesFrom('not-a-fragment=0 dont-fragment=1 is-fragment=2 first-fragment=4 last-fragment=8');

const LARGEST = namesFrom('proto=255 icmp-type=255 icmp-code=255 dscp=63 fragment=15 flow-label=1048575');

/** The largest value that the programs take for a component of an IP rule. */
export const largestValue = (component: string): number => LARGEST.get(component) ?? 0xffff;

export function macPart(name: string, text: string): Part {
  if (!/^[\da-f]{2}([:-][\da-f]{2}){5}$/i.test(text)) refuse(`"${text}" is not a MAC address`);
  return { name, value: Buffer.from(`06${text.replace(/[:-]/g, '')}`, 'hex') };
}
