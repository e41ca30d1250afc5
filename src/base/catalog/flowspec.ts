import { disables, error, note, warning, withdraws } from './kind.js';

const WITHDRAW =
  'Withdraw the rule at its source, and send the bytes (-x) to the vendor of the sender. Receivers differ: some reset, some accept.';

export const FLOWSPEC_FINDINGS = {
  'nlri.out-of-order': disables(
    'RFC 8955 s4.2',
    'The components are not in rising order of type, as they must be. The rule is shown whole, with the bytes as they should have been.',
    'Have the sender sort the components; some route injectors send them in the order typed. BIRD 2.0.12 resets the session, while FRR 8.4.4 and GoBGP 3.10 accept the rule.',
  ),
  'nlri.duplicate-component': disables(
    'RFC 8955 s4.2',
    'A component type appears twice in one rule.',
    'Put all values of the field into one component, as terms joined by OR or AND.',
  ),
  'nlri.unknown-component': disables(
    'RFC 8955 s4.2',
    'A component type is not defined for this family. Components carry no length, so the rest of the rule cannot be read. RFC 5575 made such a rule unusable but not malformed.',
    'The sender may implement a draft that the receiver does not. Remove that match from the rule; --spec checks against an older specification.',
  ),
  'nlri.no-end-of-list': disables(
    'RFC 8955 s4.2.1.1',
    'The rule ends before any term of its last component has the end-of-list bit.',
    WITHDRAW,
  ),
  'nlri.truncated': disables(
    'RFC 8955 s4.2',
    "A length in the rule claims more octets than there are. This is the sender's fault: loss in the capture is reported as tcp.gap or capture.snaplen.",
    'Look for a missing end-of-list bit earlier in the rule, a missing route distinguisher, or a disagreement about ADD-PATH.',
  ),
  'nlri.bad-prefix': disables(
    'RFC 8955 s4.2.2.1',
    'A prefix is longer than its address, or an IPv6 offset is not below the length.',
    WITHDRAW,
  ),
  'nlri.bad-width': disables(
    'RFC 8955 s4.2.2',
    'TCP flags are wider than two octets, or DSCP or fragment wider than one.',
    WITHDRAW,
  ),
  'nlri.missing-rd': error(
    'RFC 8955 s8',
    'A rule in a VPN family has no route distinguisher. The receiver takes its first eight octets for one, and so rejects the rule or holds another.',
    'Give the rule a route distinguisher at its source, or send it in the plain Flowspec family.',
  ),
  'nlri.bad-length-form': disables(
    'RFC 8955 s4.1',
    'A rule of 240 octets or more has its length in a wrong form, so the receiver loses the boundaries between rules.',
    'Split the rule so that each part stays under 240 octets, or upgrade the sender.',
  ),
  'nlri.stray-path-id': disables(
    'RFC 7911 s3',
    'There is a path id where none belongs: inside each prefix of the rule, or before a rule of a family without ADD-PATH.',
    'Turn ADD-PATH off towards this peer for the unicast families too, or upgrade the sender.',
  ),
  'nlri.empty': disables(
    'RFC 8955 s4.2',
    'A rule has no components. A receiver that accepts it may match all traffic.',
    WITHDRAW,
  ),
  'nlri.legacy-ipv6-offset': disables(
    'RFC 8956 s3.1',
    'An IPv6 prefix with an offset carries the whole prefix, as GoBGP, ExaBGP, FRR and Ryu send it, and not just the bits after the offset. It is shown as its sender meant it.',
    'Avoid IPv6 offsets between different implementations: a receiver that follows RFC 8956 finds the rule malformed.',
  ),
  'nlri.unshifted-ipv6-offset': disables(
    'RFC 8956 s3.1',
    'An IPv6 prefix with an offset parses only as older BIRD sends it: whole octets skipped and no shift. It is shown as its sender meant it.',
    'Use offsets that are multiples of 8, or upgrade the sender.',
  ),
  'nlri.ambiguous-ipv6-offset': note(
    'RFC 8956 s3.1',
    'An IPv6 prefix with an offset parses both as RFC 8956 says and as the whole prefix, with different meanings. The RFC reading is shown.',
    'If the sender is GoBGP, ExaBGP, FRR or Ryu, it meant the other reading.',
  ),
  'nlri.leading-and': warning(
    'RFC 8955 s4.2.1.1',
    "The AND bit is set on a component's first term. Receivers must ignore it.",
    'Fix the sender: BIRD 2.0.12 and FRR 8.4.4 reset the session over it.',
  ),
  'nlri.reserved-bits': warning(
    'RFC 8955 s4.2.1',
    'Reserved or padding bits are set in a rule. Receivers must ignore them.',
    'Check that the rule means what was intended: the bits may be a value in the wrong place.',
  ),
  'nlri.trailing-bits': note(
    'RFC 4271 s4.3',
    'An IPv4 prefix has bits set beyond its length. Receivers ignore them.',
    'Check that the prefix length is the intended one.',
  ),
  'nlri.unusual-width': note(
    'RFC 8955 s4.2.2',
    'A value is not in the width that the RFC recommends. That is legal. Short flow labels are so common that they are reported only with --pedantic.',
    'Have the sender use the recommended width if a receiver rejects the rule.',
  ),
  'nlri.long-length-form': warning(
    'RFC 8955 s4.1',
    'A rule under 240 octets has its length in two octets.',
    'Check that the receiver holds the rule.',
  ),
  'nlri.unexpected-next-hop': warning(
    'RFC 8955 s4',
    'Flowspec rules come with a next hop, and no action uses it. Its length must be zero and receivers must ignore it, but some reject it.',
    'If a redirect was meant, the action is missing. Otherwise stop the sender from setting a next hop.',
  ),
  'action.negative-rate': warning(
    'RFC 8955 s7.1',
    'A rate is negative. Receivers read it as zero and discard all matching traffic.',
    'Look for an overflow in the tool that made the rule.',
  ),
  'action.reserved-bits': warning(
    'RFC 8955 s7.3',
    'Reserved bits are set in an action. Receivers must ignore them.',
    'For marking, check whether a whole TOS octet was given in place of the six-bit DSCP.',
  ),
  'action.missing-next-hop': warning(
    'docs/reference/dialects.md',
    'The action says to redirect or copy to the next hop, but the UPDATE has none, so there is no target.',
    'A speaker on the way may have stripped it, as RFC 8955 s4 asks. Use the redirect-to-IP action (0x010c), which carries its own address.',
  ),
  'action.legacy-code-point': note(
    'RFC 8956 s6.1',
    'The IPv6 redirect uses 0x800b or 0x800d, where RFC 8956 assigns 0x000d.',
    'Check that the receiver knows this code point: one that does not will not redirect.',
  ),
  'action.unknown': note(
    'RFC 8955 s7',
    'A community is in a range for Flowspec actions, or is close to a known action, and flowspect does not understand it.',
    'Check what the sender meant, and what the receiver installed. A receiver that does not know the community ignores it. With no other action, it then accepts the traffic.',
  ),
  'action.not-in-spec': warning(
    'RFC 8955 Appendix B',
    'The specification chosen with --spec is older than this action, so a speaker that follows it ignores the community.',
    'Use an action that the older specification has, or upgrade the receiver.',
  ),
  'action.no-direction': withdraws(
    'draft-ietf-idr-flowspec-interfaceset-06 s4',
    'An interface-set has neither the inbound nor the outbound flag.',
    'Give the interface-set a direction.',
  ),
};
