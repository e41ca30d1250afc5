/* bundle.js gives Ink this in place of its own, which keeps every text that it ever saw, and so grows while a live capture runs. */
import type { Size } from '../lines.js';
import widestLine from './widest-line.js';

export default function measureText(text: string): Size {
  return { width: widestLine(text), height: text ? text.split('\n').length : 0 };
}
