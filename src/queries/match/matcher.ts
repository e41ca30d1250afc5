import { appended, compareText, groupBy } from '../../base/collections.js';
import { ensureRoom } from '../../base/memory.js';
import { continuesEvaluation, isLimitedToInterfaces, redirectsToIp } from '../../flowspec/actions.js';
import { type Match, matchOf } from '../../flowspec/meaning/match.js';
import { asLayer2, type Probe, testProbe } from '../../flowspec/meaning/probe.js';
import { FAMILY_NAMES, type FamilyName } from '../../flowspec/rule.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { byPrecedence, rankRule } from '../tables.js';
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
  readonly entries: Entry[] = [];
  /** By their numbers. */
  readonly versions: Version[] = [];
  readonly addressWords: number;
  /** By the entries' positions. */
  private readonly paths: readonly PathsInForce<Version>[];
  /** Likewise: the number of a rule that is announced once, is sure to apply and ends the evaluation, as most do. */
  private readonly decisive: Int32Array;
  private readonly index: MatchIndex;

  constructor(
    readonly receiver: string,
    readonly family: FamilyName,
    readonly rd: string | undefined,
    rules: readonly HeldRule[],
  ) {
    for (const sameRule of groupBy(rules.map(rankRule).sort(byPrecedence), ({ rank }) => rank).values()) {
      ensureRoom();
      const entry: Entry = { position: this.entries.length, match: matchOf(sameRule[0].held.decode()), versions: [] };
      for (const { held } of sameRule) {
        const version = versionOf(entry, held, this.versions.length);
        entry.versions = appended(entry.versions, version);
        this.versions.push(version);
      }
      this.entries.push(entry);
    }
    this.paths = this.entries.map(({ versions }) => {
      ensureRoom();
      return new PathsInForce(versions);
    });
    this.decisive = Int32Array.from(this.entries, ({ versions: [only, rival] }) =>
      !rival && only.stops && only.dependsOn.length === 0 ? only.number : NOT_DECISIVE,
    );
    this.addressWords = rules[0].origin.family.addressWords;
    this.index = new MatchIndex(
      this.entries.map(({ match }) => match),
      this.addressWords,
    );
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
    if (boxes.length === 0) return NO_HITS;
    const first = this.decisive[index.positionOf(boxes[0])];
    if (first !== NOT_DECISIVE && time === undefined && index.proves(boxes[0])) return first;
    return this.hitsAmong(boxes, probe, time);
  }

  private hitsAmong(boxes: readonly number[], probe: Probe, time: number | undefined): Hit[] {
    let hits: Hit[] = [];
    let afterUncertain = false;
    let previous: number | undefined;
    for (const box of boxes) {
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
        hits = appended(hits, isPlain ? path : { ...path, dependsOn, afterUncertain });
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
    ...(held.doubtAt() ? ['whether the receiver uses a doubtful rule'] : []),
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
  const receiverOf = ({ origin: { direction } }: HeldRule): string =>
    `${names.get(direction.to.text)}${direction.view ? ` (${direction.view})` : ''}`;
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
