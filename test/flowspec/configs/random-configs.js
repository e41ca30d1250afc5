/* Seeded configurations in each program's own words, with its traps. They share no code with src/. */
import fc from 'fast-check';

const one = (...choices) => fc.oneof(...choices.map((each) => (typeof each === 'string' ? fc.constant(each) : each)));
const words = (text) => fc.constantFrom(...text.split(' '));
const number = (most) => fc.nat(most).map(String);
const joined = (...parts) => fc.tuple(...parts.map((each) => one(each))).map((each) => each.join(''));
const several = (item, separator, maxLength = 3) =>
  fc.array(fc.tuple(one(separator), item), { minLength: 1, maxLength }).map((each) => each.flat().slice(1).join(''));
const sample = (arbitrary, numRuns, seed) => fc.sample(fc.noBias(arbitrary), { numRuns, seed });
const some = (items, maxLength) => fc.array(one(...items), { maxLength });

const destination = (index, isIpv6) => (isIpv6 ? `2001:db8:${index.toString(16)}::/48` : `10.0.${index}.0/24`);
const source = (isIpv6) =>
  isIpv6
    ? joined('2001:db8::', number(9999), '/', words('32 61 128'))
    : joined('198.51.100.', number(255), '/', words('8 24 32'));

/** `rule(isIpv6)` gives what `write` needs. Each rule gets a destination of its own. */
const rules = (count, seed, rule, write) =>
  sample(
    fc.boolean().chain((isIpv6) => fc.tuple(fc.constant(isIpv6), rule(isIpv6))),
    count,
    seed,
  ).map(([isIpv6, parts], index) => write(parts, destination(index, isIpv6), isIpv6, index));

function exabgpMatch(isIpv6) {
  const list = (term) => one(several(term, '&', 2), joined('[ ', several(term, one(' ', '&')), ' ]'));
  const numeric = (keyword, ...values) =>
    joined(keyword, ' ', list(joined(one('', words('= != < <= > >=')), one(...values))));
  const bits = (keyword, names) => joined(keyword, ' ', list(joined(one('', words('= ! !=')), words(names))));
  return [
    numeric(words('protocol next-header'), number(255), words('tcp UDP icmp ipip gre esp ah sctp 0x11')),
    numeric(words('port source-port destination-port'), number(65535), words('domain ntp https SSH 0x50 53+1')),
    numeric('icmp-type', number(255), words('echo-request unreachable time_exceeded mask-reply')),
    numeric('icmp-code', number(255), words('port-unreachable ip-header-bad redirect-for-host')),
    numeric('packet-length', number(65535)),
    numeric(words('dscp traffic-class'), number(63)),
    bits('tcp-flags', 'syn ACK fin+push urgent urg rst ece+cwr ns 0x12 syn+syn'),
    bits('fragment', `not-a-fragment is-fragment first-fragment+last-fragment${isIpv6 ? '' : ' dont-fragment'}`),
    ...(isIpv6 ? [numeric('flow-label', number(0xfffff))] : []),
  ];
}

const EXABGP_ACTIONS = [
  'accept',
  'discard',
  joined('rate-limit ', one(number(2 ** 31 - 1), '2000000000000')),
  joined('redirect ', number(65535), ':', number(2 ** 31 - 1)),
  joined(words('redirect copy redirect-to-nexthop-ietf'), ' 192.0.2.66'),
  joined('mark ', number(63)),
  joined('action ', words('sample terminal sample-terminal')),
  joined('extended-community [ ', words('0x800c000042c80000 redirect:64496:7 target:64496:1 origin:64496:2'), ' ]'),
  'community [ 64496:666 ]',
];

/** A `flow` block, and commands to the API, which also withdraw some of the block's rules. */
export function exabgpConfiguration(count, seed) {
  const commands = [];
  const routes = rules(
    count,
    seed,
    (isIpv6) => fc.tuple(some(exabgpMatch(isIpv6), 4), some([source(isIpv6)], 1), some(EXABGP_ACTIONS, 2), fc.nat(9)),
    ([components, sources, actions, form], prefix) => {
      const match = [...components, `destination ${prefix}`, ...sources.map((each) => `source ${each}`)];
      const block = (lines) => `{ ${lines.map((each) => `${each}; `).join('')}}`;
      const braces = `{ match ${block(match)} then ${block(actions)} }`;
      const flat = [...match, ...actions.slice(0, 1)].join(' ');
      if (form < 3) commands.push(`announce flow route ${[braces, braces.replaceAll('; ', ';\\n'), flat][form]}`);
      if (form === 2 && actions.length === 2) commands.push(`neighbor 192.0.2.2 withdraw flow route ${flat}`);
      if (form === 3) commands.push(`withdraw flow route ${braces}`);
      // ExaBGP takes only the first value of a list without brackets.
      if (form === 4) return `route { match ${block([...match, 'port 80 443'])} then ${block(actions)} }`;
      return form < 3 ? `# route gone ${braces}` : `route r ${braces.replaceAll('; ', '; # a comment\n')}`;
    },
  );
  return { flow: `flow {\n${routes.join('\n')}\n}`, commands };
}

