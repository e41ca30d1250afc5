import type { Probe } from '../../flowspec/meaning/probe.js';

/** A packet, a sample that stands for many, or a flow. A reader may reuse the object and its probe. */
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

  constructor(public probe: Probe) {}

  copy(): Traffic {
    const { addressWords, source, destination, values, details } = this.probe;
    const copy = new Traffic({
      addressWords,
      source: source?.slice(),
      destination: destination?.slice(),
      values: values.slice(),
      details,
    });
    copy.orProbe = this.orProbe;
    copy.packets = this.packets;
    copy.bytes = this.bytes;
    copy.isSample = this.isSample;
    copy.frame = this.frame;
    copy.time = this.time;
    copy.lastTime = this.lastTime;
    return copy;
  }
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
