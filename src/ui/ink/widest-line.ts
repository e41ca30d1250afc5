/* bundle.js gives Ink this in place of the package widest-line, which is slow on any line with an arrow or a rule in it. */
import { widthOf } from '../lines.js';
import { tokenize } from './ansi-tokenize.js';

export default function widestLine(text: string): number {
  const widths = text
    .split('\n')
    .map((line) => tokenize(line).reduce((sum, token, at) => sum + (at % 2 ? 0 : widthOf(token)), 0));
  return Math.max(...widths);
}
