import type { TextLine } from '../../../base/text-lines.js';
import { refuse } from '../../draft.js';
import type { NotationReader, Problem, Reading, TextRule } from '../reader.js';
import { type Command, commandsIn, isComparison } from './junos-commands.js';
import { addSetting, JUNOS_LISTS, type Setting } from './junos-rule.js';
import { attempt, emptyTableIf, inPart, linesWith, RuleBuilder } from './rule-builder.js';
import { routeBlocksIn } from './statements.js';

/* Applies the commands of a Junos configuration in order, and gives the flow routes that are left. */

const WITHOUT_VALUE = /^(accept|discard|sample|next-term)$/;
/** A setting replaces an earlier one in the same slot, unless it adds to a list. */
const slotOf = (keyword: string): string => (keyword === 'accept' || keyword === 'rate-limit' ? 'discard' : keyword);
const isList = (keyword: string): boolean => JUNOS_LISTS.has(keyword) || keyword === 'redirect';

const IN_GROUP = 'it is in a configuration group, and flowspect does not merge groups';
const CHANGES_ONLY = 'it shows only the changes to a configuration';

interface Route {
  readonly line: number;
  settings: Setting[];
  /** The paths below the route that are deactivated. An empty one is the route itself. */
  inactive?: Set<string>;
  problem?: Problem;
  /** The text has changes to it, and not its start. */
  readonly isChanged: boolean;
  noInstall?: boolean;
}

/** The routes under one `flow`. */
interface Scope {
  /** What stands before `route`. */
  readonly path: readonly string[];
  readonly routes: Map<string, Route>;
}

/** `words` are those after the route's name. */
function settingsIn(words: readonly string[], line: number): Setting[] {
  const settings: Setting[] = [];
  let section: Setting['section'] | undefined;
  let keyword = '';
  for (let at = 0; at < words.length; ) {
    const word = words[at++];
    if (word === 'match' || word === 'then') section = word;
    else if (/^(no-install|apply-groups(-except)?|term-order)$/.test(word)) break;
    else if (!section) refuse(`a flow route has "match" and "then", and not "${word}"`);
    else {
      // An IPv6 prefix is a block with the settings `prefix` and `prefix-offset`.
      keyword = word === 'prefix-offset' ? `${keyword} ${word}` : word;
      if (words[at] === 'prefix-offset') continue;
      if (words[at] === 'prefix') at++;
      const isBracketed = words[at] === '[';
      const end = isBracketed ? words.indexOf(']', at) + 1 : at + Number(!WITHOUT_VALUE.test(word));
      if (end === 0) refuse(`the list after ${keyword} has no "]"`);
      const values = isBracketed ? words.slice(at + 1, end - 1) : [words.slice(at, end).join()];
      if (values.length > 1 && !isList(keyword)) refuse(`${keyword} takes one value, not a list`);
      for (const value of values) settings.push({ section, keyword, value, line });
      at = end;
    }
  }
  return settings;
}

/** The paths that a setting lies at or below. */
const pathsOf = ({ section, keyword, value }: Setting): string[] => [
  section,
  `${section} ${keyword.split(' ')[0]}`,
  `${section} ${keyword}`,
  `${section} ${keyword} ${value}`,
];

/** Where `route NAME` stands in a path, if it is a flow route. A pasted part may lack the levels above. */
function routeAt(path: readonly string[]): number {
  const at = path.indexOf('route');
  const isFlow = at === 0 ? path.length === 2 || /^(match|then)$/.test(path[2]) : path[at - 1] === 'flow';
  return isFlow && at + 1 < path.length && (at > 0 || !path[1].includes('/')) ? at : -1;
}

class Configuration {
  private readonly scopes = new Map<string, Scope>();
  /** The deactivated paths above the routes. */
  private readonly inactive = new Set<string>();
  private readonly appliedGroups = new Set<string>();
  private readonly communities = new Map<string, string[]>();
  hasRoutes = false;

  constructor(private readonly isComparison: boolean) {}

  apply(command: Command): void {
    const { verb, path } = command;
    const at = routeAt(path);
    if (at >= 0) this.changeRoute(command, at);
    else if (verb === 'set') this.define(path);
    else if (verb === 'deactivate') this.inactive.add(path.join(' '));
    else if (verb === 'activate') this.inactive.delete(path.join(' '));
    else if (
      verb === 'delete' &&
      /^(routing-options|routing-instances|logical-systems|groups|flow|rib)$/.test(path[0])
    ) {
      for (const [key, scope] of this.scopes)
        if (path.every((word, place) => word === (scope.path[place] ?? 'route'))) this.scopes.delete(key);
    }
  }

  /** Notes what routes refer to. */
  private define(path: readonly string[]): void {
    const valuesAfter = (word: string): string[] =>
      path.slice(path.indexOf(word) + 1).filter((each) => each !== '[' && each !== ']');
    if (path.includes('apply-groups')) for (const name of valuesAfter('apply-groups')) this.appliedGroups.add(name);
    if (path.includes('policy-options') && path.includes('community') && path.includes('members')) {
      const [name] = valuesAfter('community');
      const members = this.communities.get(name) ?? [];
      this.communities.set(name, members);
      for (const member of valuesAfter('members')) members.push(member);
    }
  }

