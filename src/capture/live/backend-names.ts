/**
 * In order of preference: dumpcap holds frames back for up to 250 ms.
 * They are in a file of their own, so that parsing the command line does not load backends.ts.
 */
export const BACKEND_NAMES = ['cap', 'tcpdump', 'dumpcap'] as const;
export type BackendName = (typeof BACKEND_NAMES)[number];
