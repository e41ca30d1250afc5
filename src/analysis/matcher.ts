import { appended, compareText, groupBy } from '../base/collections.js';

import { continuesEvaluation, isLimitedToInterfaces } from '../flowspec/actions.js';
import { type Match, matchesNothing, matchOf } from '../flowspec/match.js';
import { FIELD, FIELD_COUNT } from '../flowspec/packet-fields.js';
import { type Probe, testProbe, UNKNOWN } from '../flowspec/probe.js';
import { FAMILY_NAMES, type FamilyName } from '../flowspec/rule.js';
import type { ValueSet } from '../flowspec/value-set.js';
import type { Address } from '../net/address.js';
import { addressCoordinate, boundingBox, TOP } from './bounding-box.js';
import { BoxTree } from './box-tree.js';
import type { Located } from './dominance-index.js';
import type { HeldRule } from './held-rule.js';
import { PathsInForce } from './paths-in-force.js';
import { byPrecedence, rankRule } from './tables.js';

/** One rule, with every announcement of it. Several are in force at once only as competing BGP paths. */
export interface Entry {
  readonly position: number;
  readonly match: Match;
  readonly versions: Version[];
  /** Announced once, sure to apply when it matches, and the end of the evaluation then: as most rules are. */
  isDecisive: boolean;
}

/** An announcement that applies to a packet. */
export interface Hit {
  readonly entry: Entry;
  readonly held: HeldRule;
  /** Counts the matcher's announcements from 0. */
  readonly number: number;
  /** What the capture or the packet leaves open about whether it applies. Empty when it surely does. */
  readonly dependsOn: readonly string[];
  /** An earlier rule may already have ended the evaluation. */
  readonly afterUncertain: boolean;
}

/** An announcement, as the hit that it makes when the packet and the other rules leave nothing open. */
export interface Version extends Hit {
  readonly stops: boolean;
}

interface Box extends Located {
  readonly entry: Entry;
}

const CERTAIN: readonly string[] = [];
const RIVAL_PATHS = 'which BGP path the receiver prefers';
const MOST_BOXES = 16;
const BOTTOM = ~TOP;

/** A list of scattered ports has a wide box, so it is indexed as one narrow box a range. */
function boxesOf(match: Match): number[][] {
  let [widest, ranges] = [0, 1];
  for (const field of [FIELD.port, FIELD.destinationPort, FIELD.sourcePort, FIELD.length]) {
    const size = (match.values[field]?.length ?? 0) / 2;
    if (size > ranges && size <= MOST_BOXES) [widest, ranges] = [field, size];
  }
  if (ranges === 1) return [boundingBox(match)];
  const values: ValueSet = match.values[widest] ?? [];
  return Array.from({ length: ranges }, (_, at) =>
    boundingBox({ ...match, values: match.values.with(widest, values.slice(2 * at, 2 * at + 2)) }),
  );
}

/** The rules of one receiver, family and RD, indexed for evaluating packets (RFC 8955 s5.1, s7.3). */
export class Matcher {
  readonly entries: Entry[] = [];
  readonly addressWords: number;
  /** By the entries' positions. */
  private readonly paths: readonly PathsInForce<Version>[];
  private readonly index: BoxTree<Box>;
  private readonly testsEitherPort: boolean;
  private readonly point = [0];
  private found: Entry[] = [];

  constructor(
    readonly receiver: string,
    readonly family: FamilyName,
    readonly rd: string | undefined,
    rules: readonly HeldRule[],
  ) {
    let number = 0;
    for (const sameRule of groupBy(rules.map(rankRule).sort(byPrecedence), ({ rank }) => rank).values()) {
      const entry: Entry = {
        position: this.entries.length,
        match: matchOf(sameRule[0].held.decode()),
        versions: [],
        isDecisive: false,
      };
      for (const { held } of sameRule) entry.versions.push(versionOf(entry, held, number++));
      entry.isDecisive = sameRule.length === 1 && entry.versions[0].stops && entry.versions[0].dependsOn.length === 0;
      this.entries.push(entry);
    }
    this.paths = this.entries.map(({ versions }) => new PathsInForce(versions));
    const live = this.entries.filter(({ match }) => !matchesNothing(match));
    const boxes = live.flatMap((entry) => boxesOf(entry.match).map((point) => ({ point, entry })));
    this.addressWords = rules[0].origin.family.addressWords;
    this.index = new BoxTree(boxes);
    this.testsEitherPort = live.some(({ match }) => match.values[FIELD.port]);
  }

