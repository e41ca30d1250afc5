import type { EncodedRule } from '../diagnosis/encode.js';
import { ruleText } from '../flowspec/notation/rule-text.js';
import { findingRecord, ruleRecord } from './json.js';
import type { EncodedRecord } from './records.js';
import type { Palette } from './style.js';
import { findingLines } from './timeline-text.js';

export function encodedRecord({ rule, communities, update, verdict, findings }: EncodedRule): EncodedRecord {
  return {
    ...ruleRecord(rule),
    verdict,
    findings: findings.map((problem) => findingRecord(problem)),
    communities: communities.map((community) => community.toString('hex')),
    update: update.toString('hex'),
  };
}

export function encodedText({ rule, communities, update, findings }: EncodedRule, palette: Palette): string {
  const rows = [
    ['nlri', rule.hex],
    ['communities', communities.map((community) => community.toString('hex')).join(' ') || 'none'],
    ['update', update.toString('hex')],
  ];
  const bytes = rows.map(([label, hex]) => `  ${label.padEnd(13)}${hex}\n`).join('');
  return `${rule.family.name}  ${ruleText(rule)}\n${bytes}${findingLines(findings, palette)}`;
}
