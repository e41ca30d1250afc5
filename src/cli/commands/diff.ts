import { type Command, Option } from 'commander';
import { groupBy } from '../../base/collections.js';
import { UserError } from '../../base/errors.js';
import { count, firstOf } from '../../base/text.js';
import { STDIN } from '../../capture/byte-input.js';
import type { Analyser } from '../../diagnosis/analyser.js';
import type { Filter } from '../../filter/subject.js';
import { type Direction, directionText } from '../../model/direction.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { addressText } from '../../net/address.js';
import { parseAddress } from '../../net/typed-address.js';
import { differenceLines, differenceRecord } from '../../output/diff-report.js';
import { styled } from '../../output/style.js';
import { type Difference, diffRules } from '../../queries/diff.js';
import { filterOf, HeldRuleFilter } from '../display-filter.js';
import { tellInputFindings } from '../input-remarks.js';
import {
  hasMoment,
  type MomentFlags,
  momentOptions,
  wholeNumber,
  withDecodeOptions,
  withMoment,
  withOutputOptions,
} from '../options.js';
import { Run } from '../run.js';
import { type FileFlags, portOption } from '../source-options.js';
import { standingRules } from '../standing-rules.js';
import { EXIT, Output } from '../terminal-output.js';

type SideName = 'a' | 'b';

export type DiffFlags = FileFlags &
  MomentFlags & { readonly [K in `${SideName}${'From' | 'To' | 'At'}`]?: string } & {
    readonly [K in `${SideName}${'Session' | 'AtFrame'}`]?: number;
  };

interface Side {
  readonly label: string;
  readonly path: string;
  readonly run: Run;
  readonly analyser: Analyser;
  readonly filter: HeldRuleFilter;
  readonly remarks: (used: readonly HeldRule[]) => string[];
  rules: HeldRule[];
}

function typedAddress(text: string | undefined, flag: string): string | undefined {
  const address = text === undefined ? undefined : parseAddress(text);
  if (text !== undefined && !address) throw new UserError(`${flag}: "${text}" is not an IP address`);
  return address && addressText(address);
}

async function readSide(
  name: SideName,
  path: string,
  flags: DiffFlags,
  displayFilter: Filter | undefined,
  output: Output,
): Promise<Side> {
  const own = { at: flags[`${name}At`], atFrame: flags[`${name}AtFrame`] };
  const moment = hasMoment(own) ? own : flags;
  const [from, to, session] = [
    typedAddress(flags[`${name}From`], `--${name}-from`),
    typedAddress(flags[`${name}To`], `--${name}-to`),
    flags[`${name}Session`],
  ];
  const chosen = (direction: Direction): boolean =>
    direction.from.text === (from ?? direction.from.text) &&
    direction.to.text === (to ?? direction.to.text) &&
    direction.session === (session ?? direction.session);
  // A session that a later one has followed is no longer among the last tables, so its history is needed.
  const options = { ...momentOptions(moment), keepLastTables: true, keepHistory: session !== undefined };
  const filter = new HeldRuleFilter(displayFilter);
  const run = await Run.open([path], flags);
  const analyser = run.analyser(options, (event) => {
    filter.observe(event);
    tellInputFindings(event);
  });
  await run.readInto(analyser, output);

  const { sessions, history } = analyser.network;
  const directions = [...sessions.values()].flatMap(({ feeds }) => feeds.map(({ direction }) => direction));
  if ((from ?? to ?? session) !== undefined && !hasMoment(moment) && !directions.some(chosen)) {
    throw new UserError(`${path} has no session that fits the --${name}-… options; flowspect sessions lists them`);
  }
  let { rules, remarks } = standingRules(analyser, hasMoment(moment));
  const ending = session === undefined || hasMoment(moment) ? undefined : sessions.get(session)?.ending;
  if (ending && history) {
    rules = history.rules.filter((held) => held.isHeldAt(ending.index - 1));
    remarks = () => [
      `session ${session}: using the table as it last stood before the session ended at frame ${ending.frame}`,
    ];
  }
  return {
    label: name.toUpperCase(),
    path,
    run,
    analyser,
    filter,
    remarks,
    rules: rules.filter(({ origin }) => chosen(origin.direction)),
  };
}

