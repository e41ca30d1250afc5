import { UserError } from '../base/errors.js';
import { shorten } from '../base/text.js';
import { compileFilter } from '../filter/compile.js';
import type { Filter } from '../filter/subject.js';
import { FilterError } from '../filter/tokens.js';

export function filterOf(source: string | undefined): Filter | undefined {
  if (source === undefined) return undefined;
  try {
    return compileFilter(source);
  } catch (error) {
    if (!(error instanceof FilterError)) throw error;
    const before = source.slice(0, error.position);
    throw new UserError(
      `${error.message}  [${before.length > 30 ? `…${before.slice(-30)}` : before}▶${shorten(source.slice(error.position), 30)}]`,
    );
  }
}
