import { hexDigits } from '../../base/text.js';
import { WIDE_AS_MARK } from '../../bgp/update/communities.js';
import { addressText, type Prefix, prefixText } from '../../net/address.js';
import { type Action, areUnknown } from '../actions.js';
import { type DraftTerm, RuleError } from '../draft.js';
import type { TermsKind } from '../kind.js';
import { highest, type ValueSet } from '../meaning/value-set.js';
import { type Component, LONG_LENGTH, type Rule } from '../rule.js';
import { TermList } from '../term-list.js';
import { communityOf } from '../wire/encoder.js';
import { actionText } from './action-text.js';
import { captureFilter } from './capture-filter.js';
import { BIRD, EXABGP, GOBGP } from './daemons.js';
import { keyOf, type Notation } from './notation.js';
import { atom, readTerms, writeTerms } from './values.js';
import { CISCO, JUNOS } from './vendors.js';

/* Rules in the words of other programs. All that is written is made of numbers and fixed words, so it is safe to paste. */

export interface Exported {
  readonly lines: readonly string[];
  /** What the lines leave out. */
  readonly caveat?: string;
}

interface Exporter {
  readonly opening?: string;
  readonly closing?: string;
  /** Throws a RuleError for a rule that it cannot say. `number` is different for each rule. */
  write(rule: Rule, number: number): Exported;
}

function refuse(reason: string): never {
  throw new RuleError(reason);
}

function asRanges(values: ValueSet): DraftTerm[] {
  return values.flatMap((low, at) => {
    if (at % 2 === 1) return [];
    const high = values[at + 1];
    return low === high
      ? [{ ...atom('==', low), and: false }]
      : [
          { ...atom('>=', low), and: false },
          { ...atom('<=', high), and: true },
        ];
  });
}

/** One alternative for each value that the bits in question may have. */
function asSingleBits({ terms, values, kind }: TermList): DraftTerm[] {
  const mask = terms.reduce((bits, { value }) => bits | value, 0) & (kind.mask ?? 0);
  const patterns = new Set<number>();
  for (let at = 0; at < values.length; at += 2)
    for (let value = values[at]; value <= values[at + 1]; value++) patterns.add(value & mask);
  const bits = Array.from({ length: 12 }, (_, bit) => 1 << bit).filter((bit) => bit & mask);
  return patterns.size > 8
    ? []
    : [...patterns].flatMap((pattern) =>
        bits.map((bit, at) => ({ ...atom(pattern & bit ? 'all' : 'none', bit), and: at > 0 })),
      );
}

const valuesOf = (terms: readonly DraftTerm[], kind: TermsKind): string =>
  new TermList(
    kind,
    terms.map((term) => ({ ...term, width: 1 })),
  ).values.join();

/** The terms as they are if the notation takes them, or else others for the same values. Either is read back to make sure. */
function termsIn(notation: Notation, list: TermList): string {
  const { kind, terms, values } = list;
  const top = Math.min(highest(kind.domain), kind.name === 'length' ? 0xffff : Number.POSITIVE_INFINITY);
  const isPlain = ({ op, value }: DraftTerm): boolean =>
    op !== 'true' && op !== 'false' && value <= (kind.bitNames ? (kind.mask ?? 0) : top);
  for (const form of [terms, kind.bitNames ? asSingleBits(list) : asRanges(values)]) {
    const text = form.length > 0 && form.every(isPlain) ? writeTerms(form, kind, notation.terms) : undefined;
    if (
      text &&
      valuesOf(readTerms(notation.terms.or === ' ' ? text : text.replaceAll(' ', ''), kind, notation.terms), kind) ===
        values.join()
    )
      return text;
  }
  return refuse(`${notation.title} cannot say its ${kind.title}`);
}

function componentsIn(
  notation: Notation,
  { components, family }: Rule,
  offsetText?: (prefix: Prefix) => string,
): { key: string; value: string; component: Component }[] {
  return components.map((component) => {
    const key = keyOf(notation, component.kind.name, family.addressWords);
    if (!key || component.form === 'fields')
      return refuse(`${notation.title} has no word for its ${component.kind.title}`);
    if (component.form === 'terms') return { key, value: termsIn(notation, component.list), component };
    const value = component.prefix.offset > 0 ? offsetText?.(component.prefix) : prefixText(component.prefix);
    return {
      key,
      value: value ?? refuse(`${notation.title} has no prefix offset that is sent as RFC 8956 has it`),
      component,
    };
  });
}

const actionsIn = (notation: Notation, { actions }: Rule, write: (action: Action) => string | undefined): string[] =>
  actions.map((action) => write(action) ?? refuse(`${notation.title} cannot say "${actionText(action)}"`));

const isWholeRate = (action: Action, most: number): action is Action & { rate: number } =>
  action.type === 'rate-bytes' && Number.isInteger(action.rate) && action.rate <= most;

