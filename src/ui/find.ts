import { uptime } from '../base/time.js';
import { compileFilter } from '../filter/compile.js';
import type { Filter } from '../filter/subject.js';
import { FilterError } from '../filter/tokens.js';

/** What find looks for: a piece of a row's text, in any case. A text that is a display filter also finds what passes it. */
export class Query {
  readonly lowerCase: string;
  readonly filter: Filter | undefined = undefined;

  constructor(readonly text: string) {
    this.lowerCase = text.toLowerCase();
    try {
      // A plain word such as "session" is also a field, which nearly every row has.
      if (/[^a-z]/i.test(text)) this.filter = compileFilter(text);
    } catch (error) {
      if (!(error instanceof FilterError)) throw error;
    }
  }

  isIn(text: string): boolean {
    return text.toLowerCase().includes(this.lowerCase);
  }
}

/** Rows that find can go through. */
export interface Searchable {
  readonly length: number;
  readonly index: number;
  matches(index: number, query: Query): boolean;
  select(index: number): void;
}

const ROWS_BETWEEN_CLOCK_CHECKS = 64;

/** One search from the selected row, around the end and back to it. It works in slices, so keys are still answered. */
export class Search {
  private readonly from: number;
  private tried = 0;

  constructor(
    private readonly rows: Searchable,
    private readonly query: Query,
    private readonly step: 1 | -1,
  ) {
    this.from = rows.index;
  }

  /** Selects the next match if it is found by `deadline`. Returns whether the search is over, and what to say. */
  work(deadline: number): { isOver: boolean; notice: string } {
    const { rows, query, step } = this;
    while (this.tried < rows.length) {
      const place = this.from + step * ++this.tried;
      const index = (place + rows.length) % rows.length;
      if (rows.matches(index, query)) {
        rows.select(index);
        const wrapped = index === place ? '' : `, starting again from the ${step > 0 ? 'top' : 'bottom'}`;
        return { isOver: true, notice: `Found "${query.text}"${wrapped}. Press . for the next, or , for the previous` };
      }
      if (this.tried % ROWS_BETWEEN_CLOCK_CHECKS === 0 && uptime() > deadline) {
        const percent = Math.floor((100 * this.tried) / rows.length);
        return { isOver: false, notice: `Looking for "${query.text}": ${percent}%. Any key stops it` };
      }
    }
    return { isOver: true, notice: `No row in this view has "${query.text}"` };
  }
}
