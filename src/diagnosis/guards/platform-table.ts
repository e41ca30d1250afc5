import { FINDING_IDS } from '../../base/catalog/index.js';
import { VALIDATION_FINDINGS } from '../../base/catalog/validation.js';
import type { FindingId } from '../../base/finding.js';
import { type Action, continuesEvaluation } from '../../flowspec/actions.js';
import type { PlatformName } from '../../flowspec/dialect.js';
import type { Term } from '../../flowspec/kind.js';
import type { Match } from '../../flowspec/meaning/match.js';
import { FRAGMENT } from '../../flowspec/meaning/packet-fields.js';
import { highest } from '../../flowspec/meaning/value-set.js';
import type { Rule, TermsComponent } from '../../flowspec/rule.js';

/* What vendors document about their routers. It all comes from reading: no such router was tried. */

export const PLATFORM_SOURCES = {
  ietf: 'IETF IDR implementation reports for draft-ietf-idr-flowspec-redirect-ip (March 2026)',
  junosYang: "Juniper's YANG models for routing-options and protocols",
  asr9000: 'Cisco ASR 9000 Routing Configuration Guide',
  cisco8000: 'Cisco 8000 BGP Configuration Guide',
  xrdocs: 'xrdocs.io, "BGP FlowSpec on NCS5500"',
  ne40e: 'Huawei NE40E-M2, Configuration Precautions for BGP Flow Specification, and Command Reference',
  ne8000: 'Huawei NetEngine 8000 F, Limitations for BGP Flow Specification, and Command and Log Reference',
  nokiaYang: "Nokia's YANG models and command reference for SR OS",
  slx: 'Extreme SLX-OS Layer 3 Configuration Guide and Command Reference',
} as const;

export interface PlatformFact {
  readonly platforms: readonly PlatformName[];
  readonly release: string;
  readonly source: keyof typeof PLATFORM_SOURCES;
  readonly says: string;
  /** A fact about single rules gives this finding for those that pass the test. */
  readonly id?: FindingId;
  readonly test?: (rule: Rule, match: Match) => boolean;
  /** A limit on all the rules of one receiver. */
  readonly limit?: { readonly most: number; readonly of: 'rules' | 'rules of one family' | 'IPv4 TCAM entries' };
  /** A fact that changes what other findings mean is added to them. */
  readonly qualifies?: readonly FindingId[];
}

const component = (rule: Rule, name: string): TermsComponent | undefined =>
  rule.components.find((each): each is TermsComponent => each.form === 'terms' && each.kind.name === name);
const has = (rule: Rule, ...names: string[]): boolean => names.some((name) => component(rule, name));
const termsOf = (rule: Rule, name: string): readonly Term[] => component(rule, name)?.list.terms ?? [];
const namesBits = (name: string, bits: number) => (rule: Rule) => termsOf(rule, name).some(({ value }) => value & bits);

type Redirect = Extract<Action, { type: 'redirect-ip' }>;
const redirects = ({ actions }: Rule): Redirect[] => actions.filter((action) => action.type === 'redirect-ip');
const copies = (rule: Rule): boolean => redirects(rule).some(({ copy }) => copy);
const toIpv4 = (rule: Rule): boolean =>
  redirects(rule).some((each) => !each.viaNextHop && !each.address?.includes(':'));
const toIpv6 = (rule: Rule): boolean => redirects(rule).some((each) => !each.viaNextHop && each.address?.includes(':'));
const toBoth = (rule: Rule): boolean =>
  redirects(rule).length > 0 && rule.actions.some(({ type }) => type === 'redirect-vrf');
const hasRate = (holds: (bytesPerSecond: number) => boolean) => (rule: Rule) =>
  rule.actions.some((action) => action.type === 'rate-bytes' && action.rate > 0 && holds(action.rate));
const isIpv6 = ({ family }: Rule): boolean => family.addressWords === 4;

function isMulticast(rule: Rule, { destination }: Match): boolean {
  const [bits, start] = isIpv6(rule) ? [8, 0xff] : [4, 0xe];
  return destination !== undefined && destination.length >= bits && destination.address[0] >>> (32 - bits) === start;
}

