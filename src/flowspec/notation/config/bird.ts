import { getOrCreate } from '../../../base/collections.js';
import type { TextLine } from '../../../base/text-lines.js';
import type { Dialect } from '../../dialect.js';
import { refuse } from '../../draft.js';
import type { NotationReader, Problem, Reading, TextRule } from '../reader.js';
import { addActions, addMatch, type Definitions } from './bird-rule.js';
import { Tokens } from './bird-tokens.js';
import { attempt, emptyTableIf, encoded, inPart, isProblem, linesWith, RuleBuilder } from './rule-builder.js';

/* Finds the static rules in a BIRD configuration. */

const FILTERED = 'a filter in the configuration changes extended communities, and flowspect does not run filters';

/** A command that can change an action. Adding a route target or an origin cannot. */
const CHANGES_ACTIONS = /\bbgp_ext_community (?:=|\. (?!len\b|add \( \( r[to] ,))/;

class Configuration implements Definitions {
  readonly constants: Definitions['constants'] = new Map();
  readonly functions: Definitions['functions'] = new Map();
  /** By table and NLRI. Of two routes for one rule, BIRD prefers the first. */
  readonly rules = new Map<string, { rule: TextRule; table: string | undefined }>();
  readonly problems: Problem[] = [];
  gap: string | undefined;
  isFiltered = false;
  hasRoutes = false;
  /** The functions that can change an action. */
  private readonly changers = new Set<string>();
  private readonly tokens: Tokens;
  /** The rules of the protocol that is being read, which count only if it is not disabled. */
  private pending: TextRule[] = [];
  private isDisabled = false;
  private name = '';
  private table: string | undefined;
  /** The table of each protocol and template. */
  private readonly tables = new Map<string, string | undefined>();
  /** By family. A channel without a table has the first one of its kind. */
  private readonly firstTables = new Map<string, string>();

  constructor(
    lines: readonly TextLine[],
    private readonly dialect: Dialect,
  ) {
    const tokens = new Tokens(lines);
    this.tokens = tokens;
    for (let before = ''; tokens.peek; ) {
      const word = tokens.take();
      if (word === 'route' && /^flow[46]$/.test(tokens.peek) && before !== 'show') this.addRoute();
      else if (word === 'protocol' || word === 'template') this.endProtocol();
      else if (before === 'static' && word !== 'from') this.name = word;
      else if (word === 'from') this.table ??= this.tables.get(tokens.peek);
      else if (word === 'table' && /^[{;]$/.test(before)) this.table = tokens.peek;
      else if (word === 'table' && /^flow[46]$/.test(before))
        getOrCreate(this.firstTables, `ipv${before[4]}`, () => tokens.peek);
      else if (word === 'disabled' && /^[{;]$/.test(before)) this.isDisabled = !/^(no|off|0)$/.test(tokens.peek);
      else if (word === 'include' && tokens.peek[0] === '"')
        this.gap ??= `line ${tokens.line} includes another file, which may have more rules`;
      // A definition that is not understood matters only when a rule uses it.
      else if (word === 'define') this.attempt(() => this.define());
      else if (word === 'function') this.attempt(() => this.addFunction());
      else if (this.changers.has(word)) this.isFiltered = true;
      else if (word === 'bgp_ext_community') {
        const command = [word];
        while (command.length < 7 && /^([.(=,]|add|len|r[to])$/.test(tokens.peek)) command.push(tokens.take());
        this.isFiltered ||= CHANGES_ACTIONS.test(`${command.join(' ')} `);
      }
      before = word;
    }
    this.endProtocol();
  }

  private attempt<T>(read: () => T): T | Problem {
    return attempt(read, () => this.tokens.line);
  }

  private define(): void {
    const name = this.tokens.take();
    this.tokens.expect('=');
    const value = this.tokens.sum(this.constants);
    this.tokens.expect(';');
    this.constants.set(name, value);
  }

  private addFunction(): void {
    const { tokens } = this;
    const name = tokens.take();
    tokens.expect('(');
    const parameters: string[] = [];
    // Each parameter is a type and a name.
    while (tokens.peek && tokens.peek !== '{' && !tokens.skip(')')) {
      const word = tokens.take();
      if (/^[,;)]$/.test(tokens.peek)) parameters.push(word);
    }
    while (tokens.peek && tokens.take() !== '{');
    const body = tokens.block();
    this.functions.set(name, { parameters, body });
    if (CHANGES_ACTIONS.test(body.join(' ')) || body.some((word) => this.changers.has(word))) this.changers.add(name);
  }

  private addRoute(): void {
    const { tokens } = this;
    const rule = new RuleBuilder(tokens.line);
    this.hasRoutes = true;
    const result = this.attempt((): TextRule => {
      const family = tokens.take() === 'flow6' ? 'ipv6' : 'ipv4';
      tokens.expect('{');
      addMatch(rule, tokens, this.constants, family === 'ipv6');
      if (tokens.skip('{')) addActions(rule, tokens.block(), this);
      else if (/^(via|drop|blackhole|reject|unreachable|prohibit)$/.test(tokens.peek))
        refuse(`BIRD does not take "${tokens.peek}" on a rule; an action is an extended community`);
      return encoded(rule.finish(family), this.dialect);
    });
    if (!isProblem(result)) {
      this.pending.push(result);
      return;
    }
    this.problems.push(result);
    // What is left of the route must not be taken for a filter.
    while (tokens.peek && !/^(route|protocol|filter|function)$/.test(tokens.peek)) tokens.take();
  }

  private endProtocol(): void {
    for (const rule of this.isDisabled ? [] : this.pending) {
      const table = this.table ?? this.firstTables.get(rule.draft.family);
      const key = `${rule.draft.family} ${table} ${rule.nlri?.toString('latin1')}`;
      if (!this.rules.has(key)) this.rules.set(key, { rule, table });
    }
    this.tables.set(this.name, this.table);
    this.table = undefined;
    this.pending = [];
    this.isDisabled = false;
  }
}

function read(lines: readonly TextLine[], dialect: Dialect): Reading {
  const { rules, problems, gap, isFiltered, hasRoutes } = new Configuration(lines, dialect);
  const all = [...rules.values()];
  const lastTables = new Map(all.map(({ rule, table }) => [rule.draft.family, table]));
  // As in a listing, tables are named only where a family has several.
  const namesTables = all.some(({ rule, table }) => table !== lastTables.get(rule.draft.family));
  const read = all.map(({ rule, table }) => {
    const placed = namesTables ? { ...rule, written: { ...rule.written, instance: table } } : rule;
    return isFiltered ? inPart(placed, FILTERED) : placed;
  });
  return { rules: [...problems, ...read], tables: emptyTableIf(hasRoutes), gap };
}

export const BIRD_CONFIG: NotationReader = {
  name: 'bird',
  title: 'BIRD',
  kind: 'configuration',
  score: (lines) => linesWith(lines, /^[^#]*?(?<!show )\broute +flow[46]\b/),
  read,
};
