import { appended, compareText, groupBy } from '../../base/collections.js';
import { printable } from '../../base/text.js';
import { continuesEvaluation, isLimitedToInterfaces, redirectsToIp } from '../../flowspec/actions.js';
import { type Match, matchOf } from '../../flowspec/meaning/match.js';
import { asLayer2, type Probe, testProbe } from '../../flowspec/meaning/probe.js';
import { FAMILY_NAMES, type FamilyName } from '../../flowspec/rule.js';
import type { Direction } from '../../model/direction.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { byPrecedence } from '../tables.js';
import { isPauseDue, mapped, type Work } from '../work.js';
import { MatchIndex } from './match-index.js';
import { PathsInForce } from './paths-in-force.js';

/** One rule, with every announcement of it. Several are in force at once only as competing BGP paths. */
export interface Entry {
  readonly position: number;
  readonly match: Match;
  versions: Version[];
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

const CERTAIN: readonly string[] = [];
const NO_HITS: readonly Hit[] = [];
const RIVAL_PATHS = 'which BGP path the receiver prefers';
const NOT_DECISIVE = -1;

/** The rules of one receiver, family and RD, indexed for evaluating packets (RFC 8955 s5.1, s7.3). */
export class Matcher {
  readonly family: FamilyName;
  readonly rd: string | undefined;
  readonly addressWords: number;
  /** By the entries' positions: the number of a rule that is announced once, is sure to apply and ends the evaluation. */
  private readonly decisive: Int32Array;

  private constructor(
    readonly receiver: string,
    readonly entries: readonly Entry[],
    /** By their numbers. */
    readonly versions: readonly Version[],
    /** By the entries' positions. */
    private readonly paths: readonly PathsInForce<Version>[],
    private readonly index: MatchIndex,
  ) {
    const { family, rd } = versions[0].held.origin;
    [this.family, this.rd, this.addressWords] = [family.name, rd, family.addressWords];
    this.decisive = Int32Array.from(entries, ({ versions: [only, rival] }) =>
      !rival && only.stops && only.dependsOn.length === 0 ? only.number : NOT_DECISIVE,
    );
  }

  static *of(receiver: string, rules: readonly HeldRule[]): Work<Matcher> {
    const entries: Entry[] = [];
    const versions: Version[] = [];
    let previousRank: string | undefined;
    for (const { held, rank } of yield* byPrecedence(rules)) {
      if (rank !== previousRank)
        entries.push({ position: entries.length, match: matchOf(held.decode()), versions: [] });
      previousRank = rank;
      const entry = entries[entries.length - 1];
      const version = versionOf(entry, held, versions.length);
      entry.versions = appended(entry.versions, version);
      versions.push(version);
      if (isPauseDue()) yield;
    }
    const paths = yield* mapped(entries, (entry) => new PathsInForce(entry.versions));
    const index = yield* MatchIndex.of(
      entries.map(({ match }) => match),
      rules[0].origin.family.addressWords,
    );
    return new Matcher(receiver, entries, versions, paths, index);
  }

  /** The rules that apply, in order. With a `time`, only announcements in force then count. */
  evaluate(probe: Probe, time?: number): readonly Hit[] {
    const result = this.decide(probe, time);
    return typeof result === 'number' ? [this.versions[result]] : result;
  }

  /** The same, but it may give just the number where one rule surely decides. That spares fetching the rule. */
  decide(packet: Probe, time: number | undefined): readonly Hit[] | number {
    const probe = this.family === 'l2vpn' ? asLayer2(packet) : packet;
    if (probe.addressWords !== this.addressWords) return NO_HITS;
    const { index } = this;
    const boxes = index.search(probe);
    if (boxes === 0) return NO_HITS;
    const box = index.boxAt(0);
    const first = this.decisive[index.positionOf(box)];
    if (first !== NOT_DECISIVE && time === undefined && index.proves(box)) return first;
    return this.hitsAmong(boxes, probe, time);
  }

  private hitsAmong(boxes: number, probe: Probe, time: number | undefined): Hit[] {
    const hits: Hit[] = [];
    let afterUncertain = false;
    let previous: number | undefined;
    for (let place = 0; place < boxes; place++) {
      const box = this.index.boxAt(place);
      const position = this.index.positionOf(box);
      if (position === previous) continue;
      previous = position;
      const outcome = this.index.proves(box) || testProbe(this.entries[position].match, probe);
      if (!outcome) continue;
      const paths = time === undefined ? this.paths[position].ever : this.paths[position].at(time);
      if (paths.length === 0) continue;
      const isPlain = outcome === true && paths.length === 1 && !afterUncertain;
      let allStop = outcome === true;
      let mayStop = false;
      for (const path of paths) {
        const dependsOn = isPlain
          ? CERTAIN
          : [...(outcome === true ? CERTAIN : outcome), ...path.dependsOn, ...(paths.length > 1 ? [RIVAL_PATHS] : [])];
        hits.push(isPlain ? path : { ...path, dependsOn, afterUncertain });
        mayStop ||= path.stops;
        allStop &&= path.stops && path.dependsOn.length === 0;
      }
      if (allStop) break;
      afterUncertain ||= mayStop;
    }
    return hits;
  }
}

function versionOf(entry: Entry, held: HeldRule, number: number): Version {
  const { unknown } = entry.match;
  const open = [
    ...(unknown ? [`what cannot be evaluated (${unknown})`] : []),
    ...(isLimitedToInterfaces(held.actions) ? ['the interface'] : []),
    ...(held.caveatAt() ? ['whether the receiver uses a doubtful rule'] : []),
  ];
  return {
    entry,
    held,
    number,
    dependsOn: open.length > 0 ? open : CERTAIN,
    afterUncertain: false,
    stops: !continuesEvaluation(held.actions) || redirectsToIp(held.actions),
  };
}

/** One matcher for each routing instance, view, family and RD, whichever sessions the rules came by. */
export function* matchersOf(rules: readonly HeldRule[]): Work<Matcher[]> {
  const tables: { readonly order: string; readonly receiver: string; readonly rules: HeldRule[] }[] = [];
  for (const ofInstance of groupBy(rules, ({ origin }) => origin.direction.ribView.instance).values()) {
    const addresses = [...new Set(ofInstance.map(({ origin }) => origin.direction.to.text))].join(', ');
    const keyOf = ({ origin: { direction, family, rd } }: HeldRule): string =>
      `${instanceQualifier(direction)} ${FAMILY_NAMES.indexOf(family.name)} ${rd ?? ''}`;
    for (const [key, own] of groupBy(ofInstance, keyOf))
      tables.push({
        order: addresses + key,
        receiver: addresses + instanceQualifier(own[0].origin.direction),
        rules: own,
      });
  }
  const matchers: Matcher[] = [];
  for (const table of tables.sort((a, b) => compareText(a.order, b.order)))
    matchers.push(yield* Matcher.of(table.receiver, table.rules));
  return matchers;
}

/** The interface tells peers apart, and not the receiver's tables. */
function instanceQualifier({ view, ribView: { instance } }: Direction): string {
  const parts = [view, instance.name !== undefined && `instance ${printable(instance.name)}`].filter(Boolean);
  return parts.length > 0 ? ` (${parts.join(', ')})` : '';
}
