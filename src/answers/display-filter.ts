import { UserError } from '../base/errors.js';
import { shorten } from '../base/text.js';
import { compileFilter } from '../filter/compile.js';
import { ruleTextFilter } from '../filter/shorthand.js';
import type { Filter } from '../filter/subject.js';
import { FilterError } from '../filter/tokens.js';
import type { WindowOptions } from './time-window.js';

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

/** The display filter, with --from and --to as further conditions. */
export function filterTextWithin({
  displayFilter,
  from,
  to,
}: WindowOptions & { readonly displayFilter?: string }): string | undefined {
  const bounds = [
    from !== undefined && `frame.time >= ${JSON.stringify(from)}`,
    to !== undefined && `frame.time <= ${JSON.stringify(to)}`,
  ];
  if (!bounds.some(Boolean)) return displayFilter;
  // Compiled alone first, so that an error points into what the user typed.
  const own =
    displayFilter &&
    filterOf(displayFilter) &&
    (ruleTextFilter(displayFilter) ? JSON.stringify(displayFilter) : `(${displayFilter})`);
  return [own, ...bounds].filter(Boolean).join(' && ');
}
