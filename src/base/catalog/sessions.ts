import { note, warning } from './kind.js';

export const SESSION_FINDINGS = {
  'session.family-not-negotiated': warning(
    'RFC 4760 s8',
    'Routes are sent in a family that one of the OPENs did not offer. Receivers ignore them or reset.',
    'Enable the family on both ends; `flowspect sessions` shows what each offered.',
  ),
  'session.family-one-sided': warning(
    'RFC 4760 s8',
    'Only one end offered a Flowspec family, so no rule of it can be sent. It is a note if they share another Flowspec family.',
    'Enable the family on the end that did not offer it, and clear the session.',
  ),
  'session.max-prefix': warning(
    'RFC 4486 s4',
    "The receiver ended the session because the sender exceeded a prefix limit. All of the sender's rules were removed, not only those over the limit.",
    'Raise the limit or make it a warning only, and cap or merge the rules at their source.',
  ),
  'session.notification': warning(
    'RFC 4271 s6',
    'A peer ended the session with an error. If an UPDATE may have caused it, the likeliest rule is named.',
    'Remove the cause that is named at its source; `flowspect sessions` ranks the suspects, and `flowspect explain 3/9` explains a code.',
  ),
  'session.flapping': warning(
    'RFC 4271 s8.1.1',
    'Sessions between the same two peers ended three times within an hour. It is reported once for the series.',
    'If a rule is named, withdraw it at its source: it is sent again after each reconnect.',
  ),
  'session.silent': warning(
    'RFC 4271 s6.5',
    'A peer sent nothing for longer than the hold time, while the capture went on. The session has probably ended, and its rules with it.',
    'Check the session on the router. If it is up, its packets take a path that the capture does not see.',
  ),
  'session.inferred': note(
    'docs/reference/captures.md',
    'The OPENs are missing, so the AS number size or ADD-PATH was inferred from what parses. Checks that need the OPENs are skipped.',
    'Override with --as-size, --add-path or --no-add-path, and --peering.',
  ),
};
