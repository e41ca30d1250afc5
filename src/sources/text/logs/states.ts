import { printable, shorten } from '../../../base/text.js';
import type { Content } from '../records.js';

/* Lines that say that a session came up or went down. */

const UP = [
  // FRR, IOS and IOS XR.
  /ADJCHANGE ?: ?neighbor .*\bUp\b/i,
  // BIRD, GoBGP and ExaBGP.
  /: BGP session established$|msg"?[:=]"Peer Up"|\bneighbor \S+ up$|"state" ?: ?"up"|connected to peer-\d+ with /i,
  // OpenBGPD, FRR's debug log, Junos and Arista.
  /OpenConfirm (?:->|to) Established|old state OpenConfirm .*new state Established/i,
];

/** The group, if any, is the cause. */
const DOWN = [
  /ADJCHANGE ?: ?neighbor .*?\bDown\b[ -]*(.*)/i,
  /: BGP session closed$/i,
  /<RMT> \w+: (Connection (?:lost|closed).*)/i,
  /^(?=.*msg"?[:=]"Peer Down")(?:.*?\bReason"?[:=](?:"([^"]*)|(\S+)))?/i,
  /\bneighbor \S+ down\b[ -]*(.*)/i,
  /"state" ?: ?"down"(?:, ?"reason" ?: ?"([^"]*))?/i,
  /ing-\d+[ |]+peer reset, message \[(.*)\] error\[/i,
  /state change Established -> \w+, reason: (.*)/i,
  /(?:went|changed state) from Established to \w+(?: \(event (\w+))?/i,
  /old state Established event (\w+) new state (?!Established)/i,
];

const WORTH_A_LOOK = /\b(?:up|down|established|closed|lost|connected|reset)\b/i;
const MOST_CAUSE_CHARACTERS = 200;

export function stateChangeIn(text: string): Content | undefined {
  if (!WORTH_A_LOOK.test(text)) return undefined;
  for (const form of DOWN) {
    const found = form.exec(text);
    const cause = found?.slice(1).find(Boolean)?.trim();
    if (found) return { kind: 'down', cause: cause && printable(shorten(cause, MOST_CAUSE_CHARACTERS)) };
  }
  return UP.some((form) => form.test(text)) ? { kind: 'up' } : undefined;
}