function gobgpMatch(isIpv6) {
  const list = (term) => several(term, one(' ', '&', ' & ', ',')).map((text) => `'${text}'`);
  const numeric = (keyword, ...values) =>
    joined(keyword, ' ', list(joined(one('', words('= == != ! =! < <= > >= =>')), one(...values))));
  const bits = (keyword, names) => joined(keyword, ' ', list(joined(one('', words('= == ! != =!')), words(names))));
  return [
    numeric('protocol', number(255), words('tcp udp icmp ipip gre igp unknown icmpv6')),
    numeric(words('port source-port destination-port packet-length'), number(65535), words('1000-2000 0x50')),
    numeric(words('icmp-type icmp-code'), number(255)),
    numeric('dscp', number(63)),
    joined('port ', words('true false')),
    bits('tcp-flags', 'S SA F RP U EC'),
    bits('fragment', `not-a-fragment is-fragment first-fragment+last-fragment${isIpv6 ? '' : ' dont-fragment'}`),
    joined('source ', source(isIpv6)),
    ...(isIpv6 ? [numeric('label', number(0xffff))] : []),
  ];
}

const GOBGP_ACTIONS = [
  'accept',
  'discard',
  joined('rate-limit ', number(2 ** 31 - 1), one('', '.5', ' as 64496')),
  joined('redirect ', one(number(99999), '192.0.2.7', '1.2', '2001:db8::1'), ':', number(65535)),
  joined('mark ', number(255)),
  joined('action ', words('sample terminal sample-terminal terminal-sample')),
  'accept community 64496:666',
];

export const gobgpScript = (count, seed) =>
  rules(
    count,
    seed,
    (isIpv6) => fc.tuple(some(gobgpMatch(isIpv6), 4), some(GOBGP_ACTIONS, 2), fc.nat(7)),
    ([components, actions, form], prefix, isIpv6) => {
      const family = `-a ${(isIpv6 ? ['flow6', 'ipv6-flowspec'] : ['flow4', 'ipv4-flowspec'])[form % 2]}`;
      const match = `match destination ${prefix} ${components.join(' ')}`;
      const then = actions.length > 0 ? ` \\\n  then ${actions.join(' ')}` : '';
      const added = `gobgp global rib ${form < 4 ? `add ${family}` : `${family} add`} ${match}${then} # rule`;
      return form === 0 ? `${added}\ngobgp global rib del ${family} ${match} >/dev/null` : added;
    },
  ).join('\n');

function birdMatch(isIpv6) {
  const numeric = (keyword, value) => {
    const compared = several(joined(words('= != < <= > >= true false'), ' ', value), ' && ', 2);
    const listed = several(one(value, joined(value, '..', value)), ', ');
    return joined(keyword, ' ', several(one(compared, listed), ' || ', 2));
  };
  const bits = (keyword, terms) => joined(keyword, ' ', several(words(terms), one(' || ', ' && ', ', ')));
  return [
    numeric(one('proto', 'next header', 'icmp type', 'icmp code'), one(number(255), '0x11', 'DNS')),
    numeric(words('port sport dport length'), one(number(65535), 'DNS', '(DNS * 2 + 1)')),
    numeric('dscp', number(63)),
    bits('tcp flags', '0x2/0x2 0x02/0x12 !0/0x12 !0x12/0x12 0/4 0x100/0x1c0'),
    bits('fragment', `is_fragment !first_fragment last_fragment${isIpv6 ? '' : ' !dont_fragment'}`),
    isIpv6 ? joined('src 2001:db8:ff00::/', words('40 64'), one('', ' offset 16')) : 'src 198.51.100.0/24',
    ...(isIpv6 ? [numeric('label', number(0xffff))] : []),
  ];
}

const BIRD_DEFINITIONS = `define DNS = 53; define DROP = (generic, 0x80060000, 0);
  function mark(int bits) { bgp_ext_community.add((generic, 0x80090000, bits)); }`;
const BIRD_ACTIONS = [
  'bgp_ext_community.add(DROP)',
  'bgp_ext_community.delete(DROP)',
  'bgp_ext_community = add(bgp_ext_community, (generic, 0x80060000, 0x47f42400))',
  joined('bgp_ext_community.add((', one('rt', 'unknown 0x8008'), ', ', words('64496 65536 192.0.2.7'), ', DNS))'),
  joined('mark(', number(63), ')'),
  'bgp_community.add((64496, 666))',
];

export function birdConfiguration(count, seed) {
  const routes = rules(
    count,
    seed,
    (isIpv6) => fc.tuple(some(birdMatch(isIpv6), 4), some(BIRD_ACTIONS, 3), fc.nat(7)),
    ([components, actions, form], prefix, isIpv6) => {
      const route = `route flow${isIpv6 ? 6 : 4} { ${[...components, `dst ${prefix}`].join(';\n')}; }`;
      const whole = `${route} { ${actions.map((each) => `${each}; `).join('')}};`;
      return { isIpv6, text: [`/* ${whole} */`, `${whole} ${route};`][form] ?? `${whole} # a comment\n` };
    },
  );
  const of = (isIpv6) => routes.filter((each) => each.isIpv6 === isIpv6).map(({ text }) => text);
  return { definitions: BIRD_DEFINITIONS, flow4: of(false), flow6: of(true) };
}
