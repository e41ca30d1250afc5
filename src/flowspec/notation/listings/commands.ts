import type { FamilyName } from '../../rule.js';
import { type Context, instanceNamed } from './layout.js';

/* The prompts and commands in a pasted terminal session. */

const PROMPT = '(?:[\\w@.:/()~*+-]{0,80}[\\w)~][#>$%]|[$]|<[\\w.-]{1,80}>|\\[[~*]?[\\w@. -]{1,80}\\][$#]?)';
const COMMAND = new RegExp(
  `^\\s{0,20}(?:${PROMPT} ?)?(?:run |sudo |do )?(?:sh(?:ow?)?|dis(?:p|pl|pla|play)?|gobgp|birdc|vtysh|exabgp-?cli) `,
  'i',
);
const OTHER_PROMPT = /^\s{0,20}(?:[\w@.:/()~*+-]{1,80}[\w)][#>$](?: ?[a-z]|$)|<[\w.-]{1,80}>|\$(?: |$))/i;

/** Whether the line is a prompt, with or without a command. */
export const isPrompt = (line: string): boolean => COMMAND.test(line) || OTHER_PROMPT.test(line);

/** What a router prints for a table without rules. */
export const saysEmpty = (line: string): boolean =>
  /^\s*(?:% ?)?(?:Network not in table|No BGP prefixes displayed, 0 exist)/i.test(line);

/** Lines that a router adds around the output of every command. */
export const isDecoration = (line: string): boolean =>
  /^\s*(?:$|\{master.*\}$|\[edit.*\]$|\w{3} \w{3} +\d+ \d\d:\d\d:\d\d)/.test(line);

/** A pipe that drops lines. */
const FILTER = /\|\s*(?:i|in|inc|incl|include|e|ex|exc|exclude|except|match|e?grep|head|tail|last|count)(?:\s|$)/i;

export const isFiltered = (command: string): boolean => FILTER.test(command);

function familyOf(command: string): FamilyName | undefined {
  if (!/flow|fspec/i.test(command) || /\b(?:afi-all|sum\w*|peer|neighbors?|conf\w*|run\w* *$)/i.test(command))
    return undefined;
  if (/l2vpn/i.test(command)) return 'l2vpn';
  const version = /v6\b|inet6|flow6/i.test(command) ? 6 : 4;
  // Huawei's "vpnv4 vpn-instance NAME" shows a VRF's own table.
  return `${/vpnv[46](?! vpn-instance)|l3vpn|vpnflow/i.test(command) ? 'vpn' : 'ip'}v${version}`;
}

export function contextOf(line: string): Context {
  const found = COMMAND.exec(line);
  if (!found) return {};
  const command = line.slice(0, 500).trim();
  const words = command.replace(new RegExp(`^${PROMPT}`), '').split('|')[0];
  const [, vrf, table] = /\b(?:vrf|vpn-instance) (?!all\b)(\S+)|(?<=\s)(\S+)\.inet6?flow\.0/i.exec(words) ?? [];
  return { command, family: familyOf(words), instance: instanceNamed(vrf ?? table) };
}
