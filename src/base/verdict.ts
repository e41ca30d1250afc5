/** What a conforming receiver does with a message, weakest first (RFC 7606 s2). */
export const VERDICTS = [
  'accept',
  'attribute-discard',
  'treat-as-withdraw',
  'reset-or-disable',
  'session-reset',
] as const;

export type Verdict = (typeof VERDICTS)[number];

export const VERDICT_WORDS: Readonly<Record<Verdict, string>> = {
  accept: 'accepted',
  'attribute-discard': 'attribute discarded',
  'treat-as-withdraw': 'UPDATE treated as a withdrawal',
  'reset-or-disable': 'session reset or family disabled',
  'session-reset': 'session reset',
};

/** RFC 7606 s3(h): with several errors the strongest approach wins. */
export function strongestVerdict(findings: readonly { readonly verdict?: Verdict }[]): Verdict {
  let strongest = 0;
  for (const { verdict } of findings) {
    if (verdict) strongest = Math.max(strongest, VERDICTS.indexOf(verdict));
  }
  return VERDICTS[strongest];
}
