/** One line of a log or a listing. */
export interface TextLine {
  /** From 1. */
  readonly number: number;
  readonly text: string;
  /** Whether it had a pager's prompt that was not wiped again. */
  readonly awaitsKey?: boolean;
}

const NARROWEST_TERMINAL = 40;

/** The length of the longest line, if a terminal may have wrapped them there. */
export function wrappingWidth(lines: readonly TextLine[]): number | undefined {
  const width = lines.reduce((most, { text }) => Math.max(most, text.length), 0);
  return width >= NARROWEST_TERMINAL ? width : undefined;
}
