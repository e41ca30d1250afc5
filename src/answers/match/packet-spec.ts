import { closest } from '../../base/text.js';
import type { Details } from '../../flowspec/meaning/details.js';
import { FIELD, FRAGMENT, fieldDomains, protocolNumber, TCP_FLAG_NAMES } from '../../flowspec/meaning/packet-fields.js';
import { hasField, type Probe, UNKNOWN, unknownValues } from '../../flowspec/meaning/probe.js';
import { highest } from '../../flowspec/meaning/value-set.js';
import { tcpFlagsNamed } from '../../flowspec/notation/values.js';
import type { Address } from '../../net/address.js';
import { PROTOCOL } from '../../net/packet.js';
import { parseAddress } from '../../net/typed-address.js';
import { DETAIL_WORDS, fail, integer } from './detail-spec.js';

/** The words that may follow the addresses, each with a value. */
const KEYWORDS = new Map<string, number>([
  ['len', FIELD.length],
  ['length', FIELD.length],
  ['flags', FIELD.tcpFlags],
  ['tcp-flags', FIELD.tcpFlags],
  ['type', FIELD.icmpType],
  ['icmp-type', FIELD.icmpType],
  ['code', FIELD.icmpCode],
  ['icmp-code', FIELD.icmpCode],
  ['dscp', FIELD.dscp],
  ['frag', FIELD.fragment],
  ['fragment', FIELD.fragment],
  ['label', FIELD.flowLabel],
  ['flow-label', FIELD.flowLabel],
  ['ttl', FIELD.ttl],
  ['hop-limit', FIELD.ttl],
  ['sport', FIELD.sourcePort],
  ['dport', FIELD.destinationPort],
]);

const FRAGMENT_STATES = new Map<string, number>([
  ['none', 0],
  ['df', FRAGMENT.dontFragment],
  ['first', FRAGMENT.first],
  ['middle', FRAGMENT.later],
  ['last', FRAGMENT.later | FRAGMENT.last],
]);

/** `address`, `address:port` or `[address]:port`, or tcpdump's `address.port`; `*` stands for an address that is left out. */
function endpoint(text: string): { address: Address | undefined; port: number } {
  const dotted = parseAddress(text) ? undefined : /^(\d+(?:\.\d+){3}|.*:.*:.*)\.(\d+):?$/.exec(text);
  const [, host, port] = dotted ??
    /^\[(.*)\](?::(.*))?$/.exec(text) ??
    /^([^:]*):([^:]*)$/.exec(text) ?? [text, text, undefined];
  const address = host === '*' ? undefined : (parseAddress(host ?? '') ?? fail(`"${host}" is not an IP address`));
  return { address, port: port === undefined || port === '*' ? UNKNOWN : integer(port, 'port', 0xffff) };
}

function tcpFlags(text: string): number {
  if (/^\d/.test(text)) return integer(text, 'flags', 0xfff);
  if (text === 'none') return 0;
  return tcpFlagsNamed(text) ?? fail(`"${text}" is not a TCP flag: use ${TCP_FLAG_NAMES.join(', ')} or none`);
}

function keywordValue(word: string, field: number, text: string, addressWords: number): number {
  if (field === FIELD.tcpFlags) return tcpFlags(text);
  if (field !== FIELD.fragment) return integer(text, word, highest(fieldDomains(addressWords)[field]));
  const states = text.split('+');
  if (states.includes('df') && addressWords === 4) fail('IPv6 has no DF bit');
  const bitsOf = (state: string): number =>
    FRAGMENT_STATES.get(state) ??
    fail(`"${state}" is not a fragment state: use ${[...FRAGMENT_STATES.keys()].join(', ')}`);
  return states.reduce((bits, state) => bits | bitsOf(state), 0);
}

/** Reads `PROTOCOL SOURCE > DESTINATION [WORD VALUE]...`. What is left out stays unknown. */
export function parsePacketSpec(spec: string): Probe {
  // The arrow is escaped: one character beyond ASCII would double the bundled source in memory.
  const [protocolText, from, arrow, to, ...rest] = spec
    .toLowerCase()
    .replace(/-?>|\u2192/, ' > ')
    .trim()
    .split(/\s+/);
  if (arrow !== '>' || !to) fail('write PROTOCOL SOURCE > DESTINATION, then any fields');
  const [source, destination] = [endpoint(from), endpoint(to)];
  const addressWords = (source.address ?? destination.address)?.length ?? fail('give at least one address');
  if (destination.address && destination.address.length !== addressWords)
    fail('one address is IPv4 and the other IPv6');

  const values = unknownValues();
  if (protocolText !== 'ip' && protocolText !== '*') {
    const named =
      protocolText === 'icmp6' || (protocolText === 'icmp' && addressWords === 4)
        ? PROTOCOL.icmpv6
        : protocolNumber(protocolText);
    values[FIELD.protocol] = named ?? integer(protocolText, 'protocol', 0xff);
  }
  values[FIELD.sourcePort] = source.port;
  values[FIELD.destinationPort] = destination.port;
  const details: Details = { layer2: { 'ether-type': addressWords === 1 ? 0x0800 : 0x86dd } };
  const probe = { addressWords, source: source.address, destination: destination.address, values, details };
  const needs = (field: number, what: string): void => {
    // Ports may be given for a later fragment, to name its flow; no rule will see them.
    if (!hasField({ ...probe, values: values.with(FIELD.fragment, 0) }, field))
      fail(`a ${protocolText} packet has no ${what}`);
  };
  if (source.port !== UNKNOWN || destination.port !== UNKNOWN) needs(FIELD.sourcePort, 'ports that Flowspec can match');
  for (let at = 0; at < rest.length; at += 2) {
    const word = rest[at];
    const detail = DETAIL_WORDS.get(word)?.(rest[at + 1] ?? fail(`${word} needs a value`), details);
    Object.assign(details, detail);
    if (detail) continue;
    const known = [...KEYWORDS.keys(), ...DETAIL_WORDS.keys()];
    const field =
      KEYWORDS.get(word) ??
      fail(
        `unknown field "${word}"; ${closest(word, known) ? `did you mean ${closest(word, known)}?` : `use ${known.join(', ')}`}`,
      );
    needs(field, word);
    values[field] = keywordValue(word, field, rest[at + 1] ?? fail(`${word} needs a value`), addressWords);
  }
  return probe;
}
