import { groupBy } from '../base/collections.js';
import type { Finding } from '../base/finding.js';
import { Analyser } from '../diagnosis/analyser.js';
import type { MessageEvent } from '../diagnosis/events.js';
import { Guards } from '../diagnosis/guards/guards.js';
import { qualifyFindings } from '../diagnosis/guards/platform.js';
import { TableWatch } from '../diagnosis/overlap/table-watch.js';
import { matchOf } from '../flowspec/meaning/match.js';
import type { Direction } from '../model/direction.js';
import type { Network } from '../model/network.js';
import type { AnalysisOptions } from '../model/options.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import { RuleTable } from '../model/rules/rule-table.js';
import { type TextOptions, textSource } from '../sources/text/source.js';
import { readAll } from './read.js';
import { byPrecedence } from './tables.js';
import { isPauseDue, type Work } from './work.js';

/** A proposed rule at one receiver. */
export interface Trial {
  /** The rule's own UPDATE, as if that receiver had got it, with all that is found there. */
  readonly event: MessageEvent;
  readonly held: HeldRule;
  /** Its place in the order of evaluation, from 1, and the size of that table. */
  readonly position: number;
  readonly size: number;
  /** A held rule with the same NLRI. */
  readonly replaces: HeldRule | undefined;
}

/** These depend on the other rules of the table, so each trial finds them again. */
const TABLE_FINDINGS = /^(rule\.(shadowed|duplicate-match|overlap-limit|hits-protected|blocks-)|platform\.)/;

const copyOf = (held: HeldRule, changes?: Partial<HeldRule>): HeldRule => Object.assign(Object.create(held), changes);
const identityOf = ({ origin, nlri }: HeldRule): string => `${origin.family.name} ${nlri}`;
const tableOf = ({ origin }: HeldRule): string => `${origin.family.name} ${origin.rd}`;

/** The rules of `--rule`, which join the tables of a source without changing its model. */
export class Proposal {
  /** With `--platform ncs5500`: the highest estimate for one receiver in `tryAgainst`. */
  peakTcamEntries = 0;

  private constructor(
    private readonly rules: readonly HeldRule[],
    /** By their index. */
    private readonly events: ReadonlyMap<number, MessageEvent>,
  ) {}

  static async of(texts: readonly string[], options: AnalysisOptions & TextOptions): Promise<Proposal> {
    const events = new Map<number, MessageEvent>();
    const unlimited = { ...options, maxMessages: undefined, views: undefined };
    const analyser = new Analyser(unlimited, (event) => event.event === 'message' && events.set(event.index, event));
    await readAll(textSource(texts, { ...options, notation: undefined, isProposed: true }), analyser);
    return new Proposal(
      [...analyser.network.ribs].flatMap((rib) => [...rib.rules()]),
      events,
    );
  }

  /** The rules, with the proposed ones in each direction that carries Flowspec. Those with the same NLRI give way. */
  joinedTo(rules: readonly HeldRule[], network: Network, isWanted: (direction: Direction) => boolean): HeldRule[] {
    const running = [...network.sessions.values()].flatMap(({ halves, ending }) => (ending ? [] : halves));
    const all = new Set([
      ...rules.map(({ origin }) => origin.direction),
      ...running.flatMap(({ direction, flowFamilies }) =>
        flowFamilies.size > 0 && isWanted(direction) ? direction : [],
      ),
    ]);
    // A rule without an RD is for the global table, where the source shows one.
    const global = [...all].filter(({ ribView }) => ribView.instance.name === undefined);
    const directions = new Set(global.length > 0 ? global : all);
    const proposed = [...directions].flatMap((direction) =>
      this.rules.map((held) => copyOf(held, { origin: { ...held.origin, direction } })),
    );
    const replaced = new Set(this.rules.map(identityOf));
    const kept = rules.filter((held) => !directions.has(held.origin.direction) || !replaced.has(identityOf(held)));
    return [...kept, ...(directions.size > 0 ? proposed : this.rules)];
  }

