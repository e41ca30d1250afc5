import type { Line } from '../../output/style.js';

/** What Rules, Findings and Sessions have in common: a list, and text about the selected row. */
export interface ListView {
  readonly title: string;
  readonly length: number;
  /** Shown in place of an empty list. */
  readonly empty: readonly string[];
  row(index: number, width: number): Line;
  readonly detailTitle: string;
  detail(width: number): Line[];
  /** The most of the screen that the list may take. */
  readonly listShare: number;
}
