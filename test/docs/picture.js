/* npm run picture: runs the UI in tmux, and draws its screen as docs/ui.svg. */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const [COLUMNS, ROWS] = [140, 32];
const CELL = { width: 8.4, height: 17, baseline: 13 };
const MARGIN = 10;
const [PAPER, INK] = ['#14171c', '#d8dde4'];
const COLOURS = { 31: '#ff6b6b', 32: '#7ccf7c', 35: '#d68fe0', 36: '#5fc8d7', '38;5;172': '#e39b35' };
const PLAIN = { colour: INK, bold: false, dim: false, underline: false, inverse: false };
const EFFECTS = {
  0: PLAIN,
  1: { bold: true },
  2: { dim: true },
  4: { underline: true },
  7: { inverse: true },
  39: { colour: INK },
};

const root = fileURLToPath(new URL('../..', import.meta.url));

async function captureScreen() {
  const directory = mkdtempSync(join(tmpdir(), 'flowspect-picture-'));
  const options = { cwd: root, encoding: 'utf8', env: { PATH: process.env.PATH, LANG: 'C.UTF-8' } };
  const tmux = (...words) =>
    execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', join(directory, 'socket'), ...words], options);
  const command = [process.execPath, 'dist/bin/flowspect.cjs', 'fixtures/demo.pcap'];
  tmux('new-session', '-d', '-x', `${COLUMNS}`, '-y', `${ROWS}`, ...command);
  try {
    while (!tmux('capture-pane', '-p').includes('⇒')) await sleep(100);
    tmux('send-keys', 'n', 'n');
    await sleep(1000);
    return tmux('capture-pane', '-p', '-e', '-N');
  } finally {
    tmux('kill-server');
    rmSync(directory, { recursive: true });
  }
}

function runSvg(text, column, row, { colour, bold, dim, underline, inverse }) {
  const x = (at) => +(MARGIN + (column + at) * CELL.width).toFixed(1);
  const y = MARGIN + row * CELL.height;
  const width = (cells) => +(cells * CELL.width).toFixed(1);
  const look = [
    `fill="${inverse ? PAPER : colour}"`,
    bold && 'font-weight="bold"',
    dim && 'opacity=".6"',
    underline && 'text-decoration="underline"',
  ].filter(Boolean);
  // Each word is pinned to its cells, since the viewer's font may have any width.
  const words = Array.from(text.matchAll(/\S+/g), ({ 0: word, index }) => {
    const escaped = word.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
    return `<text x="${x(index)}" y="${y + CELL.baseline}" textLength="${width(word.length)}">${escaped}</text>`;
  });
  const block = `<rect x="${x(0)}" y="${y}" width="${width(text.length)}" height="${CELL.height}" fill="${colour}"/>`;
  return (inverse ? block : '') + (words.length > 0 ? `<g ${look.join(' ')}>${words.join('')}</g>` : '');
}

function screenSvg(screen) {
  let style = PLAIN;
  const rows = screen.split('\n').map((line, row) => {
    let column = 0;
    let svg = '';
    for (const [at, part] of line.split('\x1b[').entries()) {
      const [, codes, text] = at === 0 ? [part, '', part] : /^([\d;]*)m(.*)/.exec(part);
      for (const code of codes.match(/38;5;\d+|\d+/g) ?? [])
        style = { ...style, ...(COLOURS[code] ? { colour: COLOURS[code] } : EFFECTS[code]) };
      svg += runSvg(text, column, row, style);
      column += text.length;
    }
    return svg;
  });
  const [width, height] = [COLUMNS * CELL.width + 2 * MARGIN, ROWS * CELL.height + 2 * MARGIN];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="14">
<rect width="100%" height="100%" rx="6" fill="${PAPER}"/>
${rows.join('\n')}</svg>
`;
}

writeFileSync(join(root, 'docs/ui.svg'), screenSvg(await captureScreen()));
