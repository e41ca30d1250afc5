import { markOf, roundedRate, toAddress, toVrf } from './daemons.js';
import { type Notation, splitAtKeys } from './notation.js';
import { phrase } from './own.js';
import { atom, bitOperator } from './values.js';

/* FRR only receives Flowspec, so its notation is read and never written. */

const FRR_KEYS = {
  keys: {
    dst: 'to|Destination Address',
    src: 'from|Source Address',
    proto: 'proto|IP Protocol',
    port: 'port',
    dport: 'dstp|Destination Port',
    sport: 'srcp|Source Port',
    'icmp-type': 'type|ICMP Type',
    'icmp-code': 'code|ICMP Code',
    'tcp-flags': 'tcp|TCP Flags',
    length: 'pktlen|Packet Length',
    dscp: 'dscp|DSCP field',
    fragment: 'pktfrag|Packet Fragment',
    'flow-label': 'flwlbl|Packet Flow Label',
  },
};

export const FRR: Notation = {
  title: 'FRR',
  ...FRR_KEYS,
  terms: {
    or: ',',
    and: ',',
    equals: '=',
    // It writes a sign for each comparison bit that is set.
    respell: (text, { bitNames }) =>
      bitNames
        ? text.replace(/,([&|])/g, '$1')
        : text
            .replace(/<>=\d+/g, 'true')
            .replaceAll('<>', '!=')
            .replace(/(?<=^|,)\d+/g, 'false'),
    readBits(text) {
      const [, signs = '', bits] = /^(!?[=∋]!?)(\d+)$/.exec(text) ?? [];
      return bits ? [atom(bitOperator(signs.includes('!'), signs.includes('=')), Number(bits))] : undefined;
    },
  },
  listing: {
    start:
      /^(\s*BGP flowspec entry:.*|\s*[*SRsdhr][\s*>=i]*?\s(?=(?:to|from) [\da-f:.]+\/\d|(?:proto|port|dstp|srcp|type|code|tcp|pktlen|dscp|pktfrag|flwlbl) [=<>!∋])|[\s>=i]*(?=to [\da-f:.]+\/\d))/,
    end: /^(\s*Displayed|\S+[#>] )/,
    total: /^Displayed +(\d+) (?:routes|flowspec)/,
    // A wrapped line may start with the rule's last number, which the wide gap then follows.
    columns: /(?:(?<! ) {4}|\n(?!.{0,200}\d {8})| (?=\d+(?:\.\d+){3} ))[\s\d.*>=iSsdhr{},()]{0,400}\d\s+[ie?]$/gm,
    split(record) {
      const end = record.search(/FS:|receivedfor|notinstalled|installedin|NH|RT:|UNK:|$/i);
      const components = splitAtKeys(record.slice(0, end), FRR_KEYS).map(
        ([key, value]) => [key, value.replace(/\/off(\d+)$/i, '/$1')] as const,
      );
      return { components, rest: record.slice(end) };
    },
    phrases: [
      phrase(/FS:rate([\d.]+)/i, (rate) => roundedRate(rate)),
      phrase(/NH:(\d+(?:\.\d+){3}):([01])/i, (address, copy) => toAddress(address, copy === '1')),
      phrase(/FS:redirectIP0x([01]).*?NLRINH(\d+(?:\.\d+){3})/i, (copy, address) => toAddress(address, copy === '1')),
      phrase(/FS:marking(\d+)/i, markOf),
      phrase(/FS:redirectVRFRT:([\d.]+:\d+)/i, (target) => toVrf(target)),
    ],
    showsActions: /receivedfor|FS:/i,
    shownKinds: ['rate-bytes', 'redirect-vrf', 'mark'],
    targetWidth: 12,
    isVague: true,
  },
};
