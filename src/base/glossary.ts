/** The words that flowspect uses about rules and tables. `explain` and the manual are both made from this. */
export const GLOSSARY: Readonly<Record<string, string>> = {
  held: "The rule is in the receiver's table: it was announced, and no withdrawal, reset or timer has removed it. A held rule is not always installed.",
  'in force':
    'The rule is held, and nothing shows that the router does not apply it. Only a listing from the router can mark a rule as not in force: hidden, invalid or not installed.',
  active: 'The rule is held, and is neither stale nor doubtful.',
  stale:
    'The rule is from before a graceful restart or a route refresh. The receiver keeps it until End-of-RIB, and then removes it unless it was sent again (RFC 4724, RFC 7313).',
  doubtful:
    'The rule was sent, but the receiver may not have it or may not use it. For example, its UPDATE was malformed or not acknowledged, or its sender has gone silent. flowspect rules gives the reason.',
  feasible: 'The rule passes validation against the unicast routes of its receiver (RFC 8955 s6, RFC 9117).',
  infeasible:
    'The rule fails validation, so a receiver that validates does not use it. Many networks turn validation off.',
  accepted:
    "The router's import policy let the rule through. This is known only from a BMP feed with a pre-policy view and a complete post-policy view.",
  shadowed:
    'An earlier rule matches every packet that this rule matches, and ends the evaluation. This rule never applies.',
  caveat:
    'A reason why an answer may be wrong or incomplete, such as a capture that began after the session did. An answer without caveats is complete.',
  peering: 'Two routers that speak BGP to each other. A peering has one session after another.',
  session: 'One BGP connection of a peering, from its OPENs to its end.',
  view: 'One of the tables that a router reports over BMP: before policy, after policy, or its Loc-RIB.',
  instance: 'A routing instance (VRF) of a router. Each has a table of its own.',
  verdict:
    'What a receiver that follows RFC 7606 does with a message: accept it, discard an attribute, treat it as a withdrawal, or reset the session.',
};
