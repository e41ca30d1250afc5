import type { TextLine } from '../../../base/text-lines.js';
import type { FamilyName } from '../../rule.js';
import { type Context, instanceNamed } from './layout.js';

/* The prompts and commands in a pasted terminal session. */

const PROMPT = '(?:[\\w@.:/()~*+-]{0,80}[\\w)~][#>$%]|[$]|<[\\w.-]{1,80}>|\\[[~*]?[\\w@. -]{1,80}\\][$#]?)';
const START = new RegExp(`^${PROMPT}`);
/** The router's name in a prompt, after a user or a card. BIRD's prompt has none. */
const HOST = /^(?!bird>)[<[]?[~*!]?(?:RP\/[\w/]+:|[AB]:)?(?:[\w.-]+@)?([\w.-]+(?::\w[\w-]*(?=>))?)/;
const COMMAND = new RegExp(
  `^\\s{0,20}(?:${PROMPT} ?)?(?:run |sudo |do )?(?:sh(?:ow?)?|dis(?:p|pl|pla|play)?|gobgp|birdc|vtysh|exabgp-?cli) `,
  'i',
);
const OTHER_PROMPT =
  /^\s{0,20}(?:[\w@.:/()~*+-]{1,80}[\w)~][#>$](?: ?[a-z]|$)|\[[\w.-]{1,40}@[\w.~ -]{1,80}\][$#]|<[\w.-]{1,80}>|\$(?: |$))/i;

/** Whether the line is a prompt, with or without a command. */
export const isPrompt = (line: string): boolean => COMMAND.test(line) || OTHER_PROMPT.test(line);

/** What a router prints for a table without rules. */
export const saysEmpty = (line: string): boolean =>
  /^\s*(?:% ?)?(?:Network not in table|No BGP prefixes displayed, 0 exist)/i.test(line);

/** Lines that a router adds around the output of every command. */
export const isDecoration = (line: string): boolean =>
  /^\s*(?:$|\{master.*\}$|\[edit.*\]$|\w{3} \w{3} +\d+ \d\d:\d\d:\d\d)/.test(line);

/** A command that picks single lines. */
const PICKS_LINES = /\|\s*(?:i|in|inc\w*|e|ex|exc\w*|match|sed|awk)\s|[\s|#$][ef]?grep\s/i;
/** These keep every line of a Junos flow route. */
const KEEPS_ROUTES =
  /display set *\| *(?:match|grep) "?(?:routing-options|(?:routing-options )?flow(?: route)?) ?"? *(?:\||$)|grep ["']routing-options flow(?: route)? ?["']/;
const PAGER = /\|\s*(?:no-?more|(?:utility )?(?:more|less)|cat)\b/gi;
const WHOLE_PIPE = /\|\s*(?:sort|tee|json|display|jq(?: '?\.'?)? *$)/gi;

export const FILTERED = 'its command redirects or filters the output';
export const MAY_LACK_LINES = 'its command filters the output, so the rule may have more components or actions';

export const picksLines = (command = ''): boolean =>
  PICKS_LINES.test(command.replace(PAGER, '').replace(KEEPS_ROUTES, '|'));

/** Whether some or all of the output may have gone elsewhere than to the terminal. */
export const isFiltered = (command: string): boolean =>
  /\||\s1?>/.test(command.replace(START, '').replace(PAGER, '').replace(WHOLE_PIPE, ''));

/** The numbers of the lines that are the output of a command which picks lines. */
export function filteredLines(lines: readonly TextLine[]): Set<number> {
  const numbers = new Set<number>();
  let isPicked = false;
  for (const { number, text } of lines) {
    if (isPrompt(text)) isPicked = picksLines(text.slice(0, 500));
    else if (isPicked) numbers.add(number);
  }
  return numbers;
}

function familyOf(command: string): FamilyName | undefined {
  if (!/flow|fspec/i.test(command) || /\b(?:afi-all|sum\w*|peer|neighbors?|conf\w*|run\w* *$)/i.test(command))
    return undefined;
  if (/l2vpn/i.test(command)) return 'l2vpn';
  const version = /v6\b|inet6|flow6/i.test(command) ? 6 : 4;
  // Huawei's "vpnv4 vpn-instance NAME" shows a VRF's own table.
  return `${/vpnv[46](?! vpn-instance)|l3vpn|vpnflow/i.test(command) ? 'vpn' : 'ip'}v${version}`;
}

/** The router on which the next command runs, after this prompt line. `before` is that of the prompt before. */
export function hostAfter(line: string, before: string | undefined): string | undefined {
  const command = line.slice(0, 500).trim();
  const typed = command.replace(START, '').trim();
  const own = HOST.exec(START.exec(command)?.[0] ?? '')?.[1];
  if (!command.startsWith('bird>') && /^(?:exit|logout)$/.test(typed)) return undefined;
  return /^ssh (?:\S+@)?(\w[\w.-]*)$/.exec(typed)?.[1] ?? own ?? before;
}

/** `name` is the router's, as far as the prompts show it. */
export function contextOf(line: string, name?: string): Context {
  const found = COMMAND.exec(line);
  if (!found) return {};
  const command = line.slice(0, 500).trim();
  const words = command.replace(START, '').split('|')[0];
  const [, vrf, table] = /\b(?:vrf|vpn-instance) (?!all\b)(\S+)|(?<=\s)(\S+)\.inet6?flow\.0/i.exec(words) ?? [];
  const system = /\blogical-system (?!all\b)(\S+)/.exec(words)?.[1];
  const host = name && system ? `${name}:${system}` : (name ?? system);
  return { command, host, family: familyOf(words), instance: instanceNamed(vrf ?? table) };
}
