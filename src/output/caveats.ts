import type { Caveat, TableCaveat } from '../answers/caveats.js';
import { peersText } from '../answers/tables.js';
import { loggedTime, timeKnown } from '../base/log-time.js';
import { count, grouped, listOf, printable, shorten } from '../base/text.js';
import { zonedIsoTime } from '../base/time.js';
import { matchText } from '../flowspec/notation/rule-text.js';
import { doubtOf } from '../flowspec/written.js';
import type { CaveatKind } from '../model/certainty.js';
import { type Direction, directionText, isListing } from '../model/direction.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import type { RuleCaveat } from '../model/rules/origin.js';

const INCOMPLETE = 'so the table may be incomplete';
const REFRESH = 'a route refresh during the capture would complete it';
const LISTING = "the router's own listing would settle it";

/** The reason, and what would settle it. */
const TABLE_WORDS: Readonly<Record<CaveatKind, (frame: number) => readonly [string, string?]>> = {
  late: () => [`the capture began after the session did, ${INCOMPLETE}`, REFRESH],
  loss: (frame) => [`the capture lost bytes at frame ${frame}, ${INCOMPLETE}`, REFRESH],
  unacknowledged: (frame) => [
    `what was sent from frame ${frame} on is not acknowledged, so the receiver may not have it`,
    'a capture at the receiver would settle it',
  ],
  stalled: (frame) => [
    `the receiver's TCP window is closed since frame ${frame}, so it may not have read the last UPDATEs`,
    LISTING,
  ],
  disabled: (frame) => [
    `the UPDATE in frame ${frame} is malformed: a receiver that stays up may have disabled the family`,
    LISTING,
  ],
  superseded: (frame) => [
    `another session came up between the same addresses at frame ${frame}, so this one may have ended unseen`,
  ],
  loop: (frame) => [
    `the receiver normally ignores some of these rules: from frame ${frame} on, some have a path that loops`,
  ],
  restart: (frame) => [
    `the capture does not show whether a graceful restart kept rules at frame ${frame}, ${INCOMPLETE}`,
    "the next session's End-of-RIB would complete it",
  ],
  gap: (frame) => [`the source has a gap at frame ${frame}, so later changes may be missing`, LISTING],
  'unfinished-dump': () => ['the router had not finished sending this table (no End-of-RIB), so it may be incomplete'],
  silent: (frame) => [
    `nothing came from the peer for longer than the hold time (frame ${frame}), so the session has probably ended`,
    LISTING,
  ],
  'stale-timer': () => [
    'no End-of-RIB came within 180 s of the restart, so the receiver has probably removed the stale rules (RFC 8538 s4.1)',
    LISTING,
  ],
  source: () => ['the source is incomplete'],
};

const DOUBT_WORDS: Readonly<Record<RuleCaveat, string>> = {
  malformed: 'its UPDATE is malformed, so a conforming receiver resets the session or disables the family',
  'not-negotiated': 'its family was not negotiated',
  unusable: 'it has an unknown component, so under this specification it is passed on but not used',
  unacknowledged: 'the receiver has not acknowledged its UPDATE, although data was sent again',
  text: 'the text does not say exactly what it matches',
  silent: 'its sender was silent for longer than the hold time, so the session has probably ended',
  'stale-timer': 'it is stale, and the stale timer has probably run out',
};

/** Why a rule is doubtful as of an event, if it is. */
export function doubtText(held: HeldRule, index?: number): string | undefined {
  const doubt = held.caveatAt(index);
  return doubt && printable((held.written && doubtOf(held.written)) || DOUBT_WORDS[doubt]);
}

const EXCERPT =
  'this is an excerpt, which leaves out messages and whole sessions on purpose; the full capture has them';

function wordsOf({
  kind,
  direction,
  origin: { words, frame },
  onlyFor,
  isExcerpt,
}: TableCaveat): readonly [string, string?] {
  if (isExcerpt) return [EXCERPT];
  const [reason, remedy] = words ? [words.reason, words.remedy] : TABLE_WORDS[kind](frame);
  return [onlyFor && !isListing(direction) ? `for ${listOf(onlyFor)}, ${reason}` : reason, remedy];
}

export const caveatReason = (caveat: TableCaveat): string => wordsOf(caveat)[0];

/** With what would settle it. */
const tableCaveatText = (caveat: TableCaveat): string => wordsOf(caveat).filter(Boolean).join('; ');

const sessionText = (direction: Direction): string =>
  isListing(direction) ? peersText(direction) : `session ${direction.session} (${directionText(direction)})`;

const timeText = (time: number): string | undefined =>
  timeKnown(time) === 'full' ? zonedIsoTime(time) : loggedTime(time);

