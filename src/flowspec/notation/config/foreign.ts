import type { TextLine } from '../../../base/text-lines.js';

/** Each with the lines that it must have, and what to give flowspect in its place. */
const FOREIGN: readonly { readonly title: string; readonly marks: readonly RegExp[]; readonly instead: string }[] = [
  {
    title: 'IOS XR',
    marks: [/^\s*(?:class-map type traffic|policy-map type pbr|service-policy type pbr)\b/],
    instead: 'the output of "show flowspec ipv4"',
  },
  {
    title: 'Huawei',
    marks: [/(?:^|\])\s*flow-route \S/, /(?:^|\])\s*(?:if-match|apply) /],
    instead: 'the output of "display bgp flow routing-table"',
  },
  { title: 'OpenBGPD', marks: [/^\s*flowspec inet6? /], instead: 'a capture or an MRT dump of what it sends' },
  {
    title: 'Junos XML',
    marks: [/<flow[ >]/, /<route[ >]/, /<match>/],
    instead: 'the output of "show configuration routing-options"',
  },
];

/** For a configuration that has rules in a notation that we do not read: a sentence that names it and says what to do. */
export function foreignConfig(lines: readonly TextLine[]): string | undefined {
  const found = FOREIGN.find(({ marks }) => marks.every((mark) => lines.some(({ text }) => mark.test(text))));
  return found && `flowspect does not read ${found.title} configurations; give it ${found.instead}`;
}
