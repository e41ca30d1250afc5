import { shorten } from '../base/text.js';
import { frameWord } from '../base/text-lines.js';
import { matchText } from '../flowspec/notation/rule-text.js';
import type { HeldRule } from '../model/rules/held-rule.js';

/** How a finding names another rule. */
export const mention = (held: HeldRule, rule = held.decode()): string =>
  `"${shorten(matchText(rule), 120)}" (${placeOf(held)})`;

/** Where a rule came from: a frame, a line, or `--rule`. */
export const placeOf = ({ written, origin, frame }: HeldRule): string =>
  written?.isProposed ? 'proposed' : `${frameWord(origin.direction.via)} ${written?.line ?? frame}`;
