import type { CheckAnswer } from '../answers/check.js';
import type { Trial } from '../answers/proposal.js';
import { count, grouped } from '../base/text.js';
import { placeOf } from '../diagnosis/mention.js';
import type { PlatformName } from '../flowspec/dialect.js';
import { ruleActionsText } from '../flowspec/notation/action-text.js';
import { ruleText } from '../flowspec/notation/rule-text.js';
import { isListing, tableQualifier } from '../model/direction.js';
import { caveatTexts } from './caveats.js';
import { groupLines, totalsText } from './finding-groups.js';
import { type Line, styled } from './style.js';
import type { CaptureTimes } from './time-format.js';

function trialLines({ held, position, size, replaces, isRankKnown }: Trial & { isRankKnown: boolean }): Line[] {
  const { direction, family } = held.origin;
  const rank = `${family.name} rule ${grouped(position)} of ${grouped(size)}`;
  const outcome = isRankKnown
    ? `it would be ${rank}`
    : `its rank is unknown, because the source does not show the whole ${family.name} table${size > 1 ? `; among the known rules it would be ${rank}` : ''}`;
  const place = `${isListing(direction) ? 'in the' : 'at'} ${direction.to.text}${tableQualifier(direction)} ${outcome}`;
  const instead = replaces && `, in place of "${ruleActionsText(replaces.decode())}" (${placeOf(replaces)})`;
  return [[ruleText(held.decode())], [`  ${place}${instead ?? ''}`]];
}

function platformLines({ hasPlatformFindings, tcamEntries, rules, trials }: CheckAnswer, name: PlatformName): Line[] {
  const subject = (trials?.length ?? rules) === 1 ? 'it' : 'these rules';
  const texts = [
    !hasPlatformFindings && (trials || rules > 0) && `nothing known against ${subject}`,
    tcamEntries > 0 && `the IPv4 rules of one receiver need about ${count(tcamEntries, 'TCAM entry', 'TCAM entries')}`,
  ];
  return texts.flatMap((text) => (text ? [[`${name}: ${text}`]] : []));
}

export interface CheckWording {
  readonly clock: CaptureTimes;
  readonly isText: boolean;
  readonly platform?: PlatformName;
  /** What narrows the findings, such as " under this filter". */
  readonly limits: string;
}

export function checkCaveats({ caveats, listings }: CheckAnswer): string[] {
  const apart =
    'each file is a table of its own, so rules in different files were not compared; to check them as one table, join the files';
  return [...caveatTexts(caveats), ...(listings > 1 ? [apart] : [])];
}

export function checkLines(answer: CheckAnswer, { clock, isText, platform, limits }: CheckWording): Line[] {
  const { rows, totals, summaries, frames, messages, rules, sessions, trials, caveats } = answer;
  const seen = trials
    ? 'for the proposed rules alone'
    : isText && messages === rules
      ? count(rules, 'rule')
      : `${count(frames, isText ? 'line' : 'frame')}, ${count(messages, 'message')} with ${count(rules, 'rule')} in ${count(sessions, 'session')}`;
  const isCutShort = caveats.some(({ about }) => about === 'stopped');
  const isPartial = !trials && caveats.some(({ about }) => about === 'table');
  return [
    ...groupLines(rows, clock),
    ...(rows.length > 0 && !isText && !trials ? [[styled(clock.zoneSentence, 'dim')]] : []),
    ...summaries.map((summary) => [summary]),
    ...(trials ?? []).flatMap(trialLines),
    ...(platform ? platformLines(answer, platform) : []),
    [
      `${seen}: `,
      styled(totalsText(totals), 'bold'),
      limits,
      isCutShort ? ' so far' : isPartial ? ' in the part that was read' : '',
    ],
    ...checkCaveats(answer).map((text) => [text]),
  ];
}
