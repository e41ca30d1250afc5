import { CATALOG, FINDING_IDS, type FindingId } from '../base/catalog/index.js';
import { VERDICT_WORDS } from '../base/verdict.js';
import { type Line, styled, wrapText } from './style.js';

export function explanationLines(id: FindingId, width: number): Line[] {
  const { meaning, advice, ref, verdict, notification } = CATALOG[id];
  const receiver = verdict && `${VERDICT_WORDS[verdict]}${notification ? ` (NOTIFICATION ${notification})` : ''}`;
  const parts = [
    ['Meaning', meaning],
    ['Receiver', receiver],
    ['Source', ref],
    ['What to do', advice],
  ] as const;
  return parts.flatMap(([label, text]) =>
    text
      ? wrapText(text, width - 12).map((line, at): Line => [styled((at === 0 ? label : '').padEnd(12), 'bold'), line])
      : [],
  );
}

export function catalogLines(): Line[] {
  const width = Math.max(...FINDING_IDS.map((id) => id.length));
  return FINDING_IDS.map((id) => {
    const { severity, meaning } = CATALOG[id];
    return [id.padEnd(width + 2), styled(severity.padEnd(9), severity), meaning.replace(/(?<=[a-z\d)]\.) [A-Z].*/, '')];
  });
}

export function explanationRecord(id: FindingId): object {
  return { id, ...CATALOG[id] };
}
