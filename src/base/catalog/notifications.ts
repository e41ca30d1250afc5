/** What lies behind a NOTIFICATION on a Flowspec session, by "code/subcode" or else by code. */
export const USUAL_CAUSES: Readonly<Record<string, { readonly ref: string; readonly causes: string } | undefined>> = {
  0: {
    ref: 'RFC 4271 s4.5',
    causes:
      'No RFC defines code 0. GoBGP sends it for a Flowspec rule that it cannot parse, such as one with a repeated or unknown component.',
  },
  1: {
    ref: 'RFC 4271 s6.1',
    causes:
      'The stream is out of step: the length of the message before did not fit its contents. A rule of 240 octets or more with a wrong length form can do that.',
  },
  '1/2': {
    ref: 'RFC 4271 s6.1',
    causes:
      'The data is the length. Usually the sender packed so many rules into one UPDATE that it passed 4,096 octets, without extended messages (RFC 8654).',
  },
  2: {
    ref: 'RFC 4271 s6.2',
    causes: 'The two configurations disagree. No rule is involved: flowspect sessions shows both OPENs side by side.',
  },
  '2/2': {
    ref: 'RFC 4271 s6.2',
    causes:
      'The AS in the OPEN is not the one configured for this neighbour. A four-octet AS shows as 23456 to a speaker without that capability.',
  },
  '2/7': {
    ref: 'RFC 5492 s5',
    causes:
      'The data is the capability that is missing or refused. Usually the Flowspec family is enabled on one end only, and the peers share no other.',
  },
  3: {
    ref: 'RFC 4271 s6.3',
    causes:
      'An attribute of an UPDATE is wrong, or the receiver takes it to be. Under RFC 7606 most such errors no longer end a session.',
  },
  '3/1': {
    ref: 'RFC 4271 s6.3',
    causes:
      'BIRD sends it for any malformed rule: components out of order, repeated or unknown, a missing end-of-list bit, a wrong width, or an IPv6 offset in the older encoding. Otherwise, lengths that do not add up, or MP_REACH twice.',
  },
  '3/3': {
    ref: 'RFC 4271 s6.3',
    causes:
      'The data is the missing type. A receiver that asks for NEXT_HOP (3) on a Flowspec UPDATE is wrong (RFC 4760 s3). Rule generators often leave out LOCAL_PREF on iBGP.',
  },
  '3/5': {
    ref: 'RFC 4271 s6.3',
    causes:
      'The data is the attribute. Usually an empty EXTENDED_COMMUNITIES on a rule without actions, or an MP_REACH of over 255 octets without the extended-length flag.',
  },
  '3/8': {
    ref: 'RFC 4271 s6.3',
    causes:
      'Flowspec has an empty next hop (RFC 8955 s4), which some receivers wrongly refuse. Otherwise a redirect to the next hop carries an address of the wrong length.',
  },
  '3/9': {
    ref: 'RFC 4760 s7',
    causes:
      'The usual code for a malformed rule, since rules are carried in the optional MP_REACH: components out of order, repeated or unknown, a missing route distinguisher, a wrong length form from 240 octets on, or ADD-PATH on one end only. FRR 8.4 also sends it for legal rules with !=, more than five terms or an IPv6 offset. The data is the attribute.',
  },
  '3/10': {
    ref: 'RFC 4271 s6.3',
    causes:
      "The receiver could not parse the NLRI. For Flowspec: a VPN rule without its route distinguisher, a rule of 240 octets or more, over 4,095 octets of rules in one attribute, or terms that the receiver's parser refuses.",
  },
  4: {
    ref: 'RFC 4271 s6.5',
    causes:
      "Nothing arrived for the hold time. A rule may discard the session's own packets, a large UPDATE may be stuck behind an MTU black hole, or the attack may fill the link or the peer's CPU.",
  },
  5: {
    ref: 'RFC 6608 s4',
    causes:
      'A message came in a state that does not allow it, such as an UPDATE before the first KEEPALIVE. The data is its type.',
  },
  6: {
    ref: 'RFC 4486 s4',
    causes:
      'The peer closed the session on purpose. Its rules go with it, unless graceful restart with the N bit (RFC 8538) keeps them.',
  },
  '6/1': {
    ref: 'RFC 4486 s4',
    causes:
      'More prefixes than the configured limit, and each rule counts as one. In an attack the limit is soon reached, and then all rules are lost. The data is the family and the limit.',
  },
  '6/7': {
    ref: 'RFC 4271 s6.8',
    causes: 'Both ends connected at once, and this connection lost. The other carries on, and no rule is lost.',
  },
  '6/8': {
    ref: 'RFC 4486 s4',
    causes: 'The peer ran out of memory or of room in its hardware, perhaps for the rules.',
  },
  '6/9': {
    ref: 'RFC 8538 s3',
    causes: 'The session ends without graceful restart. The data is the real code, subcode and data.',
  },
  7: { ref: 'RFC 7313 s5', causes: 'A Begin or End of Route Refresh has a body of other than four octets.' },
  8: {
    ref: 'RFC 9687',
    causes:
      'The peer has not read for a long time, so its TCP window stayed closed, perhaps while it installed many rules.',
  },
  9: {
    ref: 'RFC 9815',
    causes: 'A BGP-LS-SPF speaker has lost track of its link-state database. Flowspec is not the cause.',
  },
};
