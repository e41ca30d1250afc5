import type { TypedTime } from '../base/time.js';
import type { PeeringOverrides } from '../bgp/negotiation.js';
import type { DialectOptions } from '../flowspec/dialect.js';

export interface DecodeOptions extends DialectOptions, PeeringOverrides {}

export interface AnalysisOptions extends DecodeOptions {
  /** TCP ports to take for BGP besides 179. */
  readonly ports?: readonly number[];
  readonly maxMessages?: number;
  /** Nothing after this frame, or this time, is analysed. */
  readonly untilFrame?: number;
  readonly untilTime?: TypedTime;
  /** Keep replaced and withdrawn rules, so that the table at any moment can be told. */
  readonly keepHistory?: boolean;
  /** Keep each table as it last stood before its session ended. */
  readonly keepLastTables?: boolean;
}