  private changeRoute({ verb, path, line }: Command, at: number): void {
    const key = path.slice(0, at).join(' ');
    const scope = this.scopes.get(key) ?? { path: path.slice(0, at), routes: new Map<string, Route>() };
    this.scopes.set(key, scope);
    this.hasRoutes = true;
    const [name, ...words] = path.slice(at + 1);
    const below = words.filter((word) => word !== 'prefix').join(' ');
    if (verb === 'delete' && (below === '' || !scope.routes.has(name))) {
      scope.routes.delete(name);
      return;
    }
    const route = scope.routes.get(name) ?? { line, settings: [], isChanged: this.isComparison && below !== '' };
    scope.routes.set(name, route);
    const change = (): undefined => {
      if (path.includes('neighbor'))
        refuse('this route is for ExaBGP, and the others for Junos; give them as two files');
      if (words.includes('no-install') && (verb === 'set' || verb === 'delete')) route.noInstall = verb === 'set';
      if (verb === 'set') {
        for (const setting of settingsIn(words, line)) {
          const slot = slotOf(setting.keyword);
          if (!isList(slot)) route.settings = route.settings.filter(({ keyword }) => slotOf(keyword) !== slot);
          route.settings.push(setting);
        }
      } else if (verb === 'delete') {
        route.settings = route.settings.filter((setting) => !pathsOf(setting).includes(below));
      } else if (verb === 'deactivate') route.inactive = (route.inactive ?? new Set()).add(below);
      else if (verb === 'activate') route.inactive?.delete(below);
      else if (verb === 'unclosed') refuse('the route that starts here has no closing brace');
      else refuse(`flowspect does not apply "${verb}"; give it the output of "show configuration"`);
    };
    const problem = attempt(change, () => line);
    route.problem ??= problem;
  }

  private ruleOf(
    { path }: Scope,
    { line, settings, inactive, noInstall }: Route,
    whyPartial?: string,
  ): TextRule | Problem {
    const rule = new RuleBuilder(line);
    const distinct = new Map(settings.map((each) => [`${each.keyword} ${each.value}`, each]));
    const active = [...distinct.values()].filter((each) => !inactive || !pathsOf(each).some((at) => inactive.has(at)));
    const after = (word: string): string | undefined =>
      path.includes(word) ? path[path.indexOf(word) + 1] : undefined;
    let place = line;
    return attempt(
      () => {
        for (const setting of active) {
          place = setting.line;
          addSetting(rule, setting, active, this.communities);
        }
        // A pasted part may not show its table.
        const isIpv6 =
          after('rib')?.includes('inet6') ??
          (!path.includes('routing-options') &&
            active.some((each) => each.section === 'match' && /:|^icmp6|^flow-label/.test(each.keyword + each.value)));
        const instance = [after('logical-systems'), after('routing-instances')].filter(Boolean).join('/');
        let read = rule.finish(isIpv6 ? 'ipv6' : 'ipv4', instance);
        if (noInstall && !inactive?.has('no-install'))
          read = { ...read, written: { ...read.written, routerSays: 'the route is configured with no-install' } };
        return whyPartial ? inPart(read, whyPartial) : read;
      },
      () => place,
    );
  }

  *rules(): Generator<TextRule | Problem> {
    const scopes = [...this.scopes.values()].filter(
      ({ path }) => path[0] !== 'groups' || this.appliedGroups.has(path[1]),
    );
    const grouped = new Set(scopes.flatMap(({ path, routes }) => (path[0] === 'groups' ? [...routes.keys()] : [])));
    const hasWildcard = [...grouped].some((name) => name.startsWith('<'));
    for (const scope of scopes) {
      const { path, routes } = scope;
      if (path.some((_, at) => this.inactive.has(path.slice(0, at + 1).join(' ')))) continue;
      for (const [name, route] of routes) {
        // Its memory is free for the rules that follow.
        routes.delete(name);
        const whyPartial = hasWildcard || grouped.has(name) ? IN_GROUP : route.isChanged ? CHANGES_ONLY : undefined;
        if (!route.inactive?.has('')) yield route.problem ?? this.ruleOf(scope, route, whyPartial);
      }
    }
  }
}

function read(lines: readonly TextLine[]): Reading {
  const gap = isComparison(lines) ? CHANGES_ONLY : undefined;
  const configuration = new Configuration(gap !== undefined);
  for (const command of commandsIn(lines)) configuration.apply(command);
  return { rules: configuration.rules(), tables: emptyTableIf(configuration.hasRoutes), gap };
}

const COMMAND = /^(?!\s*#)(?=.*\b(?:set|delete|edit) )(?=.*\b(?:flow route \S|set route \S+ (?:match|then) ))/;

export const JUNOS_CONFIG: NotationReader = {
  name: 'junos',
  title: 'Junos',
  kind: 'configuration',
  score: (lines) => linesWith(lines, COMMAND) + routeBlocksIn(lines).junos,
  read,
};
