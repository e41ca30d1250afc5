/* Finds the runs of octets in one line of text. */

export interface Row {
  /** The text before it, without any offset column. */
  readonly lead: string;
  readonly bytes: Buffer;
  /** The digits of its offset column. */
  readonly offset: string | undefined;
  /** A last digit that the next line's first completes. */
  readonly halfOctet: string;
  /** Whether its form alone says that it is data: `0x`, escapes, a bracketed list, or a key that names it. */
  readonly isMarked: boolean;
  /** Whether no word and no time follows, apart from an ASCII column or a remark in brackets. */
  readonly endsLine: boolean;
}

/** Of a line's start only this much is kept, which is enough to tell one kind of line from another. */
const LEAD_CHARACTERS = 300;

const WORD = /[^\s,;=|"'`()[\]{}<>]+/g;
const HEX_WORD = /^(0x|(?:\\x))?([\da-f]+)(?:\.{3}|…|[.!]|\/\d+)?$/i;
/** Three groups would be a time of day. */
const JOINED_OCTETS = /^[\da-f]{2}([:-])[\da-f]{2}(?:\1[\da-f]{2}){2,}:?$/i;
const OFFSET_LABEL = /^(?:0x)?([\da-f]{1,8}):$/i;
const KEY = /^(?:[a-z_]*[g-z_][a-z_]*)?:(?=(?:0x)?[\da-f]{2})/i;

const leadOf = (text: string, at: number): string => text.slice(0, Math.min(at, LEAD_CHARACTERS));

/** Whether `rest` is the ASCII column for these bytes. Tools differ in how they show what is not printable. */
export function isAsciiColumn(rest: string, hex: string): boolean {
  const squeeze = (text: string): string =>
    text
      .replace(/[\s|<>]/g, '')
      .replace(/[^\x20-\x7e]/g, '.')
      .toLowerCase();
  return (
    /^\s/.test(rest) &&
    rest.trim() !== '' &&
    squeeze(rest) ===
      squeeze(
        Buffer.from(hex, 'hex')
          .toString('latin1')
          .replace(/[^\x20-\x7e]/g, '.'),
      )
  );
}

const hasNoWords = (rest: string, hex: string): boolean =>
  !/^\]:|\d:\d\d|[a-z]{3}/i.test(rest) ||
  /^\W{0,3}(?:[([][^)\]]*[)\]]|\/\*.*\*\/|<\/\w+>)\W*$/.test(rest) ||
  (rest.trim().length <= hex.length / 2 + 2 && isAsciiColumn(rest, hex));

interface Group {
  readonly digits: string;
  readonly start: number;
  readonly end: number;
  readonly isMarked: boolean;
}

function groupAt(word: string, start: number): Group | undefined {
  const key = KEY.exec(word)?.[0].length ?? 0;
  const bare = word.slice(key);
  const end = start + word.length;
  if (JOINED_OCTETS.test(bare)) return { start: start + key, end, digits: bare.replace(/[:-]/g, ''), isMarked: false };
  const [, mark, digits] = HEX_WORD.exec(bare) ?? [];
  return digits
    ? { start: start + key, end, digits: mark && digits.length === 1 ? `0${digits}` : digits, isMarked: Boolean(mark) }
    : undefined;
}

/** An offset is set off from the octets by a colon, by its width, or by a wider gap than theirs. */
function isOffset(text: string, [first, second, third]: readonly Group[]): boolean {
  if (!second || first.digits.length < 3 || first.digits.length > 8 || /^f+$/i.test(first.digits)) return false;
  const isSetOff = second.start - first.end > (third ? third.start - second.end : 1);
  return (
    isSetOff ||
    first.digits.length % 2 === 1 ||
    (second.digits.length === 2 &&
      first.digits.endsWith('0') &&
      first.digits.startsWith('0') &&
      text[first.start] === '0' &&
      third !== undefined)
  );
}

function rowOf(
  text: string,
  found: readonly Group[],
  label: { digits: string; start: number } | undefined,
): Row | undefined {
  const offset = label ?? (isOffset(text, found) ? found[0] : undefined);
  const groups = offset === found[0] ? found.slice(1) : found;
  // A count or a process id may stand right before the octets.
  const first = groups.length > 2 && groups[0].digits.length % 2 === 1 ? 1 : 0;
  let hex = '';
  let rowEnd = 0;
  for (let at = first; at < groups.length && hex.length % 2 === 0; at++) {
    const { digits, end } = groups[at];
    const isLast = at === groups.length - 1 && text.slice(end, end + 2).trim() === '' && text.length - end < 3;
    if (digits.length % 2 === 1 && !isLast && hex) break;
    hex += digits;
    rowEnd = end;
    if (offset && hex.length <= 128 && text.startsWith('  ', end) && isAsciiColumn(text.slice(end, end + 200), hex))
      break;
  }
  if (hex === '') return undefined;
  const bytes = Buffer.from(hex, 'hex');
  const lead = leadOf(text, (offset ?? groups[first]).start);
  return {
    lead,
    bytes,
    offset: offset?.digits,
    halfOctet: hex.slice(2 * bytes.length),
    isMarked: groups[first].isMarked,
    endsLine: hasNoWords(text.slice(rowEnd, rowEnd + LEAD_CHARACTERS), hex),
  };
}

