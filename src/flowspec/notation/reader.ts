import type { TextLine } from '../../base/text-lines.js';
import type { Dialect } from '../dialect.js';
import type { Draft } from '../draft.js';
import type { FamilyName } from '../rule.js';
import type { Written } from '../written.js';

/* What a notation provides so that its text can be read. registry.ts lists them all. */

/** A rule as a text gives it. A rule with several paths comes once for each. */
export interface TextRule extends Pick<TableName, 'host'> {
  readonly draft: Draft;
  /** From its length on. It takes the place of the draft's components. */
  readonly nlri?: Buffer;
  readonly written: Written;
  /** The address that the path came from. */
  readonly peer?: string;
  /** The router that holds it, in a text with the tables of several. */
  readonly receiver?: string;
  /** The router marks this path as its best. */
  readonly isBest?: boolean;
}

/** A line that looks like a rule and cannot be read. */
export interface Problem {
  readonly line: number;
  readonly message: string;
}

export interface TableName {
  readonly family: FamilyName;
  /** The VRF, unless it is the global table. */
  readonly instance?: string;
  /** The router's name, in a text with the tables of several. */
  readonly host?: string;
}

export interface Reading {
  readonly rules: Iterable<TextRule | Problem>;
  /** The tables that the text shows even if they have no rules. */
  readonly tables?: Iterable<TableName>;
  /** Why the text shows only a part of its tables. */
  readonly gap?: string;
}

export interface NotationReader {
  /** For `--notation`. The readers of one program share a name. */
  readonly name: string;
  readonly title: string;
  readonly kind: 'listing' | 'configuration';
  /** How many rules start in the text. Between 0 and 1 for a heading without rules. */
  score(lines: readonly TextLine[]): number;
  read(lines: readonly TextLine[], dialect: Dialect): Reading;
  /** Reads one rule from its first word on, as a log has it. Throws a RuleError. */
  readOne?(text: string, line: number, dialect: Dialect, family?: FamilyName): TextRule;
}
