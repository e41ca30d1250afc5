import { ALL_FIELD_NAMES, FILTER_FIELD_NAMES, findField } from './fields.js';

export interface Completion {
  /** Where the word being typed starts. */
  readonly start: number;
  readonly candidates: readonly string[];
}

const AFTER_OPERATOR = /([\w.-]+)\s*(?:[=!<>]=|[<>]|\s(?:eq|ne|lt|le|gt|ge|contains)\s|\sin\s*\{[^}]*)\s*$/;

/** The field names, or after an operator the field's values, that could continue `typed`. */
export function complete(typed: string): Completion {
  const word = /[\w.-]*$/.exec(typed)?.[0].toLowerCase() ?? '';
  const start = typed.length - word.length;
  const compared = AFTER_OPERATOR.exec(typed.slice(0, start));
  if (!compared && word === '') return { start, candidates: [] };
  // Wireshark's many names are offered once none of ours fits.
  const fields = FILTER_FIELD_NAMES.some((name) => name.includes(word)) ? FILTER_FIELD_NAMES : ALL_FIELD_NAMES;
  const names = compared ? (findField(compared[1])?.type.words ?? []) : fields;
  const starting = names.filter((name) => name.toLowerCase().startsWith(word));
  return { start, candidates: starting.length > 0 ? starting : names.filter((name) => name.includes(`.${word}`)) };
}
