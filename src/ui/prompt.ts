import { clamp } from './lines.js';

interface Completion {
  /** Where the word that is completed starts. */
  readonly start: number;
  readonly candidates: readonly string[];
}

/** What a prompt asks for. */
export interface Question {
  readonly label: string;
  /** Earlier answers, the latest last. */
  readonly history?: readonly string[];
  /** What is wrong with the text, and where. */
  check?(text: string): { readonly problem: string; readonly position: number } | undefined;
  complete?(beforeCaret: string): Completion;
  apply(text: string): void;
}

function commonStart(words: readonly string[]): string {
  let common = words[0];
  for (const word of words) while (!word.startsWith(common)) common = common.slice(0, -1);
  return common;
}

/** A line being typed: a display filter, a text to find, a frame or a time, or a file's name. */
export class Prompt {
  caret: number;
  /** While Tab is pressed again and again, the candidates that it goes through. */
  private cycle: (Completion & { at: number }) | undefined = undefined;

  constructor(
    readonly question: Question,
    public text = '',
  ) {
    this.caret = text.length;
  }

  get candidates(): readonly string[] {
    const { start, candidates } = this.cycle ?? this.completion;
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
    const { history = [] } = this.question;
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
    const cycle = this.cycle ?? { ...this.completion, at: -1 };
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

  private get completion(): Completion {
    return this.question.complete?.(this.text.slice(0, this.caret)) ?? { start: 0, candidates: [] };
  }
}
