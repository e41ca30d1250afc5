import { getOrCreate } from '../../../base/collections.js';
import { hexNumber } from '../../../base/text.js';
import type { TextLine } from '../../../base/text-lines.js';
import { refuse } from '../../draft.js';
import { FRAGMENT_NAMES } from '../../meaning/packet-fields.js';
import { type Notation, splitAtKeys } from '../notation.js';
import type { NotationReader } from '../reader.js';
import { atom, bitsNamed } from '../values.js';
import { communityInHex, isIpv6Community, phrase, readActions, type ShownActions, toAddress } from './actions.js';
import { isFragment, isNegated, namesOf, wantsAll } from './bits.js';
import { type Layout, matchOf, NOT_BEST, type Path, peerIn } from './layout.js';
import { listingReader } from './reader.js';

/* BIRD 2 and 3: `show route`, also with `all`. */

const FRAGMENTS = FRAGMENT_NAMES.map((name) => name.replace('-', '_'));

export const BIRD: Notation = {
  title: 'BIRD',
  keys: {
    dst: 'dst',
    src: 'src',
    proto: 'proto',
    port: 'port',
    dport: 'dport',
    sport: 'sport',
    'icmp-type': 'icmp type',
    'icmp-code': 'icmp code',
    'tcp-flags': 'tcp flags',
    length: 'length',
    dscp: 'dscp',
    fragment: 'fragment',
  },
  ipv6Keys: { proto: 'next header', 'flow-label': 'label' },
  terms: {
    or: ' || ',
    and: ' && ',
    equals: '= ',
    range: '..',
    respell: (text) => text.replace(/(true|false)\d+/g, '$1'),
    readBits(text, kind) {
      const [, nots = '', word = '', mask] = /^(!*)(\w+)(?:\/(0x[\da-f]{1,4}|\d{1,5}))?$/i.exec(text) ?? [];
      const [isNot, bits] = [nots.length % 2 === 1, bitsNamed(word, isFragment(kind) ? FRAGMENTS : [])];
      if (bits === undefined) return undefined;
      // BIRD writes "any of these bits" as "not none of them", which for a name gives `!!is_fragment`.
      if (mask === undefined) return [atom(isNot ? 'not-all' : nots ? 'any' : 'all', bits)];
      if (bits === Number(mask)) return [atom(isNot ? 'not-all' : 'all', bits)];
      if (bits === 0) return [atom(isNot ? 'any' : 'none', Number(mask))];
      return isNot ? undefined : [atom('all', bits), atom('none', Number(mask) & ~bits)];
    },
    writeBits(term, kind) {
      const names = namesOf(term.value, FRAGMENTS);
      if (isFragment(kind)) return names?.length === 1 ? `${isNegated(term) ? '!' : ''}${names[0]}` : undefined;
      const mask = hexNumber(term.value, 1);
      return term.value > 0
        ? `${isNegated(term) === wantsAll(term) ? '!' : ''}${wantsAll(term) ? mask : '0x0'}/${mask}`
        : undefined;
    },
  },
};

const COMMUNITIES = [
  phrase(/\(generic, ?0x([\da-f]{1,8}), ?0x([\da-f]{1,8})\)/, (high, low) =>
    communityInHex(high.padStart(8, '0') + low.padStart(8, '0')),
  ),
  phrase(/\(unknown ?0x10c, ?([\d.]+), ?(\d+)\)/, (address, flags) => toAddress(address, Number(flags) % 2 === 1)),
  phrase(/\((?:rt|ro|unknown ?0x[\da-f]+),[\d., ]+\)/),
  // Attribute 25. BIRD 2 prints its octets, and BIRD 3 only that it is there.
  phrase(/0x([\da-f]{40})/, communityInHex),
  phrase(/bgp_unknown_0x19/, () => ({ fits: isIpv6Community, isOptional: true })),
];

