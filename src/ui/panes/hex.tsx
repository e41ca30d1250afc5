import type { ReactElement } from 'react';
import { hexDigits } from '../../base/text.js';
import { asciiOf } from '../../output/hex.js';
import { type Line, type Style, styled } from '../../output/style.js';
import { PaneBox } from '../components/pane-box.js';
import { useStore } from '../components/store-context.js';
import type { Detail } from '../detail/detail.js';
import { clamp, joined, type Size } from '../lines.js';
import { Pane } from './pane.js';

export const HEX_PANE_WIDTH = 75;
const ROW = 16;
/** The screen columns of a line's first byte, as hex and as text. */
const HEX_COLUMN = 7;
const TEXT_COLUMN = 57;

/** The bytes of the selected row, with those of the selected field lit. */
export class HexPane extends Pane {
  detail: Detail | undefined = undefined;

  arrange(size: Size, body: Size, detail: Detail | undefined): void {
    this.resize(size, body);
    if (detail !== this.detail) this.top = 0;
    this.detail = detail;
    this.length = Math.ceil((detail?.bytes.length ?? 0) / ROW);
    if (!detail) return;
    const { selected, byte } = detail;
    const first = Math.floor(byte / ROW);
    const last = this.isFocused ? first : Math.floor((selected.offset + selected.length - 1) / ROW);
    this.scrollTo(first, clamp(last, first, first + this.rows - 1));
  }

  move(steps: number): void {
    this.detail?.moveByte(steps * ROW);
  }

  override click(line: number, column: number): void {
    // A byte takes three columns, and there is one more after the eighth.
    const inHex = column - HEX_COLUMN;
    const place = column >= TEXT_COLUMN ? column - TEXT_COLUMN : Math.floor((inHex >= 24 ? inHex - 1 : inHex) / 3);
    this.detail?.moveByte(line * ROW + clamp(place, 0, ROW - 1) - this.detail.byte);
  }
}

function hexLine({ bytes, selected, byte }: Detail, row: number, isFocused: boolean): Line {
  const lit: Style[] = [selected.style && selected.style !== 'bold' ? selected.style : 'accent', 'inverse'];
  const isLit = (at: number): boolean => at >= selected.offset && at < selected.offset + selected.length;
  const stylesAt = (at: number): Style[] =>
    isFocused && at === byte ? ['inverse', 'bold', 'underline'] : isLit(at) ? lit : [];
  const offsets = Array.from({ length: ROW }, (_, column) => row * ROW + column);
  const hex = offsets.flatMap((at, column) => [
    { text: column === 8 ? '  ' : ' ', styles: column > 0 && isLit(at) && isLit(at - 1) ? lit : [] },
    { text: at < bytes.length ? hexDigits(bytes[at], 2) : '  ', styles: stylesAt(at) },
  ]);
  const text = offsets
    .filter((at) => at < bytes.length)
    .map((at) => ({ text: asciiOf(bytes[at]), styles: stylesAt(at) }));
  return [styled(` ${hexDigits(row * ROW, 4)} `, 'dim'), ...joined(hex), '  ', ...joined(text)];
}

export function Hex({ pane }: { readonly pane: HexPane }): ReactElement {
  useStore();
  const { detail } = pane;
  if (!detail?.bytes.length)
    return <PaneBox pane={pane} title="Bytes" status="" lines={[[styled(' This row has no bytes.', 'dim')]]} />;
  const { offset, length } = detail.selected;
  const range = length === 0 ? '' : length === 1 ? `byte ${offset} of ` : `bytes ${offset}-${offset + length - 1} of `;
  return (
    <PaneBox
      pane={pane}
      title={detail.evidence ? `Bytes of frame ${detail.evidence.frame}` : 'Bytes'}
      status={`${range}${detail.bytes.length}`}
      lines={pane.visible.map((row) => hexLine(detail, row, pane.isFocused))}
    />
  );
}