function rawCommunity(action: Action): string | undefined {
  const community = communityOf(action);
  return community.length === 8 && !(action.type === 'redirect-ip' && action.viaNextHop)
    ? community.toString('hex')
    : undefined;
}

const trafficWords = ({ sample, terminal }: { sample: boolean; terminal: boolean }): string | undefined =>
  sample || terminal ? `action ${[sample && 'sample', terminal && 'terminal'].filter(Boolean).join('-')}` : undefined;

const NO_TARGETS = 'its route targets are not kept in the table, and must be added';

function plainRd({ title }: Notation, { rd }: Rule): string | undefined {
  const isPlain =
    rd === undefined ||
    (!rd.startsWith('0x') && !rd.includes(WIDE_AS_MARK) && (rd.includes('.') || Number.parseInt(rd, 10) <= 0xffff));
  return isPlain ? rd : refuse(`${title} would send its route distinguisher with another type or value`);
}

function exabgpAction(action: Action): string | undefined {
  if (isWholeRate(action, 1e12)) return action.rate === 0 ? 'discard' : `rate-limit ${action.rate}`;
  if (action.type === 'redirect-vrf')
    return /^\d{1,5}:/.test(action.target) && communityOf(action)[0] === 0x80 ? `redirect ${action.target}` : undefined;
  if (action.type === 'redirect-ip' && action.address?.includes('.'))
    return action.viaNextHop
      ? `${action.copy ? 'copy' : 'redirect'} ${action.address}`
      : action.copy
        ? undefined
        : `redirect-to-nexthop-ietf ${action.address}`;
  return action.type === 'mark'
    ? `mark ${action.dscp}`
    : action.type === 'traffic-action'
      ? trafficWords(action)
      : undefined;
}

function gobgpAction(action: Action): string | undefined {
  if (action.type === 'rate-bytes')
    return action.rate === 0 ? 'discard' : /^[\d.]+$/.test(`${action.rate}`) ? `rate-limit ${action.rate}` : undefined;
  if (action.type !== 'redirect-vrf')
    return action.type === 'mark'
      ? `mark ${action.dscp}`
      : action.type === 'traffic-action'
        ? trafficWords(action)
        : undefined;
  // An IPv6 target would go with a code point of its own, and an undotted four-octet AS as 65535.
  const community = communityOf(action);
  if (community.length > 8) return undefined;
  if (community[0] !== 0x82) return `redirect ${action.target}`;
  return community.readUInt16BE(2) > 0
    ? `redirect ${community.readUInt16BE(2)}.${community.readUInt16BE(4)}:${community.readUInt16BE(6)}`
    : undefined;
}

function ciscoAction(action: Action): string | undefined {
  if (action.type === 'rate-bytes')
    return Number.isSafeInteger(8 * action.rate) ? `Traffic-rate: ${8 * action.rate} bps` : undefined;
  if (action.type === 'redirect-ip') return action.address && !action.copy ? `Nexthop: ${action.address}` : undefined;
  return action.type === 'mark' ? `DSCP: ${action.dscp}` : undefined;
}

function junosAction(action: Action): string | undefined {
  if (isWholeRate(action, Number.MAX_SAFE_INTEGER)) return `traffic-rate:0:${action.rate}`;
  return action.type === 'redirect-vrf' && communityOf(action)[0] === 0x80 ? `redirect:${action.target}` : undefined;
}

/** A listing names the rule by its match, so actions that it has no known words for are only remarked on. */
function listedActions(
  notation: Notation,
  { actions }: Rule,
  write: (action: Action) => string | undefined,
): { words: string | undefined; caveat?: string } {
  const unsaid = actions.find((action) => !write(action));
  return unsaid
    ? {
        words: undefined,
        caveat: `its actions are left out: it is not known how ${notation.title} lists "${actionText(unsaid)}"`,
      }
    : { words: actions.map(write).join(' ') };
}

function withoutRd({ title }: Notation, rule: Rule): Rule {
  return rule.rd === undefined ? rule : refuse(`${title} has no place for a route distinguisher here`);
}

function isWideLabel(component: Component): boolean {
  if (component.form !== 'terms' || component.kind.name !== 'flow-label') return false;
  return component.list.terms.some(({ op, value }) => value > 0xffff || op === 'true' || op === 'false');
}

