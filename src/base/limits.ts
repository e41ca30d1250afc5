/** Every bound on what input can make us hold. docs/reference/limits.md states each one. */
export const LIMITS = {
  /** Room for BIG TCP's 512 KiB frames. */
  frameBytes: 1 << 20,
  blockBytes: 16 << 20,
  interfaces: 65_536,
  tunnelDepth: 8,
  fragmentedDatagrams: 1024,
  fragmentsPerDatagram: 256,
  fragmentBytes: 16 << 20,
  reorderBytesPerStream: 16 << 20,
  reorderSegmentsPerStream: 16_384,
  reorderBytesInAll: 128 << 20,
  /** How long a hole waits for a retransmission when the capture lacks the peer's ACKs. */
  oneWayHoleSeconds: 30,
  /** And when they show that the receiver lacks it too: longer than any stack goes on trying. */
  openHoleSeconds: 1800,
  tentativeConnections: 8192,
  connections: 16_384,
  closedConnections: 4096,
  endedSessions: 10_000,
  /** Index nodes and rules that one search for overlapping rules may visit. */
  overlapSteps: 2000,
  /** Packets that a guard tries for one rule. */
  guardSteps: 20_000,
  /** Addresses or ports of one kind that all tables, and again all rules, keep for their lists of top talkers. */
  topTalkers: 1 << 18,
  /** One BMP message, and one MRT record. */
  bmpMessageBytes: 1 << 20,
  mrtRecordBytes: 16 << 20,
  monitoredPeers: 16_384,
  bmpConnections: 256,
  /** How long a client of the listener may take over its first message. */
  bmpSilenceSeconds: 30,
  filterDepth: 64,
  pastedBytes: 64 << 20,
  /** Longer pastes are files, and no copy of a terminal's screen. */
  unwrappedLines: 20_000,
  liveQueueBytes: 64 << 20,
} as const;
