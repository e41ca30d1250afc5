import type { Command } from 'commander';
import { UserError } from '../../base/errors.js';
import { ANSWER_BYTES } from '../../base/memory.js';
import { count } from '../../base/text.js';
import { STDIN } from '../../capture/byte-input.js';
import type { FrameSource } from '../../capture/frame.js';
import { openFiles } from '../../capture/open-files.js';
import type { Analyser } from '../../diagnosis/analyser.js';
import type { Probe } from '../../flowspec/meaning/probe.js';
import type { FlowFamily } from '../../flowspec/rule.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { hitRecord, packetLines } from '../../output/match-report.js';
import { endedSessionNotes, standingRemarks } from '../../output/standing-remarks.js';
import { formatTime } from '../../output/time-format.js';
import { trafficLines, trafficRecords, uncaughtRecord } from '../../output/traffic-report.js';
import { PACKET_EXAMPLE } from '../../queries/match/detail-spec.js';
import { type Matcher, matchersOf } from '../../queries/match/matcher.js';
import { nearMisses } from '../../queries/match/near-misses.js';
import { parsePacketSpec } from '../../queries/match/packet-spec.js';
import { TrafficCount } from '../../queries/match/traffic.js';
import { caveatsOfReceiver, type Standing, standingEver, standingOf } from '../../queries/standing.js';
import { filterOf, HeldRuleFilter } from '../display-filter.js';
import { tellInputFindings } from '../input-remarks.js';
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

interface Report {
  readonly flags: MatchFlags;
  readonly output: Output;
  readonly shows: (held: HeldRule) => boolean;
  readonly standing: Standing;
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
  const probe = flags.packet === undefined ? undefined : parsePacketSpec(flags.packet);
  const filter = new HeldRuleFilter(filterOf(flags.displayFilter));
  const options = {
    ...momentOptions(flags),
    keepHistory: flags.replay,
    keepLastTables: !flags.replay,
    answerBytesPerRule: ANSWER_BYTES.decoded,
  };
  const trafficFiles = flags.traffic === undefined ? [] : [flags.traffic];
  const traffic = trafficFiles.length > 0 ? await openFiles(trafficFiles) : undefined;
  const output = new Output(flags.json);
  const run = await Run.open(files, flags, { alsoRead: trafficFiles });
  const analyser = run.analyser(options, (event) => {
    filter.observe(event);
    tellInputFindings(event);
  });
  await run.readInto(analyser, output);

  const families = (family: FlowFamily): boolean =>
    !probe || family.name === 'l2vpn' || family.addressWords === probe.addressWords;
  const standing = flags.replay
    ? standingEver(analyser, { families })
    : standingOf(analyser, { families, takesLastTables: !hasMoment(flags) });
  const { rules } = standing;
  const isEmpty = rules.length === 0 && !standing.isBlind;
  const earlier =
    isEmpty && !flags.replay
      ? endedSessionNotes(analyser.network, (frame) => `frame ${frame} is the last with them`)
      : [];
  for (const remark of [...earlier.slice(-1), ...standingRemarks(standing)]) output.remark(remark);
  const kind = probe ? `IPv${probe.addressWords === 1 ? 4 : 6} ` : '';
  if (isEmpty && standing.mayLackRules)
    output.remark(`result: unknown; the capture shows no ${kind}rules, but the receiver may hold some`);
  else if (isEmpty) output.remark(`no ${kind}rules are held${flags.replay ? ' at any time' : ''}, so none applies`);

  const report = { flags, output, standing, shows: (held: HeldRule) => filter.passes(held, analyser.startTime) };
  const hidden = rules.length - rules.filter(report.shows).length;
  if (hidden > 0)
    output.remark(`the filter hides ${hidden} of ${count(rules.length, 'rule')}; they are still evaluated`);
  if (probe) reportPacket(probe, matchersOf(rules), report);
  if (traffic) await reportTraffic(traffic, matchersOf(rules), run, analyser, report);
  await output.drained();
  await run.conclude();
}

function reportPacket(probe: Probe, matchers: readonly Matcher[], { flags, output, shows, standing }: Report): void {
  for (const matcher of matchers) {
    const hits = matcher.evaluate(probe);
    const caveats = caveatsOfReceiver(standing, matcher);
    if (flags.json) {
      for (const hit of hits) if (shows(hit.held)) output.json(hitRecord(hit, caveats));
    } else if (matcher.versions.some(({ held }) => shows(held))) {
      const misses = flags.verbose ? nearMisses(matcher, probe, hits).filter(({ held }) => shows(held)) : undefined;
      output.section(packetLines(matcher, hits, shows, misses, caveats));
    }
  }
}

async function reportTraffic(
  source: FrameSource,
  matchers: readonly Matcher[],
  run: Run,
  { startTime }: Analyser,
  { flags, output, shows, standing }: Report,
): Promise<void> {
  const traffic = new TrafficCount(matchers, flags.replay === true);
  while (await source.fill()) {
    while (source.next()) traffic.add(source.frame);
    progressBar.update(source.progress, traffic.frames);
  }
  progressBar.clear();
  for (const { id, message } of [...traffic.dissector.unsupportedLinkFindings(), ...source.findings]) {
    if (id === 'capture.corrupt') run.failure ??= new UserError(message);
    else tell(`warning: ${message} (${id})`);
  }
  for (const table of traffic.tables) {
    if (!table.matcher.versions.some(({ held }) => shows(held))) continue;
    if (!flags.json)
      output.section(trafficLines(table, shows, (time) => formatTime(flags.timeFormat, time, startTime)));
    else
      for (const record of [
        ...trafficRecords(table, shows, caveatsOfReceiver(standing, table.matcher)),
        ...(flags.verbose ? [uncaughtRecord(table)] : []),
      ])
        output.json(record);
  }
  if (flags.json) return;
  const { frames, notIp, withoutTable } = traffic;
  const leftOut = [
    notIp > 0 && `${count(notIp, 'frame')} with no IP packet of its own`,
    withoutTable > 0 && `${count(withoutTable, 'packet')} of an IP version without rules, so caught by none`,
  ];
  output.lines([[], [[`${count(frames, 'frame')} of traffic`, ...leftOut].filter(Boolean).join('; ')]]);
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