  /** Tries the proposed rules at each receiver that holds `rules`. */
  *tryAgainst(
    rules: readonly HeldRule[],
    analyser: Analyser,
    isWanted: (direction: Direction) => boolean,
  ): Work<Trial[]> {
    const inForce = rules.filter(({ written }) => written?.routerSays === undefined);
    const joined = this.joinedTo(inForce, analyser.network, isWanted);
    const trials: Trial[] = [];
    const before = groupBy(inForce, ({ origin }) => origin.direction.ribView.instance);
    for (const [instance, ofInstance] of groupBy(joined, ({ origin }) => origin.direction.ribView.instance)) {
      const earlier = new Map(before.get(instance)?.map((held) => [identityOf(held), held]));
      for (const ofView of groupBy(ofInstance, ({ origin }) => origin.direction.view).values())
        trials.push(...(yield* this.tryAt(ofView, earlier, analyser)));
    }
    return trials;
  }

  private *tryAt(all: readonly HeldRule[], earlier: ReadonlyMap<string, HeldRule>, analyser: Analyser): Work<Trial[]> {
    const findings = new Map(this.rules.map((held) => [identityOf(held), [] as Finding[]]));
    const findingsOf = (held: HeldRule): Finding[] =>
      (held.written?.isProposed && findings.get(identityOf(held))) || [];
    // A receiver installs a rule once, whoever sent it.
    const rules = [...new Map(all.map((held) => [identityOf(held), held])).values()];
    const isAboutSession = ({ id }: Finding): boolean => id === 'rule.blocks-own-session';
    for (const ofSession of groupBy(all, ({ origin }) => origin.direction).values())
      yield* compare(ofSession, (held, found) => findingsOf(held).push(...found.filter(isAboutSession)));
    yield* compare(rules, (held, found) => findingsOf(held).push(...found.filter((each) => !isAboutSession(each))));

    const guards = new Guards(analyser.guards.settings);
    for (const held of rules) {
      const rule = held.decode();
      guards.add(held, rule, matchOf(rule), 0, findingsOf(held));
      if (isPauseDue()) yield;
    }
    guards.settle([]);
    this.peakTcamEntries = Math.max(this.peakTcamEntries, guards.peakTcamEntries);

    const trials: Trial[] = [];
    for (const table of groupBy(rules, tableOf).values()) {
      for (const [at, { held }] of (yield* byPrecedence(table)).entries()) {
        const event = held.written?.isProposed && this.eventAt(held, findingsOf(held));
        if (event)
          trials.push({ event, held, position: at + 1, size: table.length, replaces: earlier.get(identityOf(held)) });
      }
    }
    return trials;
  }

  private eventAt({ index, origin: { direction, dialect } }: HeldRule, found: Finding[]): MessageEvent | undefined {
    const event = this.events.get(index);
    if (!event) return undefined;
    const { platform } = dialect.options;
    if (platform) qualifyFindings(found, platform);
    const { offset, length } = event.message.rules[0];
    const lint = event.findings.filter(({ id }) => !TABLE_FINDINGS.test(id));
    return { ...event, direction, findings: [...lint, ...found.map((each) => ({ ...each, offset, length }))] };
  }
}

/** Puts the rules into fresh tables one by one, and reports how each overlaps those before it. */
function* compare(rules: readonly HeldRule[], report: (held: HeldRule, findings: Finding[]) => void): Work<void> {
  for (const ofFamily of groupBy(rules, ({ origin }) => origin.family.name).values()) {
    if (!ofFamily.some(({ written }) => written?.isProposed)) continue;
    const table = new RuleTable();
    const watch = new TableWatch(table, ofFamily[0].origin, () => {});
    for (const original of ofFamily) {
      const [held, rule, findings] = [copyOf(original), original.decode(), [] as Finding[]];
      table.set(held, rule);
      watch.add(held, rule, matchOf(rule), 0, findings);
      report(held, findings);
      if (isPauseDue()) yield;
    }
  }
}
