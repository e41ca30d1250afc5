/* The generated parts of the docs, each from the table that the product itself works from. */

import { CATALOG } from '../../src/base/catalog/index.ts';
import { LIMITS } from '../../src/base/limits.ts';
import { buildProgram } from '../../src/cli/program.ts';
import { MEASUREMENTS, RECEIVERS } from '../../src/diagnosis/lint/interop.ts';
import { FILTER_FIELDS } from '../../src/filter/fields.ts';
import { SHARED_FIELDS, SPELLED_OUT } from '../../src/filter/wireshark.ts';
import { BINDINGS } from '../../src/ui/keys.ts';
import { STRIP_GLYPHS } from '../../src/ui/panes/strip.ts';
import { PROMPT_BINDINGS } from '../../src/ui/prompt-keys.ts';

const code = (text) => `\`${text}\``;
const row = (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
const table = (heads, rows) => [row(heads), `|${'---|'.repeat(heads.length)}`, ...rows.map(row)].join('\n');

const keyTable = (bindings) =>
  table(
    ['Keys', 'Does'],
    bindings.map(({ keys, help }) => [keys.map((alternatives) => alternatives.map(code).join(' ')).join(', '), help]),
  );

function findings() {
  const areaOf = (id) => id.split('.')[0];
  const entries = Object.entries(CATALOG);
  const section = (area) =>
    table(
      ['Id', 'Severity, verdict', 'Meaning', 'What to do', 'Source'],
      entries
        .filter(([id]) => areaOf(id) === area)
        .map(([id, { severity, verdict, meaning, advice, ref }]) => [
          code(id),
          verdict ? `${severity}, ${code(verdict)}` : severity,
          meaning,
          advice,
          ref,
        ]),
    );
  return [...new Set(Object.keys(CATALOG).map(areaOf))].map((area) => `## ${area}\n\n${section(area)}`).join('\n\n');
}

const LIMIT_ROWS = {
  frameBytes: ['A frame in a file', '`capture.corrupt`'],
  blockBytes: ['A pcapng block', '`capture.corrupt`'],
  interfaces: ['Interfaces in a pcapng section', '`capture.corrupt`'],
  tunnelDepth: ['Nested tunnels', '`capture.tunnel-limit`'],
  fragmentedDatagrams: ['Datagrams waiting for fragments, each for up to 60 s', '`capture.fragment-limit`'],
  fragmentsPerDatagram: ['Fragments of one datagram', '`capture.fragment-limit`'],
  fragmentBytes: ['Waiting fragments in all', '`capture.fragment-limit`'],
  reorderBytesPerStream: ['Data behind a hole, per direction', '`tcp.reorder-limit`'],
  reorderSegmentsPerStream: ['Segments behind a hole, per direction', '`tcp.reorder-limit`'],
  reorderBytesInAll: ['Data behind holes in all', '`tcp.reorder-limit`'],
  oneWayHoleSeconds: ['Seconds that a hole waits when the ACKs are not captured', '`tcp.gap`'],
  openHoleSeconds: ['Seconds that a hole waits when the receiver lacks it too', '`tcp.gap`'],
  tentativeConnections: ['Connection attempts with no BGP message yet', '`tcp.syn-flood`'],
  connections: ['Open sessions', '`tcp.connection-limit`'],
  closedConnections: ['Closed connections whose late segments are still recognised', 'The oldest are forgotten'],
  endedSessions: ['Ended sessions kept for `sessions`', 'A remark'],
  overlapSteps: ['Steps in one search for overlapping rules', '`rule.overlap-limit`'],
  bmpMessageBytes: ['A BMP message', '`capture.corrupt` in a file, otherwise `bmp.bad-message`'],
  mrtRecordBytes: ['An MRT record', '`capture.corrupt`'],
  monitoredPeers: ['Peers of one BMP feed or MRT archive', 'Passed over, with a finding'],
  bmpConnections: ['Connections to the BMP listener', '`bmp.refused`'],
  bmpSilenceSeconds: ["Seconds until a BMP client's first message", '`bmp.refused`'],
  filterDepth: ['Nesting in a display filter', 'An error'],
  pastedBytes: ['Text for `decode` or `encode`, or a listing', 'An error'],
  unwrappedLines: ["Lines of a log in which `decode` undoes a terminal's wrapping", 'The lines are read as they stand'],
  liveQueueBytes: ['Frames that wait in a live back end', 'Dropped and counted'],
};

const limits = () =>
  table(
    ['What', 'Limit', 'Beyond it'],
    Object.entries(LIMITS).map(([name, value]) => [
      LIMIT_ROWS[name][0],
      name.includes('Bytes') ? `${value >> 20} MiB` : value.toLocaleString('en'),
      LIMIT_ROWS[name][1],
    ]),
  );

const { commands } = buildProgram();
const signature = ({ flags, description }) => `${flags} ${description}`;
const takers = (option) =>
  commands.filter(({ options }) => options.some((own) => signature(own) === signature(option)));
const isShared = (option) => takers(option).length > 1;

function optionCells({ flags, description, argChoices, defaultValue }) {
  const choices = argChoices?.map((choice) => code(choice) + (choice === defaultValue ? ' (default)' : ''));
  return [code(flags), description + (choices ? `. One of ${choices.join(', ')}` : '')];
}

function sharedOptions() {
  const shared = commands.flatMap(({ options }) => options.filter(isShared));
  const groups = new Map();
  for (const option of new Map(shared.map((each) => [signature(each), each])).values()) {
    const names = takers(option).map((command) => code(command.name()));
    groups.set(names.join(', '), [...(groups.get(names.join(', ')) ?? []), optionCells(option)]);
  }
  return Array.from(groups, ([names, rows]) => `For ${names}:\n\n${table(['Option', 'Does'], rows)}`).join('\n\n');
}

function commandSection(command) {
  const own = command.options.filter((option) => !isShared(option));
  const options = own.length > 0 ? [table(['Option', 'Does'], own.map(optionCells))] : [];
  const usage = code(`flowspect ${command.name()} ${command.usage()}`);
  return [`## ${command.name()}`, `${usage}: ${command.description()}.`, ...options].join('\n\n');
}

export const GENERATED = {
  findings,
  limits,
  'shared-options': sharedOptions,
  commands: () => commands.map(commandSection).join('\n\n'),
  keys: () => keyTable(BINDINGS),
  'prompt-keys': () => keyTable(PROMPT_BINDINGS),
  strip: () => STRIP_GLYPHS.map(([, glyph, , meaning]) => `${code(glyph)} ${meaning}`).join(', '),
  fields: () =>
    table(
      ['Field', 'Is'],
      FILTER_FIELDS.map(({ name, help }) => [code(name), help]),
    ),
  wireshark: () => [...SHARED_FIELDS.map(({ name }) => name), ...Object.keys(SPELLED_OUT)].map(code).join(', '),
  receivers: () =>
    table(
      ['Rule', 'Finding', ...RECEIVERS],
      MEASUREMENTS.map(({ title, id, reactions }) => [title, code(id), ...reactions]),
    ),
};
