import { UserError } from '../base/errors.js';
import { parseTime } from '../base/time.js';
import { compileFilter } from '../filter/compile.js';
import { complete } from '../filter/complete.js';
import { FilterError } from '../filter/tokens.js';
import { clamp } from './scroller.js';

function commonStart(words: readonly string[]): string {
  let common = words[0];
  for (const word of words) while (!word.startsWith(common)) common = common.slice(0, -1);
  return common;
}

/** A line being typed: a display filter, a frame or a time, or a file's name. */
export class Prompt {
  caret: number;
  /** While Tab is pressed again and again, the candidates that it goes through. */
  private cycle: { readonly start: number; readonly candidates: readonly string[]; at: number } | undefined = undefined;

  constructor(
    readonly kind: 'filter' | 'frame' | 'save',
    public text = '',
    private readonly history: readonly string[] = [],
  ) {
    this.caret = text.length;
  }

  get error(): FilterError | undefined {
    try {
      if (this.kind === 'filter') compileFilter(this.text);
      else if (this.kind === 'frame' && !/^\d*$/.test(this.text)) parseTime(this.text);
      return undefined;
    } catch (error) {
      if (error instanceof FilterError) return error;
      if (error instanceof UserError)
        return new FilterError('expected a frame number, or a time such as 14:05:00 or +12.5', 0);
      throw error;
    }
  }

  get candidates(): readonly string[] {
    if (this.kind !== 'filter') return [];
    const { start, candidates } = this.cycle ?? complete(this.text.slice(0, this.caret));
    return candidates.length === 1 && candidates[0] === this.text.slice(start, this.caret) ? [] : candidates;
  }

  /** Replaces the characters from `start` up to the caret. */
  replace(start: number, text: string): void {
    const from = Math.max(0, start);
    this.text = this.text.slice(0, from) + text + this.text.slice(this.caret);
    this.caret = from + text.length;
    this.cycle = undefined;
  }

  /** Back or on in the history; past its end the line is empty. */
  recall(step: number): void {
    const { history } = this;
    const at = history.indexOf(this.text);
    if (at < 0 && (step > 0 || history.length === 0)) return;
    this.caret = this.text.length;
    this.replace(0, history[Math.max(0, (at < 0 ? history.length : at) + step)] ?? '');
  }

  moveCaret(steps: number): void {
    this.caret = clamp(this.caret + steps, 0, this.text.length);
    this.cycle = undefined;
  }

  deleteForward(): void {
    if (this.caret === this.text.length) return;
    this.moveCaret(1);
    this.replace(this.caret - 1, '');
  }

  deleteWord(): void {
    this.replace(this.text.slice(0, this.caret).search(/\S*\s*$/), '');
  }

  /** Completes as far as all candidates agree, and after that offers them in turn. */
  complete(): void {
    if (this.kind !== 'filter') return;
    const cycle = this.cycle ?? { ...complete(this.text.slice(0, this.caret)), at: -1 };
    if (cycle.candidates.length === 0) return;
    const common = commonStart(cycle.candidates);
    if (!this.cycle && common.length > this.caret - cycle.start) {
      this.replace(cycle.start, common);
      return;
    }
    cycle.at = (cycle.at + 1) % cycle.candidates.length;
    this.replace(cycle.start, cycle.candidates[cycle.at]);
    this.cycle = cycle;
  }
}
