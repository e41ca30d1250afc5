/** Colours that read on light and dark backgrounds alike. Every one comes with a word or a mark too. */
const COLOURS = { error: '31', warning: '38;5;172', note: '36', announce: '32', withdraw: '35', accent: '36' } as const;
const EFFECTS = { bold: '1', dim: '2', underline: '4', inverse: '7' } as const;

export type Style = keyof typeof COLOURS | keyof typeof EFFECTS;

export interface Styled {
  readonly text: string;
  readonly styles: readonly Style[];
}

/** One line of output, for the terminal UI and for plain text alike. */
export type Line = readonly (string | Styled)[];

/** `effects` is for a UI under NO_COLOR, which still needs to show its cursor. */
export type Palette = 'none' | 'effects' | 'colour';

export function styled(text: string, ...styles: (Style | undefined)[]): Styled {
  return { text, styles: styles.filter((style) => style !== undefined) };
}

const CODES: Readonly<Record<Palette, Partial<Record<Style, string>>>> = {
  none: {},
  effects: EFFECTS,
  colour: { ...COLOURS, ...EFFECTS },
};

export function paint(palette: Palette, text: string, style: Style | undefined): string {
  const code = style && CODES[palette][style];
  return code && text ? `\x1b[${code}m${text}\x1b[0m` : text;
}

export function renderLine(line: Line, palette: Palette): string {
  let rendered = '';
  for (const part of line) {
    if (typeof part === 'string') {
      rendered += part;
      continue;
    }
    let opening = '';
    for (const style of part.styles) {
      const code = CODES[palette][style];
      if (code) opening += `\x1b[${code}m`;
    }
    rendered += opening && part.text ? `${opening}${part.text}\x1b[0m` : part.text;
  }
  return rendered;
}

export function allowsColour(environment: NodeJS.ProcessEnv): boolean {
  return !environment.NO_COLOR && environment.TERM !== 'dumb';
}

/** Breaks at spaces, and inside a word only when it is wider than a line. */
export function wrapText(text: string, width: number): string[] {
  const lines: string[] = [];
  let rest = text;
  while (rest.length > width) {
    const space = rest.lastIndexOf(' ', width);
    const comma = rest.lastIndexOf(',', width - 1) + 1;
    const cut = space > width / 3 ? space : comma > width / 3 ? comma : Math.max(1, width);
    lines.push(rest.slice(0, cut));
    rest = rest.slice(cut).trimStart();
  }
  return rest || lines.length === 0 ? [...lines, rest] : lines;
}