const isOutOfRange = ({ components }: Rule): boolean =>
  components.some(
    (each) =>
      each.form === 'terms' &&
      !each.kind.bitNames &&
      each.list.terms.some(({ value }) => value > highest(each.kind.domain)),
  );

const hasSeveralValues = (rule: Rule, name: string): boolean => {
  const values = component(rule, name)?.list.values ?? [];
  return values.length > 0 && values[0] !== highest(values);
};

type Row = Omit<PlatformFact, 'platforms' | 'release' | 'source'>;
type Test = PlatformFact['test'];
const refuses = (says: string, test: Test): Row => ({ id: 'platform.not-installed', says, test });
const differs = (says: string, test: Test): Row => ({ id: 'platform.acts-differently', says, test });
const from = (platforms: PlatformName[], release: string, source: PlatformFact['source'], ...rows: Row[]) =>
  rows.map((row): PlatformFact => ({ ...row, platforms, release, source }));

const XR: PlatformName[] = ['ios-xr', 'ncs5500'];
const PORTS = ['port', 'dport', 'sport'];
const VALIDATION_IDS = FINDING_IDS.filter((id) => id in VALIDATION_FINDINGS && id !== 'validation.now-feasible');
const SLX_BYTES_PER_STEP = 22_000 / 8;

export const [TERM_ORDER] = from(['junos'], 'Junos 24.4R1', 'junosYang', {
  says: 'Junos puts less specific rules first, unless "term-order standard" is set',
});

