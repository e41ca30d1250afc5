import type { UiState, View } from './state.js';

/** One line of the help. Each of `keys` lists the alternatives for one variant; `run` is told which. */
export interface Binding<Target> {
  readonly keys: readonly (readonly string[])[];
  readonly help: string;
  /** Its words in the hint line, and the views that show them; all views if none are named. */
  readonly hint?: readonly [text: string, ...views: View[]];
  run(target: Target, variant: number, state: UiState): void;
}

export const FAR = 2 ** 40;
export const step = (variant: number): 1 | -1 => (variant === 0 ? -1 : 1);