const EXPORTERS = {
  exabgp: {
    opening: 'flow {',
    closing: '}',
    write(rule, number) {
      const rd = plainRd(EXABGP, rule);
      const match = componentsIn(EXABGP, rule).map(({ key, value, component }) =>
        component.form === 'terms' ? `${key} [ ${value} ]` : `${key} ${value}`,
      );
      if (rule.actions.some((action) => action.type === 'redirect-vrf' && communityOf(action)[0] === 0x82))
        refuse('ExaBGP fails on a redirect to a four-octet AS, however it is written');
      if (rule.actions.some((action) => action.type === 'rate-bytes' && !Number.isInteger(action.rate)))
        refuse('ExaBGP may send a fractional rate as the whole one of another rule');
      const hasWords = rule.actions.every(exabgpAction);
      const actions = actionsIn(EXABGP, rule, hasWords ? exabgpAction : rawCommunity);
      const then =
        actions.length === 0
          ? ['accept']
          : hasWords
            ? actions
            : [`extended-community [ ${actions.map((hex) => `0x${hex}`).join(' ')} ]`];
      const block = (name: string, statements: readonly string[]): string[] => [
        `    ${name} {`,
        ...statements.map((each) => `      ${each};`),
        '    }',
      ];
      return {
        lines: [
          `  route rule${number} {`,
          ...(rd ? [`    rd ${rd};`] : []),
          ...block('match', match),
          ...block('then', then),
          '  }',
        ],
        caveat: rd && NO_TARGETS,
      };
    },
  },
  gobgp: {
    write(rule) {
      const rd = plainRd(GOBGP, rule);
      if (rule.length > LONG_LENGTH) refuse('GoBGP sends a rule of 240 octets or more with a wrong length');
      const match = componentsIn(GOBGP, rule).map(
        ({ key, value }) => `${key} ${/^[\w./:]+$/.test(value) ? value : `'${value}'`}`,
      );
      const family = `ipv${rule.family.addressWords === 1 ? 4 : 6}${rd ? '-l3vpn' : ''}-flowspec`;
      const actions = actionsIn(GOBGP, rule, gobgpAction).join(' ') || 'accept';
      return {
        lines: [`gobgp global rib add -a ${family} ${rd ? `rd ${rd} ` : ''}match ${match.join(' ')} then ${actions}`],
        caveat: rd && NO_TARGETS,
      };
    },
  },
  bird: {
    write(rule) {
      // Both measured on BIRD 2.0.12.
      if (rule.components.some((each) => each.form === 'prefix' && each.prefix.offset % 8 > 0))
        refuse('BIRD sends another prefix where the offset is not a multiple of 8');
      if (rule.components.some(isWideLabel)) refuse('BIRD sends only the low 16 bits of a flow label');
      const match = componentsIn(
        BIRD,
        withoutRd(BIRD, rule),
        ({ address, length, offset }) => `${addressText(address)}/${length} offset ${offset}`,
      );
      const actions = actionsIn(BIRD, rule, rawCommunity).map(
        (hex) =>
          `bgp_ext_community.add((generic, 0x${hex.slice(0, 8)}, 0x${hexDigits(Number.parseInt(hex.slice(8), 16), 1)})); `,
      );
      const route = `route flow${rule.family.addressWords === 1 ? 4 : 6} { ${match.map(({ key, value }) => `${key} ${value}; `).join('')}}`;
      return { lines: [`${route}${actions.length > 0 ? ` { ${actions.join('')}}` : ''};`] };
    },
  },
  junos: {
    write(rule) {
      const match = componentsIn(JUNOS, withoutRd(JUNOS, rule));
      const places = ['dst', 'src'].map(
        (name) => match.find(({ key }) => key === name)?.value.replace(/^([\d.]+)\/32$/, '$1') ?? '*',
      );
      const rest = match.filter(({ component }) => component.form === 'terms').map(({ key, value }) => key + value);
      const { words, caveat } = listedActions(JUNOS, rule, junosAction);
      return { lines: [[...places, ...rest].join(','), ...(words ? [`    Communities: ${words}`] : [])], caveat };
    },
  },
  cisco: {
    write(rule) {
      const match = componentsIn(CISCO, withoutRd(CISCO, rule)).map(({ key, value }) => `${key}:${value}`);
      const { words, caveat } = listedActions(CISCO, rule, ciscoAction);
      return {
        lines: [
          `  Flow           :${match.join(',')}`,
          ...(words === undefined ? [] : [`    Actions      :${words || 'transmit'}`]),
        ],
        caveat,
      };
    },
  },
  tcpdump: { write: (rule) => captureFilter(rule) },
} as const satisfies Record<string, Exporter>;

export type ExportName = keyof typeof EXPORTERS;
export const EXPORT_NAMES = Object.keys(EXPORTERS) as ExportName[];

export function exporterNamed(name: ExportName): Exporter {
  const exporter: Exporter = EXPORTERS[name];
  return {
    ...exporter,
    write(rule, number) {
      if (rule.malformed || rule.obscurity || areUnknown(rule.actions))
        refuse('it is malformed, so what it means is up to the receiver');
      if (rule.actions.some((action) => 'color' in action)) refuse('steering into an SR Policy is not exported');
      if (rule.v2 || rule.family.name === 'l2vpn') refuse(`${rule.v2 ? 'version 2' : 'L2VPN'} rules are not exported`);
      if (
        name !== 'tcpdump' &&
        name !== 'gobgp' &&
        name !== 'bird' &&
        rule.family.addressWords === 4 &&
        !rule.prefix('dst') &&
        !rule.prefix('src')
      )
        refuse('without a prefix it would be taken for an IPv4 rule');
      return exporter.write(rule, number);
    },
  };
}