/** The protocol and the time in square brackets start a path. */
const PATH_START =
  /(?=(?<![\w-])(?:(?:unreachable|unicast|blackhole|prohibited|unknown|valid|invalid)\s{1,4})\[\w)|(?<![a-z]\s{1,4})(?=\[\w{1,64} [\d:.-]{4})/;

function actionsIn(text: string): ShownActions | undefined {
  const [, after] = text.split(/ext_community:/i, 2);
  // These lines come just before or after the communities, so the text was not cut above them.
  const isWhole = /BGP\.local_pref|Internal route handling|Type: (?!BGP)/i.test(text);
  if (after === undefined && !isWhole) return undefined;
  const lists = /^[^(\n]*(?:\([^)]*\)?\s*)*/.exec(after ?? '');
  const octets = /BGP\.19 \[t\]:([\da-f\s]*?)(?:\n +[A-Z]|\n\n|$)/.exec(text)?.[1].replace(/\s/g, '') ?? '';
  const ipv6 = octets.match(/.{1,40}/g)?.map((hex) => `0x${hex}`) ?? text.match(/bgp_unknown_0x19/) ?? [];
  return readActions([...(lists ?? []), ...ipv6].join(' ').replaceAll('\n', ''), COMMUNITIES);
}

function pathOf(text: string, isFiltered: boolean): Path {
  const path = { peer: peerIn(text, /^[^\]]*?\sfrom\s([\da-f.:]+)\]/), shown: actionsIn(text) };
  const [, mark] = /^[^\]]*\]\s*([*!]?)/.exec(text) ?? [];
  if (isFiltered) return { ...path, routerSays: 'rejected by the import filter' };
  // With `validate on`, BIRD 2 calls a rule that fails validation unreachable.
  const failure = /^(?:unreachable|invalid)/.exec(text)?.[0];
  if (failure) return { ...path, isBest: Boolean(mark), routerSays: `${failure}: it fails validation` };
  return mark ? { ...path, isBest: true } : mark === undefined ? path : { ...path, routerSays: NOT_BEST };
}

const TABLE = /^\s*Table (\w+):\s*$/;
const RULE = /^\s{0,20}(?=flow([46])\s*\{)/i;

/** BIRD's tables are independent. If a family has rules in several, each counts as its own routing instance. */
function hasSeveralTables(lines: readonly TextLine[]): boolean {
  const tables = new Map<string, string | undefined>();
  let table: string | undefined;
  return lines.some(({ text }) => {
    table = TABLE.exec(text)?.[1] ?? table;
    const version = RULE.exec(text)?.[1];
    return version && table && getOrCreate(tables, version, () => table) !== table;
  });
}

const layoutWith = (namesTables: boolean): Layout => ({
  name: 'bird',
  title: BIRD.title,
  narrowCommand: /\broute\b.*\b(?:where|for|filter|filtered|flow[46] ?\{)/i,
  leadOf: (line) => RULE.exec(line)?.[0],
  heading(line) {
    const [, name] = TABLE.exec(line) ?? [];
    if (!name) return /^\s*BIRD \S+ ready/.test(line) ? { family: undefined } : undefined;
    const [isFlowspec, version] = /flow[a-z_]*([46]?)/i.exec(name) ?? [];
    const family = version ? (`ipv${version === '6' ? 6 : 4}` as const) : undefined;
    return { isFlowspec: Boolean(isFlowspec), family, instance: namesTables ? name : undefined };
  },
  read({ text, context }) {
    const [whole, version, match] = /^flow([46])\s*\{([^}]*)\}/i.exec(text) ?? refuse('its closing brace is missing');
    if (match.includes('...')) refuse('BIRD has cut this long rule short; a capture or BMP shows all of it');
    const components = match.split(';').flatMap((each) => splitAtKeys(each, BIRD));
    const rest = text.slice(whole.length);
    const [head, ...paths] = ` ${rest}`.split(PATH_START);
    const isFiltered = /\bfiltered\b/.test(context.command ?? '');
    return {
      ...matchOf(components, BIRD),
      family: version === '6' ? 'ipv6' : 'ipv4',
      paths: paths.length > 0 ? paths.map((path) => pathOf(path, isFiltered)) : [{ shown: actionsIn(head) }],
      doubt: /\s0,0\b/.test(match) ? 'BIRD lists every value that was sent in 8 octets as 0' : undefined,
    };
  },
});

export const bird: NotationReader = {
  ...listingReader(layoutWith(false)),
  read: (lines, dialect) => listingReader(layoutWith(hasSeveralTables(lines))).read(lines, dialect),
};
