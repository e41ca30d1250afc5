import { hexDigits } from '../../base/text.js';
import { WIDE_AS_MARK } from '../../bgp/update/communities.js';
import { addressText } from '../../net/address.js';
import { areUnknown } from '../actions.js';
import { refuse } from '../draft.js';
import { type Component, LONG_LENGTH, type Rule } from '../rule.js';
import { captureFilter } from './capture-filter.js';
import {
  actionsIn,
  ciscoAction,
  exabgpActions,
  gobgpAction,
  junosAction,
  listedActions,
  rawCommunity,
} from './export-actions.js';
import { componentsIn } from './export-components.js';
import { junosCommands } from './export-junos.js';
import { BIRD } from './listings/bird.js';
import { CISCO } from './listings/cisco.js';
import { EXABGP } from './listings/exabgp.js';
import { GOBGP } from './listings/gobgp.js';
import { JUNOS } from './listings/junos.js';
import type { Notation } from './notation.js';

/* Rules in the words of other programs. All that is written is made of numbers and fixed words, so it is safe to paste. */

export interface Exported {
  readonly lines: readonly string[];
  /** What the lines leave out, or which version of the program gets them wrong. */
  readonly caveat?: string;
}

interface Exporter {
  readonly opening?: string;
  readonly closing?: string;
  /** Only a prefix shows that a rule is for IPv6. */
  readonly needsPrefixForIpv6?: boolean;
  /** Throws a RuleError for a rule that it cannot write. `number` is different for each rule. */
  write(rule: Rule, number: number): Exported;
}

const NO_TARGETS = 'its route targets are not kept in the table, and must be added';

const caveatOf = (...sentences: (string | false | undefined)[]): string | undefined =>
  sentences.filter(Boolean).join('; ') || undefined;

const wholePrefix = (senders: string) => (): never =>
  refuse(`${senders} a prefix with an offset in a form that RFC 8956 does not allow`);

function plainRd({ title }: Notation, { rd }: Rule): string | undefined {
  const isPlain =
    rd === undefined ||
    (!rd.startsWith('0x') && !rd.includes(WIDE_AS_MARK) && (rd.includes('.') || Number.parseInt(rd, 10) <= 0xffff));
  return isPlain ? rd : refuse(`${title} would send its route distinguisher with another type or value`);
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
    needsPrefixForIpv6: true,
    write(rule, number) {
      const rd = plainRd(EXABGP, rule);
      const match = componentsIn(EXABGP, rule, wholePrefix('ExaBGP 4.2.21 and 5.0.13 send')).map(
        ({ key, value, component }) => (component.form === 'terms' ? `${key} [ ${value} ]` : `${key} ${value}`),
      );
      const { statements, needsVersion5 } = exabgpActions(rule);
      const block = (name: string, lines: readonly string[]): string[] => [
        `    ${name} {`,
        ...lines.map((each) => `      ${each};`),
        '    }',
      ];
      return {
        lines: [
          `  route rule${number} {`,
          ...(rd ? [`    rd ${rd};`] : []),
          ...block('match', match),
          ...block('then', statements),
          '  }',
        ],
        caveat: caveatOf(
          rd && NO_TARGETS,
          needsVersion5 && 'ExaBGP 4.2.21 refuses a file with this redirect; 5.0.13 sends it',
        ),
      };
    },
  },
  gobgp: {
    write(rule) {
      const rd = plainRd(GOBGP, rule);
      if (rule.length > LONG_LENGTH) refuse('GoBGP 3.10 sends a rule of 240 octets or more with a wrong length');
      const match = componentsIn(GOBGP, rule, wholePrefix('GoBGP 3.10 sends')).map(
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
      const mistake = rule.components.some((each) => each.form === 'prefix' && each.prefix.offset % 8 > 0)
        ? 'sends another prefix where the offset is not a multiple of 8'
        : rule.components.some(isWideLabel) && 'sends only the low 16 bits of a flow label';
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
      return {
        lines: [`${route}${actions.length > 0 ? ` { ${actions.join('')}}` : ''};`],
        caveat: caveatOf(mistake && `BIRD 2.0.12 ${mistake}; 2.19.2 and 3.3.2 send it as written`),
      };
    },
  },
  'junos-config': { write: (rule) => ({ lines: junosCommands(withoutRd(JUNOS, rule)) }) },
  junos: {
    needsPrefixForIpv6: true,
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
    needsPrefixForIpv6: true,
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
      if (rule.malformed || rule.obscurity) refuse('it is malformed, so what it means is up to the receiver');
      const isUnknown = areUnknown(rule.actions) || rule.written?.unread?.some(({ isOptional }) => !isOptional);
      if (isUnknown && name !== 'tcpdump') refuse('its actions are unknown');
      if (rule.actions.some((action) => 'color' in action)) refuse('steering into an SR Policy is not exported');
      if (rule.v2 || rule.family.name === 'l2vpn') refuse(`${rule.v2 ? 'version 2' : 'L2VPN'} rules are not exported`);
      if (exporter.needsPrefixForIpv6 && rule.family.addressWords === 4 && !rule.prefix('dst') && !rule.prefix('src'))
        refuse('without a prefix it would be taken for an IPv4 rule');
      return exporter.write(rule, number);
    },
  };
}
