import type { Field } from '../../base/field.js';
import { hexDigits } from '../../base/text.js';
import type { Candidate, Fault } from '../../diagnosis/blame/suspects.js';
import { decodeLoneMessage } from '../../diagnosis/standalone.js';
import type { DecodeOptions } from '../../model/options.js';
import { html, type Markup, prose } from './markup.js';

const MOST_FIELDS = 300;
const MOST_ROWS = 64;

/** Only the fields that hold the bytes in question are opened. */
function treeMarkup(fields: readonly Field[], start: number, end: number, budget: { left: number }): Markup {
  const isMany = fields.length > 20;
  const items = fields.map(({ kind, label, offset, length, children }) => {
    const touches = offset < end && offset + length > start;
    if ((isMany && !touches) || budget.left-- <= 0) return undefined;
    const isLit = touches && offset + length === end && kind === 'rule';
    return html`<li>${isLit ? html`<mark>${label}</mark>` : label}${touches && children.length > 0 && treeMarkup(children, start, end, budget)}</li>`;
  });
  const left = items.filter((item) => !item).length;
  return html`<ul>${items}${left > 0 && html`<li>… ${left} more fields</li>`}</ul>`;
}

function bytesMarkup(bytes: Buffer, start: number, end: number): Markup {
  const firstRow = bytes.length > 16 * MOST_ROWS ? Math.max(0, (start >> 4) - 4) : 0;
  const rows = Array.from({ length: Math.min(MOST_ROWS, Math.ceil(bytes.length / 16) - firstRow) }, (_, row) => {
    const at = 16 * (firstRow + row);
    const cells = Array.from(bytes.subarray(at, at + 16), (byte, column) =>
      at + column >= start && at + column < end ? html` <mark>${hexDigits(byte, 2)}</mark>` : ` ${hexDigits(byte, 2)}`,
    );
    return html`${hexDigits(at, 4)} ${cells}\n`;
  });
  return html`<pre>${rows}${16 * rows.length < bytes.length && `(part of ${bytes.length} bytes)`}</pre>`;
}

/** A suspect rule, or a faulty UPDATE, with its field tree and its bytes lit up. */
export function suspectCard(suspect: Candidate | Fault, options: DecodeOptions): Markup {
  const { frame, text, flaw, fix, bytes } = suspect;
  const message = bytes && decodeLoneMessage(bytes, options);
  const nlri = 'nlri' in suspect ? suspect.nlri : undefined;
  const span = message?.rules.find(({ hex }) => hex === nlri) ?? message?.findings.find(({ length }) => length);
  const start = span?.offset ?? 0;
  const end = start + (span?.length ?? 0);
  const facts = [
    ['Frame', frame],
    ['Because', 'reason' in suspect && suspect.reason],
    ['Flaw', flaw],
    ['Fix', fix],
  ] as const;
  const inside =
    message &&
    html`<div class="pair"><div class="tree">${treeMarkup(message.fieldTree().children, start, end, { left: MOST_FIELDS })}</div>${bytesMarkup(message.bytes, start, end)}</div>`;
  return html`<article><h3><code>${text}</code></h3><dl>${facts.map(([label, fact]) => (fact ? html`<dt>${label}<dd>${prose(String(fact))}` : undefined))}</dl>${inside}</article>`;
}