  /** The rules that apply, in order. With a `time`, only announcements in force then count. */
  evaluate(probe: Probe, time?: number): readonly Hit[] {
    let hits: Hit[] = [];
    if (probe.addressWords !== this.addressWords) return hits;
    let afterUncertain = false;
    let previous: Entry | undefined;
    for (const entry of this.candidates(probe)) {
      const outcome = entry !== previous && testProbe(entry.match, probe);
      previous = entry;
      if (!outcome) continue;
      if (outcome === true && entry.isDecisive && time === undefined && hits.length === 0) return entry.versions;
      const paths = time === undefined ? this.paths[entry.position].ever : this.paths[entry.position].at(time);
      if (paths.length === 0) continue;
      const isPlain = outcome === true && paths.length === 1 && !afterUncertain;
      let allStop = outcome === true;
      let mayStop = false;
      for (const path of paths) {
        const dependsOn = isPlain
          ? CERTAIN
          : [...(outcome === true ? CERTAIN : outcome), ...path.dependsOn, ...(paths.length > 1 ? [RIVAL_PATHS] : [])];
        hits = appended(hits, isPlain ? path : { ...path, dependsOn, afterUncertain });
        mayStop ||= path.stops;
        allStop &&= path.stops && path.dependsOn.length === 0;
      }
      if (allStop) break;
      afterUncertain ||= mayStop;
    }
    return hits;
  }

  private candidates(probe: Probe): Entry[] {
    this.found = [];
    const [source, destination] = [probe.values[FIELD.sourcePort], probe.values[FIELD.destinationPort]];
    this.search(probe, source);
    if (this.testsEitherPort && destination !== source) this.search(probe, destination);
    return this.found.length > 1 ? this.found.sort((a, b) => a.position - b.position) : this.found;
  }

  private search({ destination, source, values, addressWords }: Probe, eitherPort: number): void {
    const { point } = this;
    let axis = this.placeAddress(source, addressWords, this.placeAddress(destination, addressWords, 0));
    for (let field = 0; field < FIELD_COUNT; field++) {
      const value = field === FIELD.port ? eitherPort : values[field];
      point[axis++] = value === UNKNOWN ? BOTTOM : ~value;
      point[axis++] = value === UNKNOWN ? BOTTOM : value;
    }
    this.index.search(point, this.collect);
  }

  private placeAddress(address: Address | undefined, words: number, start: number): number {
    for (let word = 0; word < words; word++) {
      this.point[start + 2 * word] = address ? ~addressCoordinate(address[word]) : BOTTOM;
      this.point[start + 2 * word + 1] = address ? addressCoordinate(address[word]) : BOTTOM;
    }
    return start + 2 * words;
  }

  private readonly collect = ({ entry }: Box): void => {
    this.found = appended(this.found, entry);
  };
}

function versionOf(entry: Entry, held: HeldRule, number: number): Version {
  const { unknown } = entry.match;
  const open = [
    ...(unknown ? [`what cannot be evaluated (${unknown})`] : []),
    ...(isLimitedToInterfaces(held.actions) ? ['the interface'] : []),
    ...(held.origin.doubt ? ['whether the receiver uses a doubtful rule'] : []),
  ];
  return {
    entry,
    held,
    number,
    dependsOn: open.length > 0 ? open : CERTAIN,
    afterUncertain: false,
    stops: !continuesEvaluation(held.actions),
  };
}

/** For each receiving address, all addresses of the same router. */
function receiverNames(rules: readonly HeldRule[]): Map<string, string> {
  const identities = new Map<string, string>();
  for (const { origin } of rules) {
    const address = origin.direction.to.text;
    identities.set(address, origin.receiverId ?? identities.get(address) ?? address);
  }
  const routers = groupBy(identities.keys(), (address) => identities.get(address)).values();
  return new Map([...routers].flatMap((addresses) => addresses.map((address) => [address, addresses.join(', ')])));
}

/** One matcher for each receiver, family and RD, whichever sessions the rules came by. */
export function matchersOf(rules: readonly HeldRule[]): Matcher[] {
  const names = receiverNames(rules);
  const receiverOf = ({ origin }: HeldRule): string => names.get(origin.direction.to.text) ?? '';
  const groups = groupBy(
    rules,
    (held) => `${receiverOf(held)} ${FAMILY_NAMES.indexOf(held.origin.family.name)} ${held.origin.rd ?? ''}`,
  );
  return [...groups]
    .sort(([a], [b]) => compareText(a, b))
    .map(([, group]) => {
      const { family, rd } = group[0].origin;
      return new Matcher(receiverOf(group[0]), family.name, rd, group);
    });
}
