/** Each mark as it reads best in running text, and where that is longer, in one cell of a screen. */
const MARKS: Readonly<Record<string, readonly [text: string, cell?: string]>> = {
  '→': ['->', '>'],
  '←': ['<-', '<'],
  '⇒': ['=>', '>'],
  '⇄': ['<->', '='],
  '↔': ['<->', '='],
  '↑': ['^'],
  '↓': ['v'],
  '…': ['...', '~'],
  '✓': ['ok', '+'],
  '✗': ['x'],
  '×': ['x'],
  '±': ['+/-', '~'],
  '≥': ['>=', '>'],
  '≤': ['<=', '<'],
  '≠': ['!=', '#'],
  µ: ['u'],
  '∋': ['has', '>'],
  '·': ['.'],
  '•': ['*'],
  '–': ['-'],
  '—': ['--', '-'],
  '▶': ['>>', '>'],
  '▸': ['>'],
  '▾': ['v'],
  '▲': ['^'],
  '▼': ['v'],
  '─': ['-'],
  '━': ['='],
  '│': ['|'],
  '█': ['#'],
  '▒': ['#'],
  '░': [':'],
};

let isChosen = false;

/** For the whole process. */
export function chooseAscii(choice: boolean | undefined): void {
  isChosen = choice === true;
}

export const wantsAscii = (): boolean => isChosen;

const NOT_ASCII = /[^\0-\x7f]/gu;

/** Text from the wire keeps its information, as escapes. */
export function asciiText(text: string): string {
  return text.replace(NOT_ASCII, (mark) => MARKS[mark]?.[0] ?? `\\u{${mark.codePointAt(0)?.toString(16)}}`);
}

/** One character for one, so that a screen keeps its layout. */
export function asciiCells(text: string): string {
  return text.replace(NOT_ASCII, (mark) => MARKS[mark]?.at(-1) ?? '?');
}

/** The same JSON values, in ASCII. */
export function asciiJson(json: string): string {
  return json.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function isUtf8Locale({ LC_ALL, LC_CTYPE, LANG }: NodeJS.ProcessEnv): boolean {
  return /utf-?8/i.test(LC_ALL || LC_CTYPE || LANG || '');
}