export const PLATFORM_FACTS: readonly PlatformFact[] = [
  TERM_ORDER,
  ...from(
    ['junos'],
    'Junos 24.4R1',
    'junosYang',
    differs('a redirect to the next hop (0x0800) needs "legacy-redirect-ip-action"', (rule) =>
      redirects(rule).some(({ viaNextHop }) => viaNextHop),
    ),
  ),
  ...from(
    ['junos'],
    'Junos 18.4R1 and later',
    'ietf',
    refuses('it cannot copy traffic to an address', copies),
    refuses('it cannot redirect to an IPv6 address', toIpv6),
  ),
  ...from(
    XR,
    'IOS XR 5.3 on ASR 9000',
    'asr9000',
    refuses('it redirects to the next hop (0x0800), and has no redirect with its own address (0x010c)', toIpv4),
    refuses(
      'a redirect to an address works only in the default VRF',
      (rule) => rule.family.hasRd && redirects(rule).length > 0,
    ),
    differs('beside a redirect to a VRF, it ignores a redirect to an address', toBoth),
    refuses('it cannot match the NS flag or the reserved bits of TCP', namesBits('tcp-flags', 0xf00)),
    refuses(
      'it takes only one ICMP type and one ICMP code',
      (rule) => hasSeveralValues(rule, 'icmp-type') || hasSeveralValues(rule, 'icmp-code'),
    ),
  ),
  ...from(
    ['ios-xr'],
    'IOS XR 7.10.1 on Cisco 8000',
    'cisco8000',
    differs(
      'a match on IPv6 packet length needs "hw-module profile flowspec ipv6-packet-len-enable" and a reload',
      (rule) => isIpv6(rule) && has(rule, 'length'),
    ),
  ),
  ...from(XR, 'IOS XR in 2019', 'xrdocs', {
    says: 'Cisco has validated 3,000 simple rules',
    limit: { most: 3000, of: 'rules' },
  }),
  ...from(
    ['ncs5500'],
    'NCS 5500 in 2019',
    'xrdocs',
    differs('IPv6 rules need "hw-module profile flowspec v6-enable" and a reload', isIpv6),
    refuses('rules do not apply to multicast traffic', isMulticast),
    {
      says: 'the IPv4 bank of the TCAM has 4,096 entries, and grows only slowly beyond that',
      limit: { most: 4096, of: 'IPv4 TCAM entries' },
    },
  ),
  ...from(
    ['huawei-ne'],
    'NE40E V800R012C10',
    'ne40e',
    refuses(
      'it does not install "port" together with a source or destination port',
      (rule) => has(rule, 'port') && has(rule, 'sport', 'dport'),
    ),
    refuses(
      'it does not install a port with TCP flags, unless the rule names the protocol',
      (rule) => has(rule, ...PORTS) && has(rule, 'tcp-flags') && !has(rule, 'proto'),
    ),
    refuses('it does not install a rule that no packet can match', (_, { isEmpty }) => isEmpty),
    refuses('it does not install a rule with a value that is out of range', isOutOfRange),
    refuses('it cannot match the last fragment', namesBits('fragment', FRAGMENT.last)),
    refuses(
      'an IPv6 rule for first or later fragments has no effect',
      (rule) => isIpv6(rule) && namesBits('fragment', FRAGMENT.first | FRAGMENT.later)(rule),
    ),
    refuses('it does not install TCP flags of "not 0" or "any of 0"', (rule) =>
      termsOf(rule, 'tcp-flags').some(({ value, op }) => value === 0 && op !== 'all'),
    ),
    refuses('rules apply only to unicast traffic', isMulticast),
    refuses('the M2E, M2F and M2H cannot copy traffic to an address', copies),
    refuses(
      'the M2E, M2F and M2H cannot sample, or go on to later rules',
      ({ actions }) => continuesEvaluation(actions) || actions.some((action) => 'sample' in action && action.sample),
    ),
    differs('a redirect to a VRF wins over a redirect to an address', toBoth),
    differs('it ignores a redirect to an address until "peer … redirect ip" is set', (rule) =>
      redirects(rule).some(({ copy }) => !copy),
    ),
    // The manual does not say whether a kB is 1,000 or 1,024 bytes, so each bound takes the safe one.
    differs(
      'a rate takes effect only from 1 to 12,500,000 kB/s',
      hasRate((rate) => rate < 1000 || rate > 12_500_000 * 1024),
    ),
    {
      says: 'packets for the router itself are exempt by default ("protocol-protect"), except on some boards',
      qualifies: ['rule.blocks-own-session', 'rule.blocks-control-plane'],
    },
  ),
  ...from(
    ['huawei-ne'],
    'NetEngine 8000 F',
    'ne8000',
    differs(
      'IPv4 fragments are not matched as in the RFC until "flowspec ipv4-fragment-rule switch" is set',
      (rule) => !isIpv6(rule) && has(rule, 'fragment'),
    ),
  ),
  ...from(
    ['sros'],
    'SR OS 16.0 and later',
    'ietf',
    refuses('it cannot copy traffic to an address', copies),
    differs('it cannot share traffic between several redirect addresses', (rule) => redirects(rule).length > 1),
  ),
  ...from(
    ['sros'],
    'SR OS 16.0.R5 and 26.3',
    'nokiaYang',
    { says: 'the default limit is 512 entries for each family', limit: { most: 512, of: 'rules of one family' } },
    {
      says: 'validation is off by default ("validate-dest-prefix", "validate-redirect-ip")',
      qualifies: VALIDATION_IDS,
    },
  ),
  ...from(
    ['slx'],
    'SLX-OS 20.2.1a and 20.3.1',
    'slx',
    refuses('it takes only IPv4 rules, and none for a VPN', ({ family }) => family.name !== 'ipv4'),
    refuses('it cannot match ECE, CWR, or TCP flags in two octets', (rule) =>
      termsOf(rule, 'tcp-flags').some(({ value, width }) => width > 1 || value > 0x3f),
    ),
    refuses('of the fragment bits, it can match only is-fragment', namesBits('fragment', ~FRAGMENT.later)),
    refuses('it cannot copy traffic to an address', copies),
    refuses(
      'it redirects to an address with 0x080c or 0x0800, and not with 0x010c or 0x000c',
      (rule) => toIpv4(rule) || toIpv6(rule),
    ),
    differs(
      'rates go in steps of 22 kbit/s, and a lower rate drops everything',
      hasRate((rate) => rate < SLX_BYTES_PER_STEP),
    ),
  ),
];
