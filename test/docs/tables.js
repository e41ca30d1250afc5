/* The generated parts of the docs, each from the table that the product itself works from. */

import { CATALOG } from '../../src/base/catalog/index.ts';
import { GLOSSARY } from '../../src/base/glossary.ts';
import { LIMITS } from '../../src/base/limits.ts';
import { EXIT_CODES, SOURCES } from '../../src/cli/help.ts';
import { optionHelp, optionSets } from '../../src/cli/man-page.ts';
import { buildProgram } from '../../src/cli/program.ts';
import { PLATFORM_FACTS, PLATFORM_SOURCES } from '../../src/diagnosis/guards/platform-table.ts';
import { MEASUREMENTS, RECEIVERS } from '../../src/diagnosis/lint/interop.ts';
import { FILTER_FIELDS } from '../../src/filter/fields.ts';
import { SHARED_FIELDS, SPELLED_OUT } from '../../src/filter/wireshark.ts';
import { HABITS } from '../../src/sources/habits.ts';
import { BINDINGS } from '../../src/ui/keys.ts';
import { STRIP_GLYPHS } from '../../src/ui/panes/strip.tsx';
import { PROMPT_BINDINGS } from '../../src/ui/prompt-keys.ts';

const code = (text) => `\`${text}\``;
const row = (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
const table = (heads, rows) => [row(heads), `|${'---|'.repeat(heads.length)}`, ...rows.map(row)].join('\n');

const keyTable = (bindings) =>
  table(
    ['Keys', 'Action'],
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
  endedSessions: ['Ended sessions kept for `sessions`', 'A caveat'],
  overlapSteps: ['Steps in one search for overlapping rules', '`rule.overlap-limit`, `platform.order-unknown`'],
  guardSteps: ['Packets that a guard tries for one rule', 'A warning that the rule may hit the traffic'],
  topTalkers: ['Addresses or ports of one kind that `match --traffic` keeps', 'The counts are marked as lower bounds'],
  bmpMessageBytes: ['A BMP message', '`capture.corrupt` in a file, otherwise `bmp.bad-message`'],
  mrtRecordBytes: ['An MRT record', '`capture.corrupt`'],
  monitoredPeers: ['Peers of one BMP feed or MRT archive', 'Skipped, with a finding'],
  bmpConnections: ['Connections to the BMP listener', '`bmp.refused`'],
  bmpSilenceSeconds: ["Seconds until a BMP client's first message", '`bmp.refused`'],
  filterDepth: ['Nesting in a display filter', 'An error'],
  pastedBytes: ['A text file', 'An error'],
  unwrappedLines: ["Lines of a log in which `decode` undoes a terminal's wrapping", 'Wrapped lines are not joined'],
  liveQueueBytes: ['Frames that wait in a live back end', 'Dropped and counted'],
};

const limits = () =>
  table(
    ['What', 'Limit', 'When it is reached'],
    Object.entries(LIMITS).map(([name, value]) => [
      LIMIT_ROWS[name][0],
      name.includes('Bytes') ? `${value >> 20} MiB` : value.toLocaleString('en'),
      LIMIT_ROWS[name][1],
    ]),
  );

const program = buildProgram();
const sets = optionSets(program);
const optionTable = ({ options }) =>
  table(
    ['Option', 'Meaning'],
    options.map((option) => [code(option.flags), optionHelp(option, code)]),
  );

const sharedOptions = () =>
  sets
    .filter(({ commands }) => commands.length > 1)
    .map((set) => `For ${set.commands.map(code).join(', ')}:\n\n${optionTable(set)}`)
    .join('\n\n');

const commandSection = (command) =>
  [
    `## ${command.name()}`,
    code(`flowspect ${command.name()} ${command.usage()}`),
    command.description(),
    ...sets.filter(({ commands }) => commands.join() === command.name()).map(optionTable),
  ].join('\n\n');

export const GENERATED = {
  findings,
  limits,
  'shared-options': sharedOptions,
  'exit-codes': () => table(['Exit code', 'Meaning'], EXIT_CODES),
  sources: () => SOURCES,
  glossary: () => table(['Word', 'Meaning'], Object.entries(GLOSSARY)),
  habits: () =>
    table(
      ['Writer', 'Format', 'Habit', 'flowspect'],
      Object.values(HABITS).map(({ writers, format, does, reading }) => [writers, format, does, reading]),
    ),
  commands: () => program.commands.map(commandSection).join('\n\n'),
  keys: () => keyTable(BINDINGS),
  'prompt-keys': () => keyTable(PROMPT_BINDINGS),
  strip: () => STRIP_GLYPHS.map(([, glyph, , meaning]) => `${code(glyph)} ${meaning}`).join(', '),
  fields: () =>
    table(
      ['Field', 'Meaning'],
      FILTER_FIELDS.map(({ name, help }) => [code(name), help]),
    ),
  wireshark: () => [...SHARED_FIELDS.map(({ name }) => name), ...Object.keys(SPELLED_OUT)].map(code).join(', '),
  platforms: () =>
    [
      table(
        ['Platform', 'Release', 'Fact', 'Source'],
        PLATFORM_FACTS.map(({ platforms, release, says, source }) => [
          platforms.map(code).join(', '),
          release,
          says,
          String(Object.keys(PLATFORM_SOURCES).indexOf(source) + 1),
        ]),
      ),
      Object.values(PLATFORM_SOURCES)
        .map((title, at) => `${at + 1}. ${title}`)
        .join('\n'),
    ].join('\n\n'),
  receivers: () =>
    table(
      ['Rule', 'Finding', ...RECEIVERS],
      MEASUREMENTS.map(({ title, id, reactions }) => [title, code(id), ...reactions]),
    ),
};
