import type { Command } from 'commander';
import { openInput } from '../../answers/input.js';
import { type MatchOptions, matchTablesQuestion, packetQuestion } from '../../answers/match/answer.js';
import { PACKET_EXAMPLE } from '../../answers/match/detail-spec.js';
import { parsePacketSpec } from '../../answers/match/packet-spec.js';
import { TrafficCount } from '../../answers/match/traffic.js';
import { UserError } from '../../base/errors.js';
import { count } from '../../base/text.js';
import { STDIN } from '../../capture/byte-input.js';
import { hitRecords, matchCaveatTexts, packetLines, whyNoHits } from '../../output/match-report.js';
import { formatTime } from '../../output/time-format.js';
import { trafficLines, trafficRecords, uncaughtRecord } from '../../output/traffic-report.js';
import { filterOf } from '../display-filter.js';
import { hasMoment, type MomentFlags, momentOptions, treeOption, withMoment } from '../options.js';
import { progressBar } from '../progress.js';
import { Run } from '../run.js';
import { type SourceFlags, withSource } from '../source-options.js';
import { Output, tell } from '../terminal-output.js';

export interface MatchFlags extends SourceFlags, MomentFlags {
  readonly packet?: string;
  readonly traffic?: string;
  readonly replay?: boolean;
  readonly verbose?: boolean;
}

function checkUsage(files: readonly string[], flags: MatchFlags): void {
  if ((flags.packet === undefined) === (flags.traffic === undefined))
    throw new UserError(`give either --packet '${PACKET_EXAMPLE}' or --traffic FILE`);
  if (flags.replay && (flags.traffic === undefined || hasMoment(flags)))
    throw new UserError('--replay goes with --traffic, and takes the place of --at and --at-frame');
  if (flags.traffic === STDIN && [...files, ...(flags.read ?? [])].includes(STDIN))
    throw new UserError('standard input can be read only once: save the capture to a file');
}

async function match(files: readonly string[], flags: MatchFlags): Promise<void> {
  checkUsage(files, flags);
  const output = new Output(flags.json);
  const options = { moment: momentOptions(flags), filter: filterOf(flags.displayFilter), replay: flags.replay };
  await (flags.traffic === undefined ? matchPacket : matchTraffic)(files, flags, options, output);
}

async function matchPacket(
  files: readonly string[],
  flags: MatchFlags,
  options: MatchOptions,
  output: Output,
): Promise<void> {
  const packet = parsePacketSpec(flags.packet ?? '');
  const run = await Run.open(files, flags);
  const { answer } = await run.ask(packetQuestion(packet, options, flags.verbose && !flags.json), output);
  const rules = `IPv${packet.addressWords === 1 ? 4 : 6} rules`;
  for (const remark of [...matchCaveatTexts(answer), ...whyNoHits(answer, rules)]) output.remark(remark);
  if (flags.json) await output.each(hitRecords(answer), (record) => output.json(record));
  else await output.each(answer.rows, (row) => output.section(packetLines(row, answer.shows)));
  await output.drained();
  await run.conclude();
}

async function matchTraffic(
  files: readonly string[],
  flags: MatchFlags,
  options: MatchOptions,
  output: Output,
): Promise<void> {
  const alsoRead = [flags.traffic ?? ''];
  const source = await openInput(alsoRead);
  const run = await Run.open(files, flags, { alsoRead });
  const { answer, analyser } = await run.ask(matchTablesQuestion(options), output);
  for (const remark of [...matchCaveatTexts(answer), ...whyNoHits(answer, 'rules', flags.replay ? ' at any time' : '')])
    output.remark(remark);
  const traffic = new TrafficCount(answer.tables, flags.replay === true);
  await traffic.read(source, () => progressBar.update(source.progress, traffic.frames));
  progressBar.clear();
  for (const { id, message } of [...traffic.dissector.unsupportedLinkFindings(), ...source.findings]) {
    if (id === 'capture.corrupt') analyser.stopEarly('corrupt', message);
    else tell(`warning: ${message} (${id})`);
  }
  const timeText = (time: number): string => formatTime(flags.timeFormat, time, analyser.startTime);
  for (const table of traffic.tables.filter((each) => each.table.isShown)) {
    if (flags.json) {
      await output.each(trafficRecords(table, answer.shows), (record) => output.json(record));
      if (flags.verbose) output.json(uncaughtRecord(table));
    } else {
      output.section([]);
      await output.each(trafficLines(table, answer.shows, timeText), (line) => output.line(...line));
    }
  }
  if (!flags.json) output.lines([[], [trafficTotal(traffic)]]);
  await output.drained();
  await run.conclude();
}

function trafficTotal({ frames, notIp, withoutTable }: TrafficCount): string {
  const leftOut = [
    notIp > 0 && `${count(notIp, 'frame')} with no IP packet of its own`,
    withoutTable > 0 && `${count(withoutTable, 'packet')} of an IP version without rules, so caught by none`,
  ];
  return [`${count(frames, 'frame')} of traffic`, ...leftOut].filter(Boolean).join('; ');
}

export function addMatchCommand(program: Command): void {
  withMoment(
    withSource(
      program.command('match').description('which rules hit a packet, or the packets of a capture'),
      treeOption('also the rules that came close; in JSON, the uncaught traffic'),
    ),
  )
    .option(
      '--packet <spec>',
      "a packet, such as 'udp 198.51.100.1:53 > 203.0.113.1:999 len 1400'; also flags, type, code, dscp, frag, label, ttl, and the drafts' fields",
    )
    .option('--traffic <file>', 'a capture of traffic, which may be the source itself')
    .option('--replay', "use the table as it stood at each packet's time")
    .action(match);
}
