import { CATALOG, FINDING_IDS, type FindingId } from '../base/catalog/index.js';
import { USUAL_CAUSES } from '../base/catalog/notifications.js';
import { VERDICT_WORDS } from '../base/verdict.js';
import { reasonFor } from '../bgp/notification.js';
import { type Line, styled, wrapText } from './style.js';

export function explanationLines(id: FindingId, width: number): Line[] {
  const { meaning, advice, ref, verdict, notification } = CATALOG[id];
  const receiver = verdict && `${VERDICT_WORDS[verdict]}${notification ? ` (NOTIFICATION ${notification})` : ''}`;
  return labelled(width, [
    ['Meaning', meaning],
    ['Receiver', receiver],
    ['Source', ref],
    ['What to do', advice],
  ]);
}

export function labelled(width: number, parts: readonly (readonly [string, string | undefined])[]): Line[] {
  return parts.flatMap(([label, text]) =>
    text
      ? wrapText(text, width - 12).map((line, at): Line => [styled((at === 0 ? label : '').padEnd(12), 'bold'), line])
      : [],
  );
}

/** For "3/9" or "4". */
export function notificationRecord(
  typed: string,
): { code: number; subcode: number; reason: string; ref: string; causes: string } | undefined {
  const [, code, subcode = 0] =
    /^(\d{1,3})(?:[/.,:](\d{1,3}))?$/.exec(typed)?.map((part) => (part === undefined ? undefined : Number(part))) ?? [];
  const known = USUAL_CAUSES[`${code}/${subcode}`] ?? USUAL_CAUSES[`${code}`];
  return known && code !== undefined ? { code, subcode, reason: reasonFor(code, subcode), ...known } : undefined;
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
