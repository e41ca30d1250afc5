import type { TypedTime } from '../base/time.js';
import type { PeeringOverrides } from '../bgp/negotiation.js';
import type { DialectOptions } from '../flowspec/dialect.js';
import type { SourceOptions } from '../sources/frame-reader.js';

export interface DecodeOptions extends DialectOptions, PeeringOverrides {}

export interface AnalysisOptions extends DecodeOptions, SourceOptions {
  /** Traffic that no rule may drop, limit or redirect: prefixes, or the match parts of rules. */
  readonly protect?: readonly string[];
  readonly maxMessages?: number;
  /** Nothing after this frame, or this time, is analysed. */
  readonly untilFrame?: number;
  readonly untilTime?: TypedTime;
  /** Keep replaced and withdrawn rules, so that the table at any moment can be given. */
  readonly keepHistory?: boolean;
  /** Keep each table as it last stood before its session ended. */
  readonly keepLastTables?: boolean;
  /** How much of the heap to leave free for each rule, for the answer that follows the analysis. */
  readonly answerBytesPerRule?: number;
}
