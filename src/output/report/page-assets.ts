export const PAGE_STYLE = `
:root { color-scheme: light dark; --ground: #fff; --ink: #1c2128; --soft: #57606a; --line: #d0d7de; --panel: #f6f8fa;
  --bad: #b42318; --good: #1f6feb; --lit: #ffe58a; }
@media screen and (prefers-color-scheme: dark) {
  :root { --ground: #0d1117; --ink: #e6edf3; --soft: #9aa5b1; --line: #39424c; --panel: #161b22;
    --bad: #ff8577; --good: #6cb0ff; --lit: #5c4a00; }
}
body { margin: 0 auto; padding: 1.5rem; max-width: 68rem; font: 15px/1.45 system-ui, sans-serif;
  background: var(--ground); color: var(--ink); overflow-wrap: anywhere; }
h1 { font-size: 1.45rem; margin: .2rem 0 .8rem; }
h2 { font-size: 1.1rem; margin: 1.8rem 0 .5rem; border-bottom: 1px solid var(--line); break-after: avoid; }
h3 { font-size: 1rem; margin: 0 0 .5rem; }
header, article { background: var(--panel); border: 1px solid var(--line); border-radius: 6px; padding: 1rem; }
article { margin: .8rem 0; }
code, pre, .tree { font: 13px/1.4 ui-monospace, "DejaVu Sans Mono", monospace; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1rem; margin: 0; }
dt, .soft { color: var(--soft); margin: 0; }
dd { margin: 0; }
table { border-collapse: collapse; width: 100%; font-size: 13.5px; }
th, td { text-align: left; vertical-align: top; padding: .25rem .7rem .25rem 0; border-bottom: 1px solid var(--line);
  overflow-wrap: break-word; }
tr, figure { break-inside: avoid; }
.wide, pre { overflow-x: auto; }
.pair { display: flex; flex-wrap: wrap; gap: 1rem; margin-top: .8rem; }
.tree { flex: 1 1 24rem; }
.tree ul { list-style: none; margin: 0; padding-left: 1.1em; }
pre { margin: 0; }
mark { background: var(--lit); color: inherit; font-weight: bold; text-decoration: underline; }
figure { margin: .8rem 2rem 0 3.6rem; }
figure p { margin: .4rem 0 .1rem; font-size: 13.5px; }
figure svg { display: block; width: 100%; overflow: visible; font-size: 12.5px; fill: var(--ink); }
.patterns { position: absolute; width: 0; height: 0; }
.legend { display: flex; flex-wrap: wrap; gap: .2rem 1.2rem; font-size: 13.5px; }
.legend svg { vertical-align: -2px; }
.axis { stroke: var(--soft); }
.grid { stroke: var(--line); }
.tick { text-anchor: middle; }
.scale { text-anchor: end; }
.up { fill: var(--good); }
.down { fill: url(#hatch); stroke: var(--bad); }
.maybe { fill: url(#thin-hatch); stroke: var(--bad); stroke-dasharray: 4 3; }
.unknown { fill: url(#dots); stroke: var(--soft); stroke-dasharray: 1 2; }
.band { fill-opacity: .75; }
.ground { fill: var(--ground); }
.stripe { fill: var(--bad); }
.dot { fill: var(--soft); }
.held { fill: none; stroke: var(--good); stroke-width: 1.5; vector-effect: non-scaling-stroke; }
.under { fill: var(--good); fill-opacity: .18; }
input { font: inherit; padding: .3rem .5rem; width: min(28rem, 90%); }
@media screen and (max-width: 760px) {
  body { padding: .8rem; }
  h1 { font-size: 1.2rem; }
  .minor, thead { display: none; }
  table, tbody { display: block; }
  tr { display: flex; flex-wrap: wrap; gap: 0 .8rem; padding: .4rem 0; border-bottom: 1px solid var(--line); }
  tr[hidden] { display: none; }
  td { padding: 0; border: 0; overflow-wrap: anywhere; }
  td:first-child { flex-basis: 100%; font-weight: 600; }
  #rules td:nth-child(4)::before { content: "until "; }
  #rules td:nth-child(5)::before { content: "sent "; }
  #findings td:nth-child(2)::after { content: "×"; }
}
@media print { body { padding: 0; font-size: 11px; } #finder { display: none; } }
`;

/** The search box appears only where scripts run; the table reads without it. */
export const PAGE_SCRIPT = `
const finder = document.getElementById('finder');
if (finder) {
  const rows = [...document.querySelectorAll('#rules tbody tr')];
  const texts = rows.map((row) => [...row.cells].map((cell) => cell.textContent).join(' ').toLowerCase());
  finder.hidden = false;
  finder.oninput = (event) => {
    const words = event.target.value.toLowerCase().split(' ');
    rows.forEach((row, at) => { row.hidden = !words.every((word) => texts[at].includes(word)); });
    finder.querySelector('output').value = rows.filter((row) => !row.hidden).length + ' of ' + rows.length;
  };
}
`;
