import type { Probe } from '../../flowspec/meaning/probe.js';

/** A packet, a sample that stands for many, or a flow. */
export class Traffic {
  /** A flow record does not say which of two kinds of packet it counts. */
  orProbe: Probe | undefined = undefined;
  packets = 1;
  bytes = 0;
  isSample = false;
  /** The frame or the record, from 1. */
  frame = 0;
  time = 0;
  /** Of a flow's last packet. */
  lastTime = 0;

  constructor(readonly probe: Probe) {}
}

/** What a file of traffic held. */
export class TrafficTotals {
  unit: 'frame' | 'flow record' = 'frame';
  read = 0;
  sflowDatagrams = 0;
  samples = 0;
  /** Samples that have no header that we can read. */
  unusableSamples = 0;
  /** Datagrams or records. What came before the fault in a datagram still counts. */
  broken = 0;
  /** Datagrams of flow export that we do not read, by their format. */
  readonly exports = new Map<string, number>();
}

export type TrafficSink = (traffic: Traffic) => void;
