import type { Command } from 'commander';
import { UserError } from '../../base/errors.js';
import { count } from '../../base/text.js';
import { STDIN } from '../../capture/byte-input.js';
import type { FrameSource } from '../../capture/frame.js';
import { openFiles } from '../../capture/open-files.js';
import type { Analyser } from '../../diagnosis/analyser.js';
import type { Probe } from '../../flowspec/meaning/probe.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { hitRecord, packetLines } from '../../output/match-report.js';
import { formatTime } from '../../output/time-format.js';
import { trafficLines, trafficRecords, uncaughtRecord } from '../../output/traffic-report.js';
import { type Matcher, matchersOf } from '../../queries/match/matcher.js';
import { nearMisses } from '../../queries/match/near-misses.js';
import { PACKET_EXAMPLE, parsePacketSpec } from '../../queries/match/packet-spec.js';
import { TrafficCount } from '../../queries/match/traffic.js';
import { filterOf, HeldRuleFilter } from '../display-filter.js';
import { tellInputFindings } from '../input-remarks.js';
import { hasMoment, type MomentFlags, momentOptions, treeOption, withMoment } from '../options.js';
import { progressBar } from '../progress.js';
import { Run } from '../run.js';
import { type SourceFlags, withSource } from '../source-options.js';
import { caveatRemarks, standingRules } from '../standing-rules.js';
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
  const options = { ...momentOptions(flags), keepHistory: flags.replay, keepLastTables: !flags.replay };
  const trafficFiles = flags.traffic === undefined ? [] : [flags.traffic];
  const traffic = trafficFiles.length > 0 ? await openFiles(trafficFiles) : undefined;
  const output = new Output(flags.json);
  const run = await Run.open(files, flags, { alsoRead: trafficFiles });
  const analyser = run.analyser(options, (event) => {
    filter.observe(event);
    tellInputFindings(event);
  });
  await run.readInto(analyser, output);

  const standing = flags.replay ? undefined : standingRules(analyser, hasMoment(flags));
  const all = standing?.rules ?? analyser.network.history?.rules ?? [];
  const rules = all.filter(
    ({ origin: { family } }) => family.name !== 'l2vpn' && (!probe || family.addressWords === probe.addressWords),
  );
  for (const remark of standing?.remarks(rules) ?? caveatRemarks(analyser, rules)) output.remark(remark);
  const layer2 = all.filter(({ origin }) => origin.family.name === 'l2vpn').length;
  if (layer2 > 0)
    output.remark(`${count(layer2, 'L2VPN rule')} cannot be evaluated: flowspect matches IP packets only`);
  if (rules.length === 0 && analyser.untilTime >= analyser.startTime)
    output.remark(
      `no ${probe ? `IPv${probe.addressWords === 1 ? 4 : 6} ` : ''}rules are held${flags.replay ? ' at any time' : ''}, so none applies`,
    );

  const report = { flags, output, shows: (held: HeldRule) => filter.passes(held, analyser.startTime) };
  const hidden = rules.length - rules.filter(report.shows).length;
  if (hidden > 0)
    output.remark(`the filter hides ${hidden} of ${count(rules.length, 'rule')}; they are still evaluated`);
  if (probe) reportPacket(probe, matchersOf(rules), report);
  if (traffic) await reportTraffic(traffic, matchersOf(rules), run, analyser, report);
  await output.drained();
  await run.conclude();
}

function reportPacket(probe: Probe, matchers: readonly Matcher[], { flags, output, shows }: Report): void {
  for (const matcher of matchers) {
    const hits = matcher.evaluate(probe);
    if (flags.json) {
      for (const hit of hits) if (shows(hit.held)) output.json(hitRecord(hit));
    } else if (matcher.versions.some(({ held }) => shows(held))) {
      const misses = flags.verbose ? nearMisses(matcher, probe, hits).filter(({ held }) => shows(held)) : undefined;
      output.section(packetLines(matcher, hits, shows, misses));
    }
  }
}

async function reportTraffic(
  source: FrameSource,
  matchers: readonly Matcher[],
  run: Run,
  { startTime }: Analyser,
  { flags, output, shows }: Report,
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
      for (const record of [...trafficRecords(table, shows), ...(flags.verbose ? [uncaughtRecord(table)] : [])])
        output.json(record);
  }
  if (flags.json) return;
  const { frames, notIp, withoutTable } = traffic;
  const leftOut = [
    notIp > 0 && `${count(notIp, 'frame')} not IP`,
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
      "a packet, such as 'udp 198.51.100.1:53 > 203.0.113.1:999 len 1400'; also flags, type, code, dscp, frag, label, ttl",
    )
    .option('--traffic <file>', 'a capture of traffic, which may be the source itself')
    .option('--replay', "use the table as it stood at each packet's time")
    .action(match);
}
