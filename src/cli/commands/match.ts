import type { Command } from 'commander';
import { filterOf } from '../../answers/display-filter.js';
import { type MatchOptions, matchTablesQuestion, packetQuestion } from '../../answers/match/answer.js';
import { PACKET_EXAMPLE } from '../../answers/match/detail-spec.js';
import { parsePacketSpec } from '../../answers/match/packet-spec.js';
import { openTraffic, TrafficCount } from '../../answers/match/traffic.js';
import { UserError } from '../../base/errors.js';
import { STDIN } from '../../capture/byte-input.js';
import { hitRecords, matchCaveatTexts, packetLines, whyNoHits } from '../../output/match-report.js';
import { formatTime } from '../../output/time-format.js';
import {
  outsideRemarks,
  trafficLines,
  trafficRecords,
  trafficTotal,
  trafficWarnings,
  uncaughtRecord,
} from '../../output/traffic-report.js';
import { hasMoment, type MomentFlags, momentOptions, ruleOption, treeOption, withMoment } from '../options.js';
import { progressBar } from '../progress.js';
import { proposalOf, Run } from '../run.js';
import { type SourceFlags, withSource } from '../source-options.js';
import { Output, warn } from '../terminal-output.js';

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
  const options = {
    moment: momentOptions(flags),
    filter: filterOf(flags.displayFilter),
    replay: flags.replay,
    proposal: await proposalOf(files, flags),
  };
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
  for (const remark of [...matchCaveatTexts(answer), ...whyNoHits(answer, rules)]) output.note(remark);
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
  const source = await openTraffic(alsoRead[0]);
  const run = await Run.open(files, flags, { alsoRead });
  const { answer, analyser } = await run.ask(matchTablesQuestion(options), output);
  for (const remark of [...matchCaveatTexts(answer), ...whyNoHits(answer, 'rules', flags.replay ? ' at any time' : '')])
    output.note(remark);
  const span = flags.replay && !analyser.isTimeless ? { start: analyser.startTime, end: analyser.now.time } : undefined;
  const traffic = new TrafficCount(answer.tables, { replay: flags.replay, span, wantsTop: flags.verbose });
  const { totals } = traffic;
  const findings = await run.untilSignal(
    output,
    () => traffic.read(source, () => progressBar.update(source.progress, totals.read)),
    () => {
      const message = `stopped after ${totals.unit} ${totals.read} of the traffic, so the counts end there`;
      // A pipe has no other end than this.
      if (source.progress !== undefined) analyser.stopEarly('interrupted', message);
      source.close();
    },
  );
  for (const { id, message } of findings) {
    if (id === 'capture.corrupt') analyser.stopEarly('corrupt', message);
    else warn(`warning: ${message} (${id})`);
  }
  const warnings = trafficWarnings(traffic);
  const isUnread = traffic.matched === traffic.notIp && findings.some(({ id }) => id === 'capture.unsupported-link');
  if (isUnread) throw new UserError(`${flags.traffic} has no frame of a link type that flowspect reads`);
  if (traffic.matched === 0 && warnings.length > 0)
    throw new UserError(`${flags.traffic} has no traffic that can be matched: ${warnings.join('; ')}`);
  for (const text of warnings) warn(`warning: ${text}`);
  for (const remark of outsideRemarks(traffic)) output.note(remark);
  const isSampled = totals.samples + totals.unusableSamples > 0;
  const timeText = (time: number): string =>
    formatTime(flags.timeFormat, time, analyser.isTimeless ? 0 : analyser.startTime);
  for (const table of traffic.tables.filter((each) => each.table.isShown)) {
    if (flags.json) {
      await output.each(trafficRecords(table, answer.shows, isSampled), (record) => output.json(record));
      if (flags.verbose) output.json(uncaughtRecord(table, isSampled));
    } else {
      output.section([]);
      await output.each(trafficLines(table, answer.shows, timeText, isSampled), (line) => output.line(...line));
    }
  }
  if (!flags.json) output.lines([[], [trafficTotal(traffic)]]);
  await output.drained();
  await run.conclude();
}

export function addMatchCommand(program: Command): void {
  withMoment(
    withSource(
      program.command('match').description('Show which rules hit one packet, or count their hits on recorded traffic.'),
      treeOption(
        "with --packet, also the rules that came close; with --traffic, each rule's top sources, destinations and ports",
      ),
    ),
  )
    .option(
      '--packet <spec>',
      "a packet, such as 'udp 198.51.100.1:53 > 203.0.113.1:999 len 1400'; also flags, type, code, dscp, frag, label, ttl, and the drafts' fields",
    )
    .option('--traffic <file>', 'a capture of packets or of sFlow, or the output of nfdump -o json')
    .addOption(ruleOption())
    .option('--replay', "use the table as it stood at each packet's time")
    .action(match);
}