const RULES_AT_END = 'these are the rules at its end, and later changes are unknown';

const STOP_WORDS = {
  memory: 'memory ran out',
  interrupted: 'the command was interrupted',
  corrupt: 'the input is corrupt',
  error: 'the input gave an error',
} as const;

/** Says how to see the rules as of a frame. */
export type FrameHint = (frame: number) => string;

function caveatText(caveat: Caveat, hint: FrameHint): string {
  switch (caveat.about) {
    case 'table':
      return caveat.isExcerpt ? EXCERPT : `${sessionText(caveat.direction)}: ${tableCaveatText(caveat)}`;
    case 'ended-session': {
      const { direction, rules, ended, caveats } = caveat;
      const held = `${sessionText(direction)} held ${count(rules, 'rule')} when it ended at frame ${ended.frame}`;
      return [held, hint(ended.frame - 1), ...caveats.map(caveatReason)].join('; ');
    }
    case 'earlier-sessions':
      return `${count(caveat.count, 'earlier session')} also ended with rules; see flowspect sessions`;
    case 'forgotten-sessions':
      return `${count(caveat.count, 'ended session')} did not fit in the limit, and are left out`;
    case 'doubtful-rule':
      return `"${shorten(matchText(caveat.held.decode()), 80)}" is doubtful: ${doubtText(caveat.held)}`;
    case 'families-not-compared':
      return `its ${listOf(caveat.families)} rules are not compared, because the other side shows no such table`;
    case 'actions-not-compared':
      return `the actions of ${count(caveat.count, 'rule')} are not compared, or only in part: the text does not show them all`;
    case 'not-in-force':
      return `"${shorten(matchText(caveat.held.decode()), 80)}" is held, and not in force as it was sent: ${printable(caveat.held.written?.routerSays ?? '')}`;
    case 'log':
      return `a log does not show every change, so tables may be incomplete; ${LISTING}`;
    case 'excerpt':
      return EXCERPT;
    case 'none-chosen':
      return 'no session up to then has the chosen view, address or number, so what was held is unknown; flowspect sessions lists them';
    case 'no-times':
      return 'the text gives no times, so the chosen time is ignored';
    case 'stopped':
      return `${STOP_WORDS[caveat.stop.cause]}, so reading stopped at frame ${caveat.stop.frame} and later changes are unknown`;
    case 'no-session':
      return 'the capture shows no BGP session up to then, so what was held is unknown';
    case 'before-start':
      return `${timeText(caveat.time)} is before the capture begins at ${timeText(caveat.start)}, so what was held is unknown`;
    case 'after-end':
      return `${timeText(caveat.time)} is after the capture ends at ${timeText(caveat.end)}: ${RULES_AT_END}`;
    case 'after-last-frame':
      return `the capture has only ${grouped(caveat.frames)} frames: ${RULES_AT_END}`;
    case 'last-table':
      return `${directionText(caveat.direction)}: using the table as it last stood before the session ended at frame ${caveat.ended.frame}`;
  }
}

const MOST_OF_TABLES = 20;
const MOST_OF_RULES = 5;

/** One sentence for each caveat, in order. Of many about tables or rules, the rest are counted. */
export function caveatTexts(
  caveats: readonly Caveat[],
  hint: FrameHint = (frame) => `--at-frame ${frame} shows them`,
): string[] {
  const texts = new Set<string>();
  const isLog = caveats.some(({ about }) => about === 'log');
  let [ofTables, doubtful, notInForce] = [0, 0, 0];
  for (const caveat of caveats) {
    if (caveat.about === 'doubtful-rule' && ++doubtful > MOST_OF_RULES) continue;
    if (caveat.about === 'not-in-force' && ++notInForce > MOST_OF_RULES) continue;
    // One sentence does for all the sessions of a log.
    if (
      isLog &&
      caveat.about === 'table' &&
      caveat.kind === 'late' &&
      caveat.direction.via === 'text' &&
      !isListing(caveat.direction)
    )
      continue;
    if (caveat.about !== 'table' || caveat.isExcerpt || ++ofTables <= MOST_OF_TABLES)
      texts.add(caveatText(caveat, hint));
  }
  if (ofTables > MOST_OF_TABLES)
    texts.add(`${count(ofTables - MOST_OF_TABLES, 'more reason')} why tables may be incomplete`);
  if (doubtful > MOST_OF_RULES) texts.add(`${count(doubtful, 'rule')} in total are doubtful`);
  if (notInForce > MOST_OF_RULES) texts.add(`${count(notInForce, 'rule')} in total are not in force`);
  return [...texts];
}
