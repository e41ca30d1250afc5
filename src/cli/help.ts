/* The texts that `--help`, the man page and docs/reference/commands.md share. */

export const DESCRIPTION = 'Analyse BGP Flowspec in a capture, a live link, a BMP or MRT feed, or text from a router.';

export const SOURCES =
  'SOURCE is one or more files or directories, - for standard input, or -i INTERFACE. A file can be a capture, a BMP ' +
  'stream, an MRT archive, a log, a listing or a configuration, and can be compressed.';

export const EXIT_CODES = [
  ['0', 'The source was analysed. A file that ends in the middle of a record gets a warning.'],
  ['1', 'check has a finding at or above --fail-on, or diff has a difference.'],
  ['2', 'The command was wrong, or the source could not be read to its end. The results so far are still printed.'],
] as const;

export const EXAMPLES = [
  ['flowspect outage.pcap', 'browse a capture'],
  ['flowspect report outage.pcap', 'find outages and their causes'],
  ['flowspect rules outage.pcap --at 14:05', 'list the rules held then'],
  ['flowspect diff link.pcap listing.txt', "compare with a router's output"],
  ['flowspect -i eth0 -w attack.pcapng', 'watch a link, and save it'],
  ["flowspect check --rule 'port 179 => discard'", 'check a rule before you send it'],
] as const;
