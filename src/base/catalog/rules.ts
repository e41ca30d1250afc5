import { error, note, warning } from './kind.js';

export const RULE_FINDINGS = {
  'rule.never-matches': warning(
    'RFC 8955 s4.2',
    'No packet can satisfy all components of the rule.',
    'Look for AND where OR was meant, a zero mask, or components that need different protocols.',
  ),
  'rule.not-in-force': warning(
    'docs/rule-not-in-force.md',
    "The router's listing or configuration says that it holds the rule, but does not apply it, or installed other actions.",
    'Do not rely on this rule until the cause that the router gives is removed. A rule that fails validation needs a unicast route from the same peer, or validation turned off for that peer.',
  ),
  'rule.family-assumed': note(
    'docs/reference/notations.md',
    'A typed rule has no prefix and names no family, so it is taken as a rule for IPv4.',
    'Start the rule with "ipv6" for IPv6, or with "ipv4" to confirm. Traffic of both families needs two rules.',
  ),
  'rule.always-true': warning(
    'RFC 8955 s4.2.1.1',
    "A component's terms are true for every value, so the component has no effect.",
    'A range needs the AND bit on its second term, and so does a list of exclusions.',
  ),
  'rule.dead-term': warning(
    'RFC 8955 s4.2.1.1',
    'Terms joined by AND can never be true, while the rest of the component still matches. Often the AND bit is on the wrong term, and the rule matches far more than was meant.',
    'Compare what the rule really matches with what was meant; the AND bit belongs on the second term of a range.',
  ),
  'rule.value-out-of-range': warning(
    'RFC 8955 s4.2.2',
    'A value is larger than the packet field can hold.',
    'Correct the value. Routers differ in what they install for it, and some have crashed on it.',
  ),
  'rule.matches-everything': warning(
    'RFC 8955 s4.2',
    'The rule matches every packet of its family.',
    'Make sure that this is meant: its actions apply to all traffic that no earlier rule takes.',
  ),
  'rule.blocks-own-session': warning(
    'RFC 8955 s12',
    'The rule discards the packets of the BGP session that carries it, which would also carry its withdrawal.',
    'Narrow the rule, or exempt the session with a more specific rule. Whether filters apply to control traffic depends on the platform.',
  ),
  'rule.blocks-control-plane': warning(
    'RFC 8955 s12',
    'The rule drops or limits BGP between any addresses, or link-local routing traffic such as OSPF, LDP, VRRP, BFD or neighbour discovery.',
    'Narrow the rule to the victim, or send an accept rule that comes before it. Some platforms do not apply rules to their own traffic.',
  ),
  'rule.hits-protected': error(
    'docs/before-sending.md',
    'The rule drops, limits or redirects traffic that --protect names. It is only a warning where flowspect cannot be sure.',
    'Narrow the rule, or send an accept rule that comes before it. Try the example with `match --packet`.',
  ),
  'rule.host-bits': warning(
    'RFC 8955 s4.2.2.1',
    'A typed prefix has bits set beyond its length, so the rule covers more addresses than the one that was typed.',
    'For one host, write /32 or /128. For the whole network, write its network address.',
  ),
  'action.redirect-family': warning(
    'draft-ietf-idr-flowspec-redirect-ip s2.2',
    'An IPv4 rule redirects to an IPv6 address, or the other way round. The draft says that such traffic should not be redirected.',
    'Redirect to an address of the same IP version as the rule.',
  ),
  'rule.shadowed': warning(
    'RFC 8955 s5.1',
    'Every packet that a rule matches is taken first by an earlier rule that ends evaluation, so it never acts.',
    'Narrow the earlier rule, or add the action "continue" to it, so that later rules apply too. Precedence comes from the encoding, not from the order of arrival.',
  ),
  'rule.duplicate-match': warning(
    'RFC 8955 s4.2',
    'Two rules match the same packets but are encoded differently, so BGP holds both and neither replaces the other.',
    'Withdraw one, with exactly the bytes that announced it.',
  ),
  'rule.unknown-withdraw': warning(
    'RFC 4271 s9',
    'A withdrawal names no rule that the receiver holds from this sender.',
    'If a held rule differs only in encoding it may still be in force: withdraw it with the bytes that announced it.',
  ),
  'rule.overlap-limit': note(
    'docs/reference/limits.md',
    'So many rules overlap that the search for shadowed and duplicate rules was cut short.',
    'Some rule.shadowed findings may be missing. The rule table is not affected.',
  ),
  'action.none': note(
    'RFC 8955 s7',
    'A rule has no action, so matching traffic is accepted and later rules are not evaluated for it.',
    'If the rule is not meant as an exemption, check whether a router on the way removes extended communities.',
  ),
  'action.conflict': warning(
    'RFC 8955 s7.7',
    'A rule has actions that interfere. Which of them applies is up to the receiver.',
    'Send one rate, one redirect and one marking at most.',
  ),
  'action.suspicious-rate': warning(
    'RFC 8955 s7.1',
    'A rate is NaN, infinite or vanishingly small. The field is an IEEE float; an integer written into it reads as almost zero.',
    'Have the sender encode the rate as a float, in bytes or packets per second.',
  ),
};

const PLATFORMS = 'docs/reference/platforms.md';

export const PLATFORM_FINDINGS = {
  'platform.not-installed': warning(
    PLATFORMS,
    'The documents of the platform chosen with --platform say that it does not install this match or action.',
    "Write the rule another way, or check the router's own listing after you send it.",
  ),
  'platform.acts-differently': warning(
    PLATFORMS,
    'The documents of the platform chosen with --platform say that it applies this rule differently from the RFC, or only with a setting.',
    "Check the router's release and configuration.",
  ),
  'platform.order-unknown': note(
    'docs/reference/limits.md',
    "So many rules overlap that the comparison of Junos's default term order with the RFC's was cut short.",
    'Some platform.acts-differently findings may be missing. With "term-order standard", Junos follows the RFC.',
  ),
  'platform.capacity': warning(
    PLATFORMS,
    'One receiver holds more rules, or needs more TCAM entries, than the documents of its platform allow.',
    'Merge or withdraw rules, or check the limit that is set on the router.',
  ),
};

const INTEROP = 'docs/reference/interop.md';
const IF_THAT_RECEIVER = 'If that receiver is on the path,';

export const INTEROP_FINDINGS = {
  'interop.ipv6-offset': note(
    INTEROP,
    'An IPv6 offset in the RFC 8956 form is legal, but a receiver that was tested rejects it.',
    `${IF_THAT_RECEIVER} avoid offsets.`,
  ),
  'interop.not-equal': note(
    INTEROP,
    'The != operator is legal, but a receiver that was tested rejects it.',
    `${IF_THAT_RECEIVER} write it as < or >.`,
  ),
  'interop.true-operator': note(
    INTEROP,
    'The operator "true", with all three comparison bits set, is legal, but a receiver that was tested rejects it.',
    `${IF_THAT_RECEIVER} write it as >=0.`,
  ),
  'interop.many-terms': note(
    INTEROP,
    'Six or more terms in a component are legal, but a receiver that was tested rejects them.',
    `${IF_THAT_RECEIVER} split the rule, or use ranges.`,
  ),
  'interop.long-rule': note(
    INTEROP,
    'A rule of 240 octets or more is legal, but a receiver that was tested loses it silently.',
    `${IF_THAT_RECEIVER} split the rule.`,
  ),
  'interop.wide-port': note(
    INTEROP,
    'A port in four or eight octets is legal, but a receiver that was tested rejects it.',
    `${IF_THAT_RECEIVER} send ports in one or two octets.`,
  ),
};
