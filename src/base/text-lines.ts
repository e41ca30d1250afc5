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

/**
 * Joins the lines that a terminal wrapped at `width`. `startsOwnLine` sees every line in turn, with the joined line
 * before it. `lostSpaces`: how many spaces may have been trimmed from the end of a full line; they are put back.
 */
export function unwrapped(
  lines: readonly TextLine[],
  width: number | undefined,
  startsOwnLine: (line: TextLine, at: number, before: TextLine | undefined) => boolean,
  lostSpaces = 0,
): TextLine[] {
  const joined: TextLine[] = [];
  for (const [at, line] of lines.entries()) {
    const before = joined.at(-1);
    const lacking = (width ?? Number.POSITIVE_INFINITY) - (lines[at - 1]?.text.length ?? 0);
    if (startsOwnLine(line, at, before) || !before || lacking > lostSpaces) joined.push(line);
    else joined[joined.length - 1] = { number: before.number, text: before.text + ' '.repeat(lacking) + line.text };
  }
  return joined;
}

/** What a frame is called in messages. In a text source, frame N is line N. */
export const frameWord = (via: string | undefined): 'frame' | 'line' => (via === 'text' ? 'line' : 'frame');
