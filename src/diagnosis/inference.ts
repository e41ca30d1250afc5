import { type Finding, finding } from '../base/finding.js';
import { listOf } from '../base/text.js';
import { familyName } from '../bgp/family.js';
import { FOUR_OCTET_AS, type Inferences } from '../bgp/peering.js';

/** Says what a message without its session's OPENs was taken to be. */
export function inferenceFinding(inferred: Inferences): Finding {
  const guesses = Array.from(inferred, ([what, answer]) =>
    what === FOUR_OCTET_AS
      ? `${answer ? 'four' : 'two'}-octet AS numbers`
      : `${answer ? '' : 'no '}ADD-PATH for ${familyName(what)}`,
  );
  return finding('session.inferred', `an OPEN is missing, so this was guessed from the message: ${listOf(guesses)}`);
}
