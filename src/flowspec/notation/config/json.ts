import type { TextLine } from '../../../base/text-lines.js';
import { refuse } from '../../draft.js';
import type { Problem } from '../reader.js';
import { attempt } from './rule-builder.js';

export type JsonObject = Readonly<Record<string, unknown>>;

export function objectIn(value: unknown, what: string): JsonObject {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isObject ? (value as JsonObject) : refuse(`${what} must be a JSON object`);
}

/** A list that is absent or null is empty. */
export function listIn(value: unknown, what: string): readonly unknown[] {
  return Array.isArray(value) ? value : (value ?? undefined) === undefined ? [] : refuse(`${what} must be a JSON list`);
}

/** A string or a number as text, and nothing for any other value. */
export const textIn = (value: unknown): string =>
  typeof value === 'string' || typeof value === 'number' ? `${value}` : '';

interface Opened {
  /** An index into the lines, and a column. */
  readonly row: number;
  readonly column: number;
  isWanted: boolean;
}

function parsed(lines: readonly TextLine[], from: Opened, row: number, end: number): JsonObject {
  const pieces = lines.slice(from.row, row + 1).map(({ text }) => text);
  pieces[pieces.length - 1] = pieces[pieces.length - 1].slice(0, end);
  pieces[0] = pieces[0].slice(from.column);
  try {
    // JSON needs no line ends, so this also mends what a terminal wrapped.
    return JSON.parse(pieces.join(''));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return refuse('the rule that starts here is not valid JSON');
  }
}

/** Reads each JSON object that has one of the keys, however it is nested and whatever text is around it. */
export function* readObjects<T>(
  lines: readonly TextLine[],
  keys: readonly string[],
  read: (object: JsonObject, line: number) => T,
): Generator<T | Problem> {
  const open: Opened[] = [];
  /** The part of a string that earlier lines had, while one is open. */
  let string: string | undefined;
  /** The open object that has shown one of the keys. */
  let wanted: Opened | undefined;
  const cutShort = ({ row }: Opened): Problem => ({
    line: lines[row].number,
    message: 'the JSON of the rule that starts here is cut short',
  });
  for (const [row, { text }] of lines.entries()) {
    if (string !== undefined && /^\{ ?"/.test(text)) string = undefined;
    for (let at = 0, start = 0; at <= text.length; at++) {
      const character = text[at];
      if (string === undefined) {
        if (character === '{') open.push({ row, column: at, isWanted: false });
        else if (character === '"' && open.length > 0) [string, start] = ['', at + 1];
        else if (character === '}') {
          const from = open.pop();
          if (!from?.isWanted) continue;
          const line = lines[from.row].number;
          wanted = undefined;
          yield attempt(
            () => read(parsed(lines, from, row, at + 1), line),
            () => line,
          );
        }
      } else if (character === '\\') at++;
      else if (character === undefined) string += text.slice(start);
      else if (character === '"') {
        const inner = open[open.length - 1];
        if (inner !== wanted && keys.includes(string + text.slice(start, at))) {
          // A rule holds no other rule, so one that is still open has lost its end.
          if (wanted) {
            wanted.isWanted = false;
            yield cutShort(wanted);
          }
          wanted = inner;
          inner.isWanted = true;
        }
        string = undefined;
      }
    }
  }
  if (wanted) yield cutShort(wanted);
}
