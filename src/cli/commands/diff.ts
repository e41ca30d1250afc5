import { type Command, Option } from 'commander';
import { UserError } from '../../base/errors.js';
import { ANSWER_BYTES } from '../../base/memory.js';
import { count, firstOf, listOf, shorten } from '../../base/text.js';
import { STDIN } from '../../capture/byte-input.js';
import { TextInput } from '../../capture/file-source.js';
import { type Filter, loneSubject } from '../../filter/subject.js';
import { Dialect } from '../../flowspec/dialect.js';
import { type Listing, readListing } from '../../flowspec/notation/listing.js';
import { matchText } from '../../flowspec/notation/rule-text.js';
import { addressText } from '../../net/address.js';
import { parseAddress } from '../../net/typed-address.js';
import { differenceLines, differenceRecord, differencesTotal } from '../../output/diff-report.js';
import { endedSessionNotes, standingRemarks } from '../../output/standing-remarks.js';
import { styled } from '../../output/style.js';
import { DOUBT_WORDS } from '../../queries/certainty.js';
import { chosenStanding, compareSides, isChosen, isShownByBoth, type Side, sideOf } from '../../queries/comparison.js';
import type { Compared } from '../../queries/diff.js';
import { listedSide } from '../../queries/listed-side.js';
import type { View } from '../../sources/bmp/messages.js';
import { withoutAllLineNumbers, withoutTimes } from '../../sources/paste/line-repairs.js';
import { logLines } from '../../sources/paste/log-lines.js';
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
import { type FileFlags, fileOptions, viewOption } from '../source-options.js';
import { EXIT, Output, tell } from '../terminal-output.js';
import { readRest } from '../text-input.js';

type SideName = 'a' | 'b';

export type DiffFlags = FileFlags &
  MomentFlags & { readonly [K in `${SideName}${'From' | 'To' | 'At'}`]?: string } & {
    readonly [K in `${SideName}${'Session' | 'AtFrame'}`]?: number;
  } & { readonly [K in `${SideName}View`]?: View };

interface ReadSide extends Side {
  readonly remarks: readonly string[];
  /** Whether it leaves nothing open. */
  readonly isWhole: boolean;
  shows(rule: Compared): boolean;
  conclude(): Promise<void>;
}

const MOST_DOUBTFUL = 5;

function typedAddress(text: string | undefined, flag: string): string | undefined {
  const address = text === undefined ? undefined : parseAddress(text);
  if (text !== undefined && !address) throw new UserError(`${flag}: "${text}" is not an IP address`);
  return address && addressText(address);
}

async function listingIn({ rest, head }: TextInput, path: string, flags: DiffFlags): Promise<Listing> {
  const lines = [...logLines(await readRest(rest, head), true)];
  const [plain, numbered] = [lines, withoutAllLineNumbers(lines)].map(
    (each) => each && readListing(withoutTimes(each), new Dialect(flags)),
  );
  // Only the result tells `2001:` as a line's number from the start of an address.
  const listing = numbered && numbered.rules.length > (plain?.rules.length ?? 0) ? numbered : plain;
  if (listing) return listing;
  throw new UserError(
    `${path} is text, and no line of it is a rule as Junos, IOS XR or XE, Arista, GoBGP, BIRD, ExaBGP, FRR or flowspect lists one`,
  );
}

/** A listing that cannot all be read is bad input, although the rest of it is compared. */
function asSide(read: ReadSide | Listing, other: ReadSide | Listing, filter: Filter | undefined): ReadSide {
  if ('tables' in read) return read;
  const others = (): Compared[] =>
    'tables' in other
      ? [...other.tables.values()].flatMap(({ rules }) => rules)
      : other.rules.map(({ rule }) => ({ rule, isDoubtful: false }));
  return {
    ...listedSide(read, others),
    shows: ({ rule }) => !filter || filter(loneSubject(undefined, rule, [])),
    async conclude() {
      if (read.problems.length === 0) return;
      tell(
        `${count(read.problems.length, 'line')} of the listing could not be read, first line ${read.problems[0].line}`,
      );
      process.exitCode = EXIT.failed;
    },
  };
}