function hexRows(text: string): Row[] {
  const rows: Row[] = [];
  let groups: Group[] = [];
  let label: { digits: string; start: number } | undefined;
  const close = (): void => {
    const row = groups.length > 0 && rowOf(text, groups, label);
    if (row) rows.push(row);
    groups = [];
    label = undefined;
  };
  for (const { 0: word, index } of text.matchAll(WORD)) {
    const group = groupAt(word, index);
    const last = groups.at(-1);
    if (last && (!group || group.start > index || /[^\s,]/.test(text.slice(last.end, index)))) close();
    if (group) {
      groups.push(group);
    } else {
      const digits = OFFSET_LABEL.exec(word)?.[1];
      label = digits ? { digits, start: index } : undefined;
    }
  }
  close();
  return rows;
}

interface Notation {
  readonly pattern: RegExp;
  readonly read: (text: string) => Buffer | undefined;
}

function decimalOctets(text: string): Buffer | undefined {
  const numbers = text
    .trim()
    .split(/[\s,]+/)
    .map(Number);
  // Java prints its bytes with a sign.
  return numbers.every((value) => value >= -128 && value <= 255) ? Buffer.from(numbers) : undefined;
}

/** Rust and Go leave out a leading zero. */
function unpaddedHexOctets(text: string): Buffer | undefined {
  const words = text.match(/\w+/g) ?? [];
  const fits = words.every(({ length }) => length <= 2) && words.some(({ length }) => length === 1);
  return fits && /[a-f]/i.test(text) ? Buffer.from(words.map((word) => Number.parseInt(word, 16))) : undefined;
}

const ESCAPES: Readonly<Record<string, string>> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

const unescaped = (text: string): Buffer =>
  Buffer.from(
    text.replace(/\\(?:x([\da-f]{2})|([0-7]{1,3})|(.))/gi, (_, hex, octal, other) =>
      other ? (ESCAPES[other] ?? other) : String.fromCharCode(Number.parseInt(hex ?? octal, hex ? 16 : 8)),
    ),
    'latin1',
  );

const base64Octets = (text: string): Buffer | undefined =>
  text.length % 4 === 0 && !/^(0x)?[\da-f]+$/i.test(text) ? Buffer.from(text, 'base64') : undefined;

/** The other ways to write octets. The first group of each pattern has them. */
const NOTATIONS: readonly Notation[] = [
  { pattern: /data\W{1,4}\[([\d\s,-]+)\]/gi, read: decimalOctets },
  {
    pattern: /[[({<]([\d\s,-]{9}[\d\s,-]*)[\])}>]/g,
    read: (text) => (/\b(\d|\d{3})\b/.test(text) ? decimalOctets(text) : undefined),
  },
  { pattern: /(?<![\w.:-])((?:255[\s,]+){4}[\d\s,]+)/g, read: decimalOctets },
  {
    pattern: /^(\s*\d{1,3}[\s,][\d\s,]{12}[\d\s,]*)$/g,
    read: (text) => (/\b\d{3}\b/.test(text) && !/\b0\d/.test(text) ? decimalOctets(text) : undefined),
  },
  { pattern: /[[{]((?:[\da-f]{1,2},? ){5}[\da-f, ]+)[\]}]/gi, read: unpaddedHexOctets },
  { pattern: /\bb'((?:[^'\\]|\\.){1,65535})'/gi, read: unescaped },
  { pattern: /"((?:\\377|\\xff){4}(?:[^"\\]|\\.){1,65535})"/gi, read: unescaped },
  { pattern: /(?<![\w\\])(\\x[\da-f]{2}[\\x\da-f]+)/gi, read: unescaped },
  { pattern: /data\\?"?\s?[:=]\s?\\?"([A-Z\d+/]+={0,2})\\?"/gi, read: base64Octets },
  { pattern: /(?<![\w+/])(\/{21}[A-Za-z\d+/]+={0,2})/g, read: base64Octets },
  { pattern: /^\s*([A-Za-z\d+/]{8}[A-Za-z\d+/]*={0,2})$/g, read: base64Octets },
];

export function rowsIn(text: string): Row[] {
  for (const { pattern, read } of NOTATIONS) {
    pattern.lastIndex = 0;
    const rows: Row[] = [];
    for (let found = pattern.exec(text); found; found = pattern.exec(text)) {
      const bytes = read(found[1]);
      if (bytes?.length)
        rows.push({
          lead: leadOf(text, found.index),
          bytes,
          offset: undefined,
          halfOctet: '',
          isMarked: true,
          endsLine: true,
        });
    }
    if (rows.length > 0) return rows;
  }
  return hexRows(text);
}