const byDirection = ({ rules }: Side): Map<string, HeldRule[]> =>
  groupBy(rules, ({ origin }) => directionText(origin.direction));

/** One table is compared with one table; where there are more, each with the one between the same addresses. */
function pairTables(a: Side, b: Side): { title: string; differences: Difference[] }[] {
  const [first, second] = [byDirection(a), byDirection(b)];
  if (first.size <= 1 && second.size <= 1) return [{ title: '', differences: diffRules(a.rules, b.rules) }];
  const directions = [...new Set([...first.keys(), ...second.keys()])];
  if (first.size > 0 && second.size > 0 && directions.length === first.size + second.size) {
    throw new UserError(
      `cannot tell which tables to compare among ${firstOf(directions, 6)}: choose with --a-from and --b-from`,
    );
  }
  return directions.map((title) => ({
    title,
    differences: diffRules(first.get(title) ?? [], second.get(title) ?? []),
  }));
}

async function diff(pathA: string, pathB: string | undefined, flags: DiffFlags): Promise<void> {
  if (pathA === STDIN && (pathB ?? STDIN) === STDIN)
    throw new UserError('standard input can be read only once: save the capture to a file');
  const filter = filterOf(flags.displayFilter);
  const output = new Output(flags.json);
  const a = await readSide('a', pathA, flags, filter, output);
  const b = await readSide('b', pathB ?? pathA, flags, filter, output);
  if (pathB === undefined && !Object.keys(flags).some((flag) => /^[ab][A-Z]/.test(flag))) {
    const tables = [...byDirection(a).values()];
    if (tables.length !== 2)
      throw new UserError(
        `${pathA} has rules in ${count(tables.length, 'direction')}, not two: name a second capture, or choose with the --a-… and --b-… options`,
      );
    [a.rules, b.rules] = tables;
  }

  const passes = (side: Side, held: HeldRule | undefined): boolean =>
    held !== undefined && side.filter.passes(held, side.analyser.startTime);
  const comparisons = pairTables(a, b);
  for (const side of [a, b]) {
    if (!flags.json)
      output.line(
        styled(`${side.label}:`, 'bold'),
        ` ${count(side.rules.length, 'rule')}  ${firstOf([...byDirection(side).keys()], 4)}`.trimEnd(),
      );
    for (const remark of side.remarks(side.rules)) output.remark(`${flags.json ? `${side.label}:` : '  '} ${remark}`);
  }
  let total = 0;
  for (const { title, differences } of comparisons) {
    const shown = differences.filter((difference) => passes(a, difference.a?.held) || passes(b, difference.b?.held));
    total += shown.length;
    if (!flags.json && shown.length > 0) output.lines(title ? [[], [styled(title, 'bold')]] : [[]]);
    for (const difference of shown) {
      if (flags.json) output.json(differenceRecord(difference));
      else output.lines(differenceLines(difference));
    }
  }
  if (!flags.json) output.lines([[], [total === 0 ? 'no differences' : count(total, 'difference')]]);
  if (total > 0) process.exitCode = EXIT.found;
  await output.drained();
  for (const { run } of pathB === undefined ? [a] : [a, b]) await run.conclude();
}

function addSideOptions(command: Command, side: 'a' | 'b'): void {
  const options = [
    new Option(`--${side}-from <address>`, 'only rules sent by this address'),
    new Option(`--${side}-to <address>`, 'only rules sent to this address'),
    new Option(`--${side}-session <n>`, 'only rules of this session').argParser(wholeNumber(1)),
    new Option(`--${side}-at <time>`, 'as of this time').conflicts(`${side}AtFrame`),
    new Option(`--${side}-at-frame <n>`, 'as of just after this frame').argParser(wholeNumber(0)),
  ];
  for (const option of options) command.addOption(option.helpGroup(`Side ${side.toUpperCase()}:`));
}

export function addDiffCommand(program: Command): void {
  const diffCommand = withMoment(program.command('diff').description('how two rule tables differ'))
    .argument('<a>', 'a capture')
    .argument('[b]', 'another; without it, two directions, sessions or moments of the first')
    .addOption(portOption())
    .action(diff);
  addSideOptions(diffCommand, 'a');
  addSideOptions(diffCommand, 'b');
  withDecodeOptions(withOutputOptions(diffCommand));
}