async function readSide(
  name: SideName,
  path: string,
  flags: DiffFlags,
  displayFilter: Filter | undefined,
  output: Output,
): Promise<ReadSide | Listing> {
  const own = { at: flags[`${name}At`], atFrame: flags[`${name}AtFrame`] };
  const moment = hasMoment(own) ? own : flags;
  const session = flags[`${name}Session`];
  const choice = {
    from: typedAddress(flags[`${name}From`], `--${name}-from`),
    to: typedAddress(flags[`${name}To`], `--${name}-to`),
    session,
  };
  // A session that a later one has followed is no longer among the last tables, so its history is needed.
  const options = {
    ...momentOptions(moment),
    keepLastTables: true,
    keepHistory: session !== undefined,
    answerBytesPerRule: ANSWER_BYTES.decoded,
  };
  const filter = new HeldRuleFilter(displayFilter);
  const run = await Run.open([path], { ...flags, view: flags[`${name}View`] ?? flags.view }).catch((error) => {
    if (error instanceof TextInput) return error;
    throw error;
  });
  if (run instanceof TextInput) return listingIn(run, path, flags);
  const analyser = run.analyser(options, (event) => {
    filter.observe(event);
    tellInputFindings(event);
  });
  await run.readInto(analyser, output);

  const { network } = analyser;
  const directions = [...network.sessions.values()].flatMap(({ feeds }) => feeds.map(({ direction }) => direction));
  if (Object.values(choice).some(Boolean) && !hasMoment(moment) && !directions.some((each) => isChosen(choice, each)))
    throw new UserError(`${path} has no session that fits the --${name}-… options; flowspect sessions lists them`);
  const standing = chosenStanding(analyser, choice, hasMoment(moment));
  const isEmpty = standing.rules.length === 0 && !standing.isBlind;
  const earlier = isEmpty
    ? endedSessionNotes(network, (frame) => `frame ${frame} is the last with them`).slice(-1)
    : [];
  const doubtful = standing.rules.filter((held) => held.doubtAt());
  const doubts = doubtful
    .slice(0, MOST_DOUBTFUL)
    .map(
      (held) => `"${shorten(matchText(held.decode()), 80)}" is doubtful: ${DOUBT_WORDS[held.doubtAt() ?? 'malformed']}`,
    );
  if (doubtful.length > MOST_DOUBTFUL) doubts.push(`${count(doubtful.length, 'rule')} in all are doubtful`);
  return {
    ...sideOf(standing),
    remarks: [...earlier, ...standingRemarks(standing), ...doubts],
    isWhole: !standing.isBlind && standing.uncertainties.length + doubtful.length === 0,
    shows: ({ held }) => held !== undefined && filter.passes(held, analyser.startTime),
    conclude: () => run.conclude(),
  };
}

async function diff(pathA: string, pathB: string | undefined, flags: DiffFlags): Promise<void> {
  if (pathA === STDIN && (pathB ?? STDIN) === STDIN)
    throw new UserError('standard input can be read only once: save the capture to a file');
  const filter = filterOf(flags.displayFilter);
  const output = new Output(flags.json);
  const first = await readSide('a', pathA, flags, filter, output);
  const second = await readSide('b', pathB ?? pathA, flags, filter, output);
  let [a, b] = [asSide(first, second, filter), asSide(second, first, filter)];
  if (pathB === undefined && !Object.keys(flags).some((flag) => /^[ab][A-Z]/.test(flag))) {
    const tables = [...a.tables];
    if (tables.length !== 2)
      throw new UserError(
        `${pathA} has rules in ${count(tables.length, 'direction')}, not two: name a second capture, or choose with the --a-… and --b-… options`,
      );
    [a, b] = [a, b].map((side, at) => ({
      ...side,
      tables: new Map([tables[at]]),
      remarks: side.remarks.filter((remark) => !remark.includes(tables[1 - at][0])),
    }));
  }

  const comparisons = compareSides(a, b).map(({ title, differences }) => ({
    title,
    shown: differences.filter((each) => (each.a && a.shows(each.a)) || (each.b && b.shows(each.b))),
  }));
  for (const [label, { tables, remarks }] of Object.entries({ A: a, B: b })) {
    const rules = [...tables.values()].reduce((sum, table) => sum + table.rules.length, 0);
    if (!flags.json)
      output.line(styled(`${label}:`, 'bold'), ` ${count(rules, 'rule')}  ${firstOf([...tables.keys()], 4)}`.trimEnd());
    const unshown = new Set(
      [...tables.values()]
        .flatMap((table) => table.rules.map(({ rule }) => rule.family.name))
        .filter((name) => !isShownByBoth(a, b, name)),
    );
    const left =
      unshown.size > 0
        ? [`its ${listOf([...unshown])} rules are not compared: the listing does not show that family`]
        : [];
    for (const remark of [...remarks, ...left]) output.remark(`${flags.json ? `${label}:` : '  '} ${remark}`);
  }
  for (const { title, shown } of comparisons) {
    if (!flags.json && shown.length > 0) output.lines(title ? [[], [styled(title, 'bold')]] : [[]]);
    for (const difference of shown) {
      if (flags.json) output.json(differenceRecord(difference));
      else output.lines(differenceLines(difference));
    }
  }
  const all = comparisons.flatMap(({ shown }) => shown);
  if (!flags.json) output.lines([[], [differencesTotal(all, a.isWhole && b.isWhole)]]);
  if (all.length > 0) process.exitCode = EXIT.found;
  await output.drained();
  for (const side of pathB === undefined ? [a] : [a, b]) await side.conclude();
}

function addSideOptions(command: Command, side: 'a' | 'b'): void {
  const options = [
    new Option(`--${side}-from <address>`, 'only rules sent by this address'),
    new Option(`--${side}-to <address>`, 'only rules sent to this address'),
    new Option(`--${side}-session <n>`, 'only rules of this session').argParser(wholeNumber(1)),
    viewOption(`--${side}-view`, 'only this view of a BMP feed'),
    new Option(`--${side}-at <time>`, 'as of this time').conflicts(`${side}AtFrame`),
    new Option(`--${side}-at-frame <n>`, 'as of just after this frame').argParser(wholeNumber(0)),
  ];
  for (const option of options) command.addOption(option.helpGroup(`Side ${side.toUpperCase()}:`));
}

export function addDiffCommand(program: Command): void {
  const diffCommand = withMoment(program.command('diff').description('how two rule tables differ'))
    .argument('<a>', "a capture, a BMP stream, an MRT file or a router's listing")
    .argument('[b]', 'another; without it, two directions, sessions or moments of the first')
    .action(diff);
  for (const option of fileOptions()) diffCommand.addOption(option);
  addSideOptions(diffCommand, 'a');
  addSideOptions(diffCommand, 'b');
  withDecodeOptions(withOutputOptions(diffCommand));
}
